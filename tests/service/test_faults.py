"""The whole monitor, with its shipped model, against a front end that misbehaves on a real pty."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from eegwatch.recordings import open_recording
from eegwatch.samples import RATE, SampleBlock
from eegwatch.sources.file import FileSource, choose_montage
from eegwatch.storage import list_runs
from eegwatch_hw.emulator import Emulator
from eegwatch_hw.simulator import Simulator
from tests.service.controlled import Held
from tests.support import WANG, WANG_CHANNELS, alarm_times, eegwatch, json_lines, wait_until

PROTOCOLS = ("native", "cyton")


def side_by_side(scenario, cases):
    """These mostly wait, so they share the time."""
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(scenario, cases))


def alarms(monitor):
    return [(event["kind"], event["state"]) for event in monitor.matching(event="alarm")]


def wang(shared):
    recording = open_recording(shared / WANG)
    return FileSource(recording, choose_montage(recording, WANG_CHANNELS.split(","), None))


def test_each_outage_raises_no_data_within_3_s_and_clears_and_a_later_seizure_is_found(
    start, tmp_path
):
    def scenario(case):
        protocol, fault = case
        port, outage = (tmp_path / f"{protocol}-{fault}{end}" for end in ("", ".outage"))
        clock = f"from tests.service.controlled import *; stop_the_clock({str(outage)!r}, 3)"
        signal = Held(Simulator("seizure"), 13)  # so the outage lasts until it has been noticed
        with Emulator(signal, port, protocol, 100, [f"{fault}@10+3.5"]) as emulator:
            monitor = start(port, prelude=clock, patient=False)
            wait_until(lambda: emulator.seconds > 11, "the outage", timeout=120)
            outage.touch()
            assert monitor.wait_for(event="alarm")["t"] == pytest.approx(10, abs=0.1), case
            outage.unlink()
            signal.release.set()
            assert monitor.wait_for(event="alarm", kind="seizure")["t"] > 40
            monitor.stop()
        assert alarms(monitor) == [("no_data", "on"), ("no_data", "off"), ("seizure", "on")], case

    side_by_side(scenario, itertools.product(PROTOCOLS, ("unplug", "silence", "garbage")))


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_lost_electrodes_alarm_within_10_s_and_clear_and_a_later_seizure_is_found(
    start, tmp_path, protocol
):
    onsets = {"lead-off": 10, "dead": 45, "rails": 80}
    faults = [f"{fault}@{onset}+14" for fault, onset in onsets.items()]
    with Emulator(Simulator("faults"), tmp_path / "port", protocol, 100, faults):
        monitor = start(tmp_path / "port", "--duration", 160)
        monitor.finish()
    *technical, seizure = monitor.matching(event="alarm")
    assert [event["state"] for event in technical] == ["on", "off"] * 3
    assert {event["kind"] for event in technical} <= {"lead_off", "poor_signal"}
    for onset, event in zip(onsets.values(), technical[::2], strict=True):
        assert onset < event["t"] <= onset + 10
    assert (seizure["kind"], seizure["t"] > 125) == ("seizure", True)


def test_lumps_raise_nothing_and_a_wrong_rate_is_poor_signal(start, tmp_path):
    # Shorter spans, so as not to wait 15 s for the verdict on the rate.
    hurry = "import eegwatch.alarms.link as link; link._SPAN_SECONDS = 1"

    def lumps():
        with Emulator(Simulator("rest"), tmp_path / "lumps", "cyton", faults=["lumps=0.5"]):
            monitor = start(tmp_path / "lumps", "--duration", 5, patient=False)
            monitor.finish()
        assert (alarms(monitor), monitor.events[-1]["lost_samples"]) == ([], 0)

    def slow():
        with Emulator(Simulator("rest"), tmp_path / "slow", faults=["clock=-50"]):
            monitor = start(tmp_path / "slow", prelude=hurry)
            assert "not 250 Hz" in monitor.wait_for(event="alarm", kind="poor_signal")["cause"]
            monitor.stop()

    side_by_side(lambda scenario: scenario(), [lumps, slow])


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("fault", ["dead:C3", "lose-frames=0.01", "flip-bytes=0.01"])
def test_a_real_seizure_alarms_through_a_dead_channel_or_damaged_frames(
    start, tmp_path, shared, protocol, fault
):
    with Emulator(wang(shared), tmp_path / "port", protocol, 200, [fault]):
        monitor = start(tmp_path / "port", "--channels", WANG_CHANNELS, "--duration", 206)
        monitor.finish()
    assert alarms(monitor) == [("seizure", "on")]
    assert 163 <= alarm_times(monitor.events, "seizure")[0] <= 205


def test_damage_is_counted_exactly_and_the_recording_replays_to_the_same_events(start, tmp_path):
    faults = ["flip-bytes@1+70", "drop-bytes@1+70", "lose-frames@1+70", "lead-off:P3@15+8"]
    folder, arguments = tmp_path / "nights", ("--scores", "--sensitivity", "high")
    with Emulator(Simulator("seizure"), tmp_path / "port", speed=100, faults=faults) as emulator:
        monitor = start(tmp_path / "port", "--duration", 80.3, "--record", folder, *arguments)
        monitor.finish()
    assert monitor.events[-1]["lost_samples"] == emulator.damaged_frames > 300

    (run,) = list_runs(folder)
    got = SampleBlock.join(list(run.source().blocks()))
    sent = SampleBlock.join(list(Simulator("seizure").blocks())).cut(0, got.length)
    intact = ~got.lost & (
        (np.arange(got.length) < 15 * RATE) | (np.arange(got.length) >= 23 * RATE)
    )
    np.testing.assert_array_equal(got.counts[:, intact], sent.counts[:, intact])

    live = monitor.events
    assert monitor.matching(channel="P3", quality="lead_off")
    assert alarm_times(live, "seizure")
    for source in (folder, run.signal_files[0]):
        assert json_lines(eegwatch("run", source, "--json", "--scores").stdout) == live


def test_the_live_path_loads_no_heavy_library(start, tmp_path):
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    with Emulator(Simulator("rest"), tmp_path / "port", speed=100):
        monitor = start(tmp_path / "port", "--duration", 9, "--record", tmp_path, prelude=report)
        loaded = set(monitor.finish().split())
    assert "onnxruntime" in loaded
    assert not loaded & {"scipy", "edfio", "sklearn", "mne", "aiohttp", "paho", "gpiozero"}
