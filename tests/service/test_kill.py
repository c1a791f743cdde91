"""Fifty monitors on ptys, each killed at a random moment."""

import multiprocessing
import random
import time
from concurrent.futures import ThreadPoolExecutor

import edfio
import numpy as np
import pytest

from eegwatch.samples import RATE, SampleBlock
from eegwatch.storage import list_runs
from eegwatch_hw.emulator import Emulator
from tests.service.scripted import Zeros, run_scripted
from tests.support import ROOT, alarm_times, json_lines, need_module, wait_until

SEIZURES = [("seizure", n + 0.5, n + 1) for n in range(600)]


class Ramp(Zeros):
    """Each sample is its own index."""

    def blocks(self):
        for block in super().blocks():
            yield SampleBlock.intact(
                block.start, np.arange(block.start, block.stop, dtype="i4")[None]
            )


def run_and_kill(context, folder, moment):
    """Kills it `moment` seconds into the signal, or later. Returns the events that it printed."""
    folder.mkdir()
    printed = folder / "stdout"
    arguments = [folder / "port", "--channels", "C3", "--json", "--record", folder]
    with Emulator(Ramp(600), folder / "port") as emulator:
        process = context.Process(target=run_scripted, args=(SEIZURES, arguments, printed))
        process.start()
        try:
            wait_until(lambda: emulator.seconds, "the stream", timeout=120)
            wait_until(lambda: printed.read_text().count('"on"') >= int(moment), "it", timeout=120)
            time.sleep(moment % 1)
        finally:
            process.kill()
            process.join()
    return json_lines(printed.read_text())


@pytest.mark.filterwarnings("ignore:.*data record", "ignore:.*(BDF|EDF) header")
def test_a_kill_costs_at_most_two_seconds_of_signal_and_no_alarm(tmp_path, monkeypatch):
    mne = need_module("mne")
    # Forks of one interpreter, as fifty would take longer to start than all the rest.
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.service.scripted", "eegwatch.service.opening"])
    draw = random.Random(4)
    moments = {tmp_path / str(n): draw.uniform(0.4, 3.2) for n in range(50)}
    with ThreadPoolExecutor(13) as pool:
        results = list(pool.map(lambda item: run_and_kill(context, *item), moments.items()))

    for (folder, moment), printed in zip(moments.items(), results, strict=True):
        told = alarm_times(printed, "seizure")
        logged = [event for run in list_runs(folder) for event in run.events()]
        assert len(told) >= int(moment)
        assert set(told) <= set(alarm_times(logged, "seizure"))
        kept = 0
        for path in folder.glob("*.bdf"):
            samples = edfio.read_bdf(path).signals[0].digital
            np.testing.assert_array_equal(samples, np.arange(len(samples)))
            assert mne.io.read_raw_bdf(path, preload=True, verbose="error").n_times == len(samples)
            kept = len(samples) / RATE
        # The alarms are the clock: the monitor had not yet told of the next, a second later.
        assert max(told, default=0) + 1 - kept <= 2
