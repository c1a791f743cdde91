"""Whole reports of made-up record folders."""

import csv
import re
from datetime import timedelta

import pytest

from eegwatch.errors import InputError, RecordingError
from eegwatch.events import AlarmKind, Verdict
from eegwatch.samples import Montage
from eegwatch.storage import Diary, DiaryEntry, mark_alarm
from eegwatch_host.datasets.files import find_recordings
from eegwatch_host.report import Replay, _pictures, write_report
from tests.report.runs import EVENING, alarm, noise, record, watched
from tests.web.browser import PHONE, chromium, expect


def report(folder):
    """The page's words, its number of pictures, and the CSV's rows."""
    page, table, _ = write_report(folder, folder.parent / "out" / "night.html")
    html = page.read_text()
    words = " ".join(re.sub(r"<[^>]*>", " ", html.partition("<body>")[2]).split())
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    return words, html.count("<img"), rows


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "night"


def test_two_runs_with_a_crash_between_them(folder):
    first = record(folder, watched(100, clean=False) + alarm(1, 40, 70, answered=52), noise(100))
    mark_alarm(first, 1, Verdict.REAL)
    events = watched(100, [(50, 80)]) + alarm(1, 58, 80, AlarmKind.LEAD_OFF, "C3: electrode off")
    record(folder, events, noise(100), EVENING + timedelta(seconds=400))
    words, pictures, rows = report(folder)
    assert "Watched 2 min 42 s 32.4 % Not watched 5 min 38 s 67.6 % Seizure alarms 1" in words
    assert "(a crash or a power cut) 1 5 min 00 s 60.0 % Electrodes off 1 30 s" in words
    assert "2026-03-01 22:00:40 Seizure 30 s 12 s real" in words
    assert pictures == 1 + 3 + 2  # the chart, and the rows of each alarm
    assert [list(row.values())[:6] for row in rows] == [
        ["40.00", "30.00", "seizure", "2026-03-01T22:00:40+00:00", "12.00", "real"],
        ["458.00", "22.00", "lead_off", "2026-03-01T22:07:38+00:00", "", ""],
    ]


def test_a_long_alarm_is_drawn_to_its_end_and_each_row_links_to_its_eeg(folder):
    record(folder, watched(900) + alarm(1, 100, 700), noise(900))
    Diary(folder).add(DiaryEntry(EVENING + timedelta(seconds=820), True))
    assert "4 min 00 s are not shown here" in report(folder)[0]
    html = (folder.parent / "out" / "night.html").read_text()
    assert "EEG from -30 s to 0 s" in html
    assert "EEG from 600 s to 630 s" in html
    links = re.findall('href="#(.*?)"', html)
    assert (len(links), set(links)) == (3, set(re.findall('id="(eeg-.*?)"', html)))


def test_one_night_of_many_is_named_by_its_log(folder):
    first = record(folder, watched(20) + alarm(1, 10, 15), noise(20))
    record(folder, watched(30), noise(30), EVENING + timedelta(days=1))
    log = folder / f"{first.name}.events.jsonl"
    words, _, rows = report(log)
    assert "Watched 16 s 80.0 %" in words
    assert "logged at the time. It looked for seizures only." in words
    assert len(rows) == 1


def test_an_hour_that_the_size_cap_removed_keeps_its_alarms(folder):
    record(folder, watched(3700) + alarm(1, 100, 130) + alarm(2, 3650, 3660), noise(3700))
    for path in folder.glob("*.hour0000.*"):
        path.unlink()
    words, pictures, rows = report(folder)
    assert "Not watched 4 s" in words
    assert "For 1 h 00 min the signal and the scores are not in the folder" in words
    assert "22:01:40 (30 s) There is no signal from this time." in words
    assert (pictures, len(rows)) == (1 + 2, 2)


def test_signal_without_its_log_is_not_taken_for_a_quiet_night(folder):
    record(folder, watched(60) + alarm(1, 30), noise(60))
    next(folder.glob("*.events.jsonl")).unlink()
    assert "the event log is missing 1 1 min 00 s 100.0 %" in report(folder)[0]


def test_a_seizure_that_outlasts_the_run_has_no_known_length(folder):
    record(folder, watched(60) + alarm(1, 30), noise(60))
    words, _, (row,) = report(folder)
    assert "Seizure at least 30 s" in words
    assert row["cut_short"] == "yes"


