import errno
import os
import shutil
import warnings
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import edfio
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from eegwatch.errors import EegwatchError, InputError
from eegwatch.events import AlarmKind, AlarmState, ScoreEvent, StartEvent
from eegwatch.outputs.base import Update
from eegwatch.recordings import open_recording
from eegwatch.recordings.edf.recorded_bdf import RECORD_COUNT_OFFSET, RecordedHeader
from eegwatch.samples import RATE, Montage, to_microvolts
from eegwatch.storage import clock, list_runs
from eegwatch.storage.recorder import Recorder
from tests.outputs.updates import CALM, Asked, alarm_event
from tests.storage.folders import MONTAGE, assert_same, noise, read_all, record, recorder
from tests.support import need_module

START = StartEvent(0.0, "bedside", MONTAGE.channels, MONTAGE.eog)


@pytest.fixture
def full_disk(monkeypatch):
    """While its list is not empty, a write stores half of its data and then fails."""
    full, write = [], os.write

    def failing(descriptor, data):
        if not (full and "/run0" in os.path.realpath(f"/proc/self/fd/{descriptor}")):
            return write(descriptor, data)
        write(descriptor, data[: len(data) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "write", failing)
    return full


@given(st.integers(1, 1100), st.integers(1, 600), st.integers(1, 8), st.sampled_from([0, 0.3, 1]))
@settings(max_examples=20, suppress_health_check=list(HealthCheck))
def test_samples_and_their_marks_come_back_exactly(tmp_path_factory, length, step, channels, flaws):
    folder = tmp_path_factory.mktemp("record")
    montage = Montage(tuple(f"E{n}" for n in range(channels)), "EOG")
    block = noise(length, channels + 1, flaws)
    record(folder, block, montage=montage, step=step)
    (run,) = list_runs(folder)
    assert run.montage == montage
    assert_same(read_all(run.source()), block)


@pytest.mark.filterwarnings("ignore:.*implausible for EEG")
def test_other_readers_find_the_signal_the_gaps_and_the_alarms(tmp_path):
    mne = need_module("mne")
    block = noise(6 * RATE)
    block.lost[300:800] = True
    off = alarm_event(AlarmKind.NO_DATA, AlarmState.OFF, t=6.0)
    record(tmp_path, block, [alarm_event(t=4.5), off])
    (path,) = tmp_path.glob("*.bdf")
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", ResourceWarning)  # the garbage of earlier tests
        bdf = edfio.read_bdf(path)
        raw = mne.io.read_raw_bdf(path, verbose="warning")
    expected = [
        (1.2, 2.0, "BAD_gap"),
        (4.5, None, "seizure alarm on"),
        (6, None, "no_data alarm off"),
    ]
    assert list(bdf.annotations) == expected
    assert list(raw.annotations.description) == [text for *_, text in expected]
    assert raw.ch_names == ["C3", "C4", "EOG", "Status"]
    np.testing.assert_array_equal(bdf.signals[1].digital, block.counts[1])
    np.testing.assert_allclose(raw.get_data()[:3] * 1e6, to_microvolts(block.counts), atol=0.03)
    assert list(open_recording(path).channels) == ["C3", "C4", "EOG"]


def test_heavy_loss_crowds_out_no_alarm_annotation(tmp_path):
    record(tmp_path, noise(5 * RATE, flaws=0.05), [alarm_event(t=2.0)] * 20)
    texts = [note.text for note in edfio.read_bdf(*tmp_path.glob("*.bdf")).annotations]
    assert texts.count("seizure alarm on") == 20
    assert "BAD_gap" in texts


def test_names_that_a_label_cannot_hold_survive_in_the_log(tmp_path):
    montage = Montage(("Status", "électrode de la tempe 1", "électrode de la tempe 2", "a\x14\n"))
    record(tmp_path, noise(RATE, 4), [START], montage)
    assert list_runs(tmp_path)[0].montage == montage
    assert len(set(edfio.read_bdf(*tmp_path.glob("*.bdf")).labels)) == 5


def test_each_hour_has_a_file_and_a_missing_one_replays_as_lost(tmp_path):
    block, montage = noise(3602 * RATE + 7, 1), Montage(("C3",))
    scores = [ScoreEvent(t, AlarmKind.SEIZURE, 0.1) for t in (3600.0, 3600.5)]
    record(tmp_path, block, [START, *scores, alarm_event(t=3601.0)], montage, step=777 * RATE)
    (run,) = list_runs(tmp_path)
    first, second = run.signal_files.values()
    assert RecordedHeader.read(second).started - RecordedHeader.read(first).started == timedelta(
        hours=1
    )
    assert edfio.read_bdf(first).duration == 3600
    assert edfio.read_bdf(second).annotations[0] == (1.0, None, "seizure alarm on")
    assert len(list(tmp_path.glob("*.scores.jsonl"))) == 2
    assert [event["t"] for event in run.events()] == [0, 3600, 3600.5, 3601]
    assert_same(read_all(run.source()), block)

    first.unlink()
    rest = read_all(run.source())
    assert rest.lost[: 3600 * RATE].all()
    assert_same(rest.cut(3600 * RATE, rest.length), block.cut(3600 * RATE, block.length))


def test_a_full_disk_is_reported_and_costs_only_the_samples_of_that_time(tmp_path, full_disk):
    block, output = noise(6 * RATE), recorder(tmp_path)
    output.deliver(Update(CALM, (START,), block.cut(0, 2 * RATE)))
    full_disk.append(True)
    for update in (
        Update(CALM, (alarm_event(t=3.0),), block.cut(2 * RATE, 4 * RATE)),
        Update(CALM),
    ):
        with pytest.raises(EegwatchError, match="the disk is full"):
            output.deliver(update)
    full_disk.clear()
    output.deliver(Update(CALM, block=block.cut(4 * RATE, 6 * RATE)))
    output.close()

    (run,) = list_runs(tmp_path)
    assert ([event["event"] for event in run.events()], run.incomplete) == (
        ["start", "alarm"],
        False,
    )
    found = read_all(run.source())
    assert np.flatnonzero(found.lost).tolist() == list(range(2 * RATE, 4 * RATE))
    np.testing.assert_array_equal(found.counts[:, ~found.lost], block.counts[:, ~found.lost])
    assert list(edfio.read_bdf(run.signal_files[0]).annotations) == [
        (2.0, 2.0, "BAD_gap"),
        (3.0, None, "seizure alarm on"),
    ]


def test_samples_that_the_queue_dropped_keep_their_place(tmp_path):
    block, output = noise(5 * RATE), recorder(tmp_path)
    for begin, end in ((0, 300), (610, 620), (620, 1250)):
        output.deliver(Update(CALM, block=block.cut(begin, end)))
    output.close()
    found = read_all(list_runs(tmp_path)[0].source())
    assert np.flatnonzero(found.lost).tolist() == list(range(RATE, 3 * RATE))
    np.testing.assert_array_equal(found.counts[:, 3 * RATE :], block.counts[:, 3 * RATE :])


def test_a_folder_that_is_removed_during_a_run_comes_back_with_its_lock(tmp_path):
    block, folder = noise(3 * RATE), tmp_path / "nights"
    output = recorder(folder)
    output.deliver(Update(CALM, (START,), block.cut(0, RATE)))
    shutil.rmtree(folder)
    output.deliver(Update(CALM, (alarm_event(t=1.5),), block.cut(RATE, 2 * RATE)))
    with pytest.raises(InputError, match="another eegwatch is recording there"):
        recorder(folder)
    output.deliver(Update(CALM, block=block.cut(2 * RATE, 3 * RATE)))
    output.close()
    (run,) = list_runs(folder)
    assert [event["event"] for event in run.events()] == ["alarm"]
    assert read_all(run.source()).lost.sum() == RATE


def test_a_folder_that_cannot_be_used_is_refused_at_the_start(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="it is a file"):
        recorder(tmp_path / "file")
    first = recorder(tmp_path)
    with pytest.raises(InputError, match="another eegwatch is recording there"):
        recorder(tmp_path)
    first.close()
    recorder(tmp_path).close()


def test_the_header_never_counts_a_record_that_is_not_yet_on_the_disk(tmp_path, monkeypatch):
    record_size = RecordedHeader(MONTAGE, None, None).record_size
    on_disk, counts, fsync, pwrite = [0], [], os.fsync, os.pwrite

    def syncing(descriptor):
        fsync(descriptor)
        if ".bdf" in os.path.realpath(f"/proc/self/fd/{descriptor}"):
            on_disk.append((os.fstat(descriptor).st_size - 6 * 256) // record_size)

    def writing(descriptor, data, offset):
        if offset == RECORD_COUNT_OFFSET:
            counts.append((int(data), on_disk[-1]))
        return pwrite(descriptor, data, offset)

    monkeypatch.setattr(os, "fsync", syncing)
    monkeypatch.setattr(os, "pwrite", writing)
    record(tmp_path, noise(4 * RATE + 9))
    assert counts == [(n, n) for n in range(1, 6)]


def test_each_hour_s_start_follows_the_clock_through_drift_and_a_step(tmp_path, monkeypatch):
    clocks = SimpleNamespace(uptime=50.0, ahead=1e9)
    monkeypatch.setattr(clock, "since_boot", lambda: clocks.uptime)
    monkeypatch.setattr(clock, "time", SimpleNamespace(time=lambda: clocks.uptime + clocks.ahead))
    block, output = noise(3700 * RATE, 1), recorder(tmp_path, Montage(("C3",)))
    for t in range(100, 3701, 100):
        clocks.uptime, clocks.ahead = 50 + t * 1.005, 1e9 if t < 3700 else 1.8e9
        output.deliver(Update(replace(CALM, t=t), block=block.cut((t - 100) * RATE, t * RATE)))
    output.close()
    (run,) = list_runs(tmp_path)
    starts = [
        run.started,
        *(RecordedHeader.read(path).started for path in run.signal_files.values()),
    ]
    assert [start.timestamp() - 1.8e9 for start in starts] == pytest.approx([50, 50, 3668], abs=1)
    assert_same(read_all(run.source()), block)


@pytest.mark.parametrize(
    "tail", [b"", b"half a record", bytes(9000)], ids=["none", "part", "zeros"]
)
def test_the_next_start_mends_the_file_that_a_power_cut_left(tmp_path, tail):
    pyedflib = need_module("pyedflib")  # EDFbrowser's own library
    record(tmp_path, block := noise(3 * RATE))
    (path,) = tmp_path.glob("*.bdf")
    whole = path.read_bytes()
    path.write_bytes(whole[:RECORD_COUNT_OFFSET] + b"2" + whole[RECORD_COUNT_OFFSET + 1 :] + tail)
    record(tmp_path)
    assert path.read_bytes() == whole
    with pyedflib.EdfReader(str(path)) as reader:
        np.testing.assert_array_equal(reader.readSignal(1, digital=True), block.counts[1])


def test_a_log_that_a_full_disk_cut_short_says_so(tmp_path, full_disk):
    output = recorder(tmp_path)
    output.deliver(Update(CALM, (START, alarm_event(AlarmKind.LEAD_OFF, t=1.0))))
    full_disk.append(True)
    for act in (lambda: output.deliver(Update(CALM, (alarm_event(t=3.0),))), output.close):
        with pytest.raises(EegwatchError, match="the disk is full"):
            act()
    (run,) = list_runs(tmp_path)
    assert (run.incomplete, run.unlogged()[-1]) == (True, (1.0, float("inf")))


def test_a_read_only_folder_is_a_fault_for_a_board_and_a_mistake_for_a_replay(
    monkeypatch, tmp_path
):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr("pathlib.Path.mkdir", refuse)
    with pytest.raises(InputError, match="Read-only"):
        recorder(tmp_path / "nights")
    output = Recorder(tmp_path / "nights", 8000, MONTAGE, None, {"live": True})
    output.open(Asked())
    with pytest.raises(EegwatchError, match="cannot write: Read-only"):
        output.deliver(Update(CALM, (START,), noise(RATE)))
