"""What each sensitivity would have done, against the real monitor at that sensitivity."""

import shutil
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

from eegwatch import detect
from eegwatch.events import Profile, Sensitivity, Verdict
from eegwatch.history.sensitivity import try_sensitivities
from eegwatch.model import shipped_model
from eegwatch.samples import DEFAULT_MONTAGE, RATE, SampleBlock, to_microvolts
from eegwatch.storage import DiaryEntry, list_runs
from eegwatch.storage.store import Store
from eegwatch_hw.simulator import Simulator, waves
from tests.support import alarm_times, eegwatch, json_lines

OPTIONS = ("--rate", 250, "--unit", "uV", "--channels", ",".join(DEFAULT_MONTAGE))


def seizures_of_growing_size():
    """In steps of 9 %, so that some fall between two levels of the shipped model."""
    sizes = np.geomspace(0.07, 0.22, 14)
    blocks = Simulator("rest").blocks()
    signal = to_microvolts(SampleBlock.join([next(blocks) for _ in range(100 * len(sizes))]).counts)
    t = np.arange(signal.shape[1]) / RATE
    for number, size in enumerate(sizes):
        wave = size * waves.seizure(t, (100 * number + 40, 100 * number + 54))
        signal += np.linspace(1, -0.3, len(signal))[:, None] * wave
    return signal


def test_the_logged_scores_give_each_level_s_alarms(tmp_path):
    signal, folder = seizures_of_growing_size(), tmp_path / "nights"
    np.save(tmp_path / "night.npy", signal)
    eegwatch("run", tmp_path / "night.npy", *OPTIONS, "--sensitivity", "high", "--record", folder)
    store, (run,) = Store(folder), list_runs(folder)
    *plain, faintest = store.alarms(kinds=["seizure"])
    for alarm in plain:
        store.mark(alarm.key, Verdict.FALSE)
    store.mark(faintest.key, Verdict.REAL)
    store.add_entry(DiaryEntry(run.started + timedelta(seconds=5), True))

    trial = try_sensitivities(folder, run.model_sha256)
    assert trial["known"] == {"real": 2, "false": len(plain), "unchecked": 0}
    for level in Sensitivity:
        events = detect(signal, rate=RATE, channels=DEFAULT_MONTAGE, sensitivity=level)
        onsets = alarm_times([event.to_json() for event in events], "seizure")
        real = sum(abs(onset - faintest.t) < 30 for onset in onsets)
        expected = {"real": real, "false": len(onsets) - real, "unchecked": 0, "new": 0}
        assert trial["levels"][level] == expected
    assert trial["levels"]["low"] != trial["levels"]["high"]
    assert try_sensitivities(folder, "0" * 64)["nights"] == 0


@pytest.mark.parametrize("copy_is_kept", [True, False])
def test_a_night_replays_with_its_own_model_after_that_file_is_overwritten(tmp_path, copy_is_kept):
    model, folder = tmp_path / "me.onnx", tmp_path / "nights"
    shutil.copy(next((Path(__file__).parents[1] / "samples").rglob("bedside*.onnx")), model)
    np.save(tmp_path / "night.npy", np.random.default_rng(0).normal(0, 20, (6, 20 * RATE)))
    arguments = (tmp_path / "night.npy", *OPTIONS, "--model", model, "--record", folder)
    live = eegwatch("run", *arguments, "--json", "--scores")
    shutil.copy(shipped_model(Profile.BEDSIDE), model)
    if not copy_is_kept:
        shutil.rmtree(folder / "models")
    replay = eegwatch("run", folder, "--json", "--scores")
    assert (json_lines(replay.stdout) == json_lines(live.stdout)) is copy_is_kept
    assert ("has changed since the run" in replay.stderr) is not copy_is_kept