def test_one_recorded_hour_is_judged_afresh_with_its_own_montage(folder):
    run = record(folder, watched(20), noise(20, 2), montage=Montage(("C3", "Fp1"), "Fp1"))
    words = report(run.signal_files[0])[0]
    assert "monitor afterwards" in words
    assert "C3, Fp1; blink reference Fp1" in words


def test_a_run_that_never_got_a_sample(folder):
    record(folder, watched(0)[:1], noise(0))
    assert "Watched 0 s" in report(folder)[0]


def test_a_log_that_was_edited_is_named(folder):
    run = record(folder, watched(10) + alarm(1, 5), noise(10))
    log = next(folder.glob("*.events.jsonl"))
    log.write_text(log.read_text().replace('"seizure"', '"fit"'))
    with pytest.raises(RecordingError, match=f"log of {run.name}.*fit"):
        report(folder)


def test_very_many_alarms_stay_within_the_budget_and_the_real_one_is_shown(folder, monkeypatch):
    monkeypatch.setattr(_pictures, "BUDGET_BYTES", 250_000)
    events = [
        event for n in range(1, 1001) for event in alarm(n, 10 + n, 10.5 + n, cause="&" * 999)
    ]
    mark_alarm(record(folder, watched(1100) + events, noise(1100)), 90, Verdict.REAL)
    words, pictures, rows = report(folder)
    assert (folder.parent / "out" / "night.html").stat().st_size < 250_000 + 1_000_000
    assert len(rows) == 1000
    assert "300 that matter most of 1000" in words
    assert f"the EEG of {1000 - (pictures - 1) // 2} more is left out" in words
    assert "22:01:40 (under 1 s, marked real)" in words
    assert "22:16:50 (under 1 s)" in words  # the newest


def test_names_stay_text_and_the_page_stands_alone(folder):
    names = ("=1+1", "<script>document.title='run'</script>", r"$\broken{$", "脳波")
    events = watched(60) + alarm(1, 30, 40, AlarmKind.LEAD_OFF, ", ".join(names))
    record(folder, events, noise(60, 4), montage=Montage(names))
    (row,) = report(folder)[2]
    assert (row["cause"][:5], row["channels"][:5]) == ("'=1+1", "'=1+1")
    with chromium() as browser:
        page = browser.new_page(viewport=PHONE, offline=True)
        page.set_content((folder.parent / "out" / "night.html").read_text())
        expect(page.get_by_role("cell", name=", ".join(names))).to_have_count(2)
        assert page.locator("script").count() == 0
        assert page.evaluate("[...document.images].map(one => one.naturalWidth)") == [
            1400,
            2030,
            2030,
        ]
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_its_files_are_not_taken_for_recordings_or_labels(folder):
    record(folder, watched(10), noise(10))
    report(folder)
    assert list(find_recordings(folder.parent / "out")) == []
    assert list((folder.parent / "out").glob("*_events.*")) == []


def test_a_folder_must_hold_runs_and_takes_no_replay_options(folder):
    folder.mkdir()
    with pytest.raises(RecordingError, match="nothing that eegwatch recorded"):
        report(folder)
    record(folder, watched(10), noise(10))
    with pytest.raises(InputError, match="reported as it happened"):
        write_report(folder, folder / "a.html", Replay(channels=("C3",)))


@pytest.mark.parametrize(
    ("recording", "out", "link", "message"),
    [
        ("a.edf", "a.edf", None, r"ends in \.html"),
        ("a.edf", "a_events.tsv", None, r"ends in \.html"),
        ("a.alarm-events.csv", "a.html", None, "is the recording or its labels"),
        ("a.edf", "a.html", "hardlink_to", "is the recording or its labels"),
        ("a.edf", "a.html", "symlink_to", "is a link"),
    ],
)
def test_no_input_is_overwritten(tmp_path, recording, out, link, message):
    inputs = tmp_path / recording, tmp_path / "a_events.tsv"
    for path in inputs:
        path.write_text("precious")
    if link:
        getattr(tmp_path / "a.szcore-events.tsv", link)(inputs[1])
    with pytest.raises(InputError, match=message):
        write_report(inputs[0], tmp_path / out)
    assert {path.read_text() for path in inputs} == {"precious"}
