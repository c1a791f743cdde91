"""EDF+ clips and nights, read back by pyedflib."""

from datetime import date, timedelta

import numpy as np
import pytest

from eegwatch.events import AlarmKind, Verdict
from eegwatch.history.batch import export_folder
from eegwatch.history.export import NoEegError, clip_of, focus_on_key, focus_on_moment
from eegwatch.samples import RATE, Montage
from eegwatch.storage import Diary, DiaryEntry, mark_alarm
from tests.report.runs import EVENING, alarm, noise, record, watched
from tests.support import eegwatch, need_module


def read_edf(path):
    with need_module("pyedflib").EdfReader(str(path)) as file:
        signals = {name: file.readSignal(n) for n, name in enumerate(file.getSignalLabels())}
        annotations = list(zip(*file.readAnnotations(), strict=True))
        return file.getStartdatetime(), signals, annotations, file.getPatientName()


def after(seconds):
    return EVENING + timedelta(seconds=seconds)


def burst(seconds, at):
    """Flat on a large offset, but for a second of 100 µV at 10 Hz."""
    t = np.arange(seconds * RATE) / RATE
    return [60_000 + 100 * np.sin(2 * np.pi * 10 * t) * (t // 1 == at)]


def test_a_clip_holds_the_microvolts_and_marks_from_a_minute_before_to_a_minute_after(tmp_path):
    run = record(tmp_path / "nights", watched(400) + alarm(1, 100, 137), burst(400, 100))
    mark_alarm(run, 1, Verdict.REAL)
    Diary(run.folder).add(DiaryEntry(after(150), False, None, "\u0645\u06cc\u200c\u062e\nok\x14"))
    written = eegwatch("export", run.folder, "--out", tmp_path, "--wearer", "Zoë Ng").stdout
    clip, night = (line.removeprefix("Wrote ") for line in written.splitlines())

    started, signals, annotations, name = read_edf(clip)
    assert (started, name) == (after(40).replace(tzinfo=None), "Zoe Ng")
    assert len(signals["C3"]) == (60 + 37 + 60) * RATE
    assert np.abs(signals["C3"][: 60 * RATE]).max() < 0.2
    np.testing.assert_allclose(signals["C3"][60 * RATE :][:RATE], burst(1, 0)[0] - 60_000, atol=3)
    assert annotations == [
        (0, -1, "Patient: Zoë Ng"),
        (60, 37, "Seizure alarm (marked real)"),
        (110, -1, "Note: \u0645\u06cc\u200c\u062e ok "),
    ]
    assert night.endswith("2026-03-01_night.edf")
    assert len(read_edf(night)[1]["C3"]) == 400 * RATE


def test_a_night_of_two_runs_keeps_its_clock_and_says_where_it_was_off(tmp_path):
    record(tmp_path, watched(100), noise(100))
    two = Montage(("C3", "脳波"))
    record(tmp_path, watched(100) + alarm(1, 20, 30), burst(100, 20) * 2, after(300), two)
    clip, night = export_folder(tmp_path, tmp_path / "out")
    _, signals, annotations, _ = read_edf(night)
    assert list(signals) == ["C3", "~2"]
    assert np.flatnonzero(np.abs(signals["~2"]) > 20)[0] // RATE == 320
    assert not signals["C3"][100 * RATE : 300 * RATE].any()
    assert (100, 200, "Not watched: The monitor was stopped") in annotations
    assert (320, 10, "Seizure alarm (not checked)") in annotations
    assert read_edf(clip)[0] == after(300).replace(tzinfo=None)


def test_a_clip_takes_no_signal_from_a_run_that_overlaps_its_own_in_time(tmp_path):
    record(tmp_path, watched(300), noise(300), montage=Montage(("O1",)))
    run = record(tmp_path, watched(50) + alarm(1, 20, 30), burst(50, 20), after(5))
    record(tmp_path, watched(300), noise(300), after(10))
    clip = clip_of(focus_on_key(tmp_path, f"{run.name}-1"))
    (tmp_path / "clip.edf").write_bytes(b"".join(clip.edf()))
    started, signals, annotations, _ = read_edf(tmp_path / "clip.edf")
    assert (started, list(signals)) == (after(5).replace(tzinfo=None), ["C3"])
    assert len(signals["C3"]) == 50 * RATE
    assert (20, 10, "Seizure alarm (not checked)") in annotations


def test_dates_choose_clips_and_whole_nights(tmp_path):
    for day in range(3):
        events = watched(30) + alarm(1, 10, 20) + alarm(2, 25, 26, AlarmKind.LEAD_OFF)
        record(tmp_path, events, noise(30), after(day * 86400))
    Diary(tmp_path).add(DiaryEntry(after(86400 + 25), True))
    files = export_folder(tmp_path, tmp_path / "out", date(2026, 3, 2), date(2026, 3, 2))
    assert [path.name for path in files] == [
        "2026-03-02_220010_seizure_run0002-1.edf",
        "2026-03-02_220025_added-seizure_1.edf",
        "2026-03-02_night.edf",
    ]


def test_eeg_that_is_not_there_is_refused_with_the_reason(tmp_path):
    run = record(tmp_path, watched(30) + alarm(1, 10, 20), noise(30))
    with pytest.raises(NoEegError, match="not running"):
        focus_on_moment(tmp_path, after(9000))
    with pytest.raises(NoEegError, match="that key"):
        focus_on_key(tmp_path, "other")
    run.signal_files[0].unlink()
    with pytest.raises(NoEegError, match="deleted to make room"):
        clip_of(focus_on_key(tmp_path, f"{run.name}-1"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--since", "01/02/2026"], "not a date such as"),
        (["--since", "2026-03-02", "--until", "2026-03-01"], "is after"),
        ([], "holds nothing that eegwatch recorded"),
    ],
)
def test_bad_input_is_named(tmp_path, options, message):
    assert message in eegwatch("export", tmp_path, "--out", tmp_path, *options, status=2).stderr
