"""The diary, what is missing from it, and a drive's warnings."""

import csv
import re
from dataclasses import replace
from datetime import date, timedelta

import pytest

from eegwatch.alarms.status import Alarm
from eegwatch.errors import InputError
from eegwatch.events import (
    AlarmKind,
    CoverEvent,
    Escalation,
    EscalationEvent,
    FrozenEvent,
    MarkEvent,
    Priority,
    Profile,
    ScoreEvent,
    StandbyEvent,
    Verdict,
)
from eegwatch.history.reading import History
from eegwatch.history.stretch import Reason
from eegwatch.history.timeline import Timeline
from eegwatch.outputs.base import Update
from eegwatch.storage import Diary, DiaryEntry
from eegwatch_host.datasets.events import read_events
from eegwatch_host.report import _page, write_report
from eegwatch_host.report._diary import make_diary
from eegwatch_host.report._pictures import Pictures
from eegwatch_host.report._seizures import Standing
from tests.outputs.updates import CALM
from tests.report.runs import EVENING, alarm, noise, record, stretch_of, time_of, watched
from tests.storage.folders import recorder

DAY = 86400


@pytest.fixture
def report(tmp_path, monkeypatch):
    """Gives the page's words and the diary's rows. It draws no pictures, which take long."""
    monkeypatch.setattr(_page, "make_pictures", lambda history: Pictures([], [], 0))

    def make(path, diary=tmp_path / "diary.csv"):
        page, *_ = write_report(path, tmp_path / "a.html", None, diary)
        words = " ".join(re.sub(r"<[^>]*>", " ", page.read_text().partition("<body>")[2]).split())
        with (diary or tmp_path / "a.alarm-events.csv").open(encoding="utf-8-sig") as file:
            return words, list(csv.DictReader(file))

    return make


def after(seconds):
    return EVENING + timedelta(seconds=seconds)


def cells(rows, entry, *columns):
    return [tuple(row[column] for column in columns) for row in rows if row["entry"] == entry]


def test_alarms_with_hardly_a_pause_are_one_seizure(tmp_path, report):
    alarms = [*alarm(1, 50, 100), *alarm(2, 136, 200), MarkEvent(210, 2, Verdict.REAL)]
    record(tmp_path / "nights", watched(604) + alarms + alarm(3, 260, 290), noise(1), EVENING)
    assert cells(report(tmp_path / "nights")[1], "seizure", "seconds", "detail") == [
        ("150", "alarm, confirmed"),
        ("30", "alarm, not checked"),
    ]


def test_weeks_of_nights_by_date_hour_and_length(tmp_path, report):
    folder = tmp_path / "nights"
    long = EscalationEvent(350, AlarmKind.SEIZURE, Priority.HIGH, 1, "", Escalation.PROLONGED)
    nights = {
        0: [*alarm(1, 50, 400), long, MarkEvent(500, 1, Verdict.REAL)],
        1: [*alarm(1, 50, 80), MarkEvent(90, 1, Verdict.FALSE), *alarm(2, 99, 109, AlarmKind.TEST)],
        15: alarm(1, 100, 145) + alarm(2, 400, 420),
    }
    for day, events in nights.items():
        record(folder, watched(604) + events, noise(1), after(day * DAY))
    for entry in (
        DiaryEntry(after(5 * DAY + 3 * 3600), True, None, '=HYPERLINK("x")\n<b>at school'),
        DiaryEntry(after(15 * DAY + 60), True, 70),
        DiaryEntry(after(DAY), False, None, "-new dose"),
    ):
        Diary(folder).add(entry)
    words, rows = report(folder)

    assert cells(rows, "seizure", "date", "time", "seconds", "detail", "note") == [
        ("2026-03-01", "22:00:50", "350", "alarm, confirmed; a long seizure", ""),
        (
            "2026-03-07",
            "01:00:00",
            "",
            "added by the carer; not watched at the time",
            '\'=HYPERLINK("x")\n<b>at school',
        ),
        (
            "2026-03-16",
            "22:01:00",
            "70",
            "alarm, confirmed",
            "The carer timed it at 1 min 10 s. The alarm began at 22:01:40 and lasted 45 s.",
        ),
        ("2026-03-16", "22:06:40", "20", "alarm, not checked", ""),
    ]
    assert cells(rows, "note", "note") == [("'-new dose",)]
    assert cells(rows, "time watched", "date", "seconds", "seizures") == [
        ("2026-03-01", "600", "1"),
        ("2026-03-02", "600", "0"),
        ("2026-03-03", "0", ""),
        ("2026-03-07", "0", "1"),
        ("2026-03-08", "0", ""),
        ("2026-03-16", "600", "2"),
    ]
    assert cells(rows, "not watched", "time", "seconds")[0] == ("22:10:04", str(DAY - 604))
    assert "4 seizures on record: 2 from alarms that the carer confirmed, 1 from" in words
    assert "Left out, as marked false: 1." in words
    assert "One test alarm is not counted." in words
    assert "Technical alarms 0" in words
    assert "02 Mar to 08 Mar 2026 1 10 min 00 s 1 09 Mar to 15 Mar 2026 ? none" in words
    assert "&lt;b&gt;at school" in words
    assert [row["kind"] for row in report(folder, None)[1]].count("added_seizure") == 1

    one_night = report(next(folder.glob("run0002*.events.jsonl")))[1]
    assert [row["entry"] for row in one_night] == ["time watched", "note"]


def test_a_long_entry_outweighs_the_short_alarm_that_it_touches(tmp_path, report):
    record(tmp_path / "nights", watched(1000) + alarm(1, 540, 577), noise(1))
    Diary(tmp_path / "nights").add(DiaryEntry(after(120), True, 420))
    words, rows = report(tmp_path / "nights")
    assert cells(rows, "seizure", "time", "seconds", "detail") == [
        ("22:02:00", "420", "alarm, confirmed; a long seizure")
    ]
    assert "1 from alarms that the carer confirmed" in words
    assert "22:09:00 Seizure 37 s – real" in words
    assert words.index("Seizure diary") < words.index("Technical alarms")


def test_two_entries_at_one_alarm_stay_two_and_only_a_watched_one_was_missed(tmp_path, report):
    record(tmp_path / "nights", watched(1000) + alarm(1, 130, 160), noise(1))
    for seconds in (120, 200, 5000):
        Diary(tmp_path / "nights").add(DiaryEntry(after(seconds), True))
    words, rows = report(tmp_path / "nights")
    assert cells(rows, "seizure", "time", "detail") == [
        ("22:02:10", "alarm, confirmed"),
        ("22:03:20", "added by the carer; the monitor missed it"),
        ("23:23:20", "added by the carer; not watched at the time"),
    ]
    assert "1 came while the monitor was watching, and 1 while it was not" in words


@pytest.mark.parametrize(
    "note",
    [
        "\U0001f468\u200d\U0001f469\u200d\U0001f467"
        " and \u0645\u06cc\u200c\u062e\u0648\u0627\u0628\u062f",
        "Stiff first\n- then jerks (left)\n- slept",
        "fever, +1 dose; -2 h of sleep, @school",
    ],
)
def test_a_note_reaches_the_spreadsheet_as_it_was_written(tmp_path, report, note):
    record(tmp_path / "nights", watched(10), noise(1))
    Diary(tmp_path / "nights").add(DiaryEntry(after(5), False, None, note))
    assert cells(report(tmp_path / "nights")[1], "note", "note") == [(note,)]


def test_a_range_of_dates_cuts_a_run_at_midnight_and_bears_the_name(tmp_path):
    events = watched(1204) + alarm(1, 100, 130) + alarm(2, 700, 710)
    record(tmp_path / "nights", events, noise(1), after(2 * 3600 - 604))
    day, diary = date(2026, 3, 2), tmp_path / "diary.csv"
    dates = {"since": day, "until": day + timedelta(2)}
    page, *_ = write_report(
        tmp_path / "nights", tmp_path / "a.html", None, diary, **dates, wearer="<Zoë>"
    )
    rows = list(csv.DictReader(diary.read_text("utf-8-sig").splitlines()))
    assert cells(rows, "time watched", "date", "seconds", "seizures") == [
        ("2026-03-02", "600", "1"),
        ("2026-03-03", "0", ""),
        ("2026-03-04", "0", ""),
    ]
    assert cells(rows, "seizure", "eeg") == [("2026-03-02_000136_seizure_run0001-2.edf",)]
    assert "<h1>EEG report: &lt;Zoë&gt;</h1>" in page.read_text()
    with pytest.raises(InputError, match="did not run on these dates"):
        write_report(tmp_path / "nights", tmp_path / "a.html", since=date(2026, 4, 1))


def test_a_night_is_shared_between_its_dates_and_hours():
    stretch = stretch_of(watched(1204) + alarm(1, 700, 710), after(2 * 3600 - 604))
    diary = make_diary(History(Timeline.of([stretch]), [], []))
    before, morning = diary.by_day()
    assert (before.watched[23], morning.watched[0]) == (600, 600)
    assert (before.count(Standing.UNCHECKED), morning.count(Standing.UNCHECKED)) == (0, 1)
    assert diary.whole.by_hour()[0] == (0, 1, 600 / 7200)


def test_a_clock_that_was_never_set_adds_one_row_and_not_thousands():
    runs = [stretch_of(watched(10), after(day * DAY)) for day in (-9000, 0)]
    diary = make_diary(History(Timeline.of(runs), [], []))
    assert (len(diary.by_day()), len(diary.by_week())) == (3, 3)


def damage_alarm_lines(log):
    lines = log.read_text().splitlines(keepends=True)
    log.write_text("".join("\0\0\n" if '"seizure"' in line else line for line in lines))


def keep_lines(wanted):
    return lambda log: log.write_text("".join(wanted(log.read_text().splitlines(keepends=True))))


@pytest.mark.filterwarnings("ignore:Line .* is damaged")
@pytest.mark.parametrize(
    "harm",
    [
        lambda log: log.unlink(),
        lambda log: log.write_text(""),
        damage_alarm_lines,
        keep_lines(lambda lines: lines[:3]),
        keep_lines(lambda lines: [lines[0], lines[-1]]),
    ],
    ids=["removed", "emptied", "damaged", "cut off", "begun again"],
)
def test_a_harmed_log_never_reads_as_a_quiet_night(tmp_path, report, harm):
    record(tmp_path / "night", watched(300) + alarm(1, 200, 230), noise(300))
    harm(next((tmp_path / "night").glob("*.events.jsonl")))
    words, rows = report(tmp_path / "night")
    assert "Part of the record is missing" in words
    assert "Alarms for the wearer not known" in words
    assert "Whether there were seizures is not known" in words
    assert "There were none" not in words
    assert set(cells(rows, "time watched", "seizures")) == {("",)}
    assert [row["kind"] for row in report(tmp_path / "night", None)[1]] == ["no_record"]
    background = [one for one in read_events(tmp_path / "a.szcore-events.tsv") if one.duration]
    assert not [one for one in background if one.onset <= 200 < one.onset + one.duration]


def test_a_run_whose_files_are_gone_is_not_taken_for_a_night_off(tmp_path, report):
    for day in range(3):
        record(tmp_path / "nights", watched(20), noise(1), after(day * DAY))
    for path in (tmp_path / "nights").glob("run0002*"):
        path.unlink()
    rows = report(tmp_path / "nights")[1]
    assert cells(rows, "not watched", "detail") == [(Reason.NO_LOG,)]


def test_standby_is_not_watched_whatever_is_scored_and_reduced_cover_is_counted():
    standby = [StandbyEvent(20, True), StandbyEvent(50, False)]
    cover = [CoverEvent(40, True, 2, 6), CoverEvent(70, False, 6, 6)]
    stretch = stretch_of([*watched(100), *standby, *cover])
    assert stretch.gaps[1:] == [(20, 30, Reason.STANDBY)]
    assert stretch.watched_with_reduced_cover() == 20


def test_standby_with_the_device_off_is_counted_by_the_clock():
    events = [StandbyEvent(100, True), *watched(100)]
    stretch = stretch_of(events, late=lambda entry: 3600 * (entry["event"] == "summary"))
    assert stretch.gaps[1:] == [(100, 3600, Reason.STANDBY)]


@pytest.mark.parametrize("counted", [True, False])
def test_a_freeze_is_one_hole_whether_or_not_the_device_counted_on(counted):
    if counted:
        events = watched(500, [(101, 400)])
        late = {"frozen": 300}
    else:
        events, late = watched(200), {}

    def lateness(entry):
        return late.get(entry["event"], 0) if counted else 300 * (time_of(entry) > 100)

    stretch = stretch_of([*events, FrozenEvent(100.5, 300)], late=lateness)
    assert stretch.gaps[1:] == [pytest.approx((100, 300, Reason.FROZEN), abs=1)]
    assert (stretch.started, stretch.ended) == (EVENING, after(500))


def test_a_moment_of_poor_signal_does_not_make_a_long_seizure_short():
    events = watched(600, [(100, 400)]) + alarm(1, 100, 420)
    events += alarm(2, 120, 140, AlarmKind.POOR_SIGNAL)
    events += [ScoreEvent(t, AlarmKind.SEIZURE, 0.9) for t in (*range(100, 112), *range(140, 400))]
    seizure = stretch_of(events).episodes[0]
    assert (seizure.seconds, seizure.cut_short) == (299, True)


def test_a_drive_shows_its_warnings_over_time_and_has_no_diary(tmp_path, report):
    events = [*watched(2400, [(0, 604)])]
    for alarm_id, t in enumerate((700, 1930, 1990, 2030), 1):
        events += alarm(alarm_id, t, t + 5, AlarmKind.DROWSINESS)
    tired = EscalationEvent(2030, AlarmKind.DROWSINESS, "high", 4, "", Escalation.TAKE_A_BREAK)
    record(tmp_path / "drive", [*events, tired], noise(1))
    log = next((tmp_path / "drive").glob("*.events.jsonl"))
    log.write_text(log.read_text().replace(Profile.BEDSIDE, Profile.DRIVER))
    words = report(tmp_path / "drive", None)[0]
    assert "4 warnings in 29 min 56 s watched, the first after 11 min 40 s." in words
    assert "Told to take a break after 33 min 50 s." in words
    counts = re.findall(r'"count">(\d*)<', (tmp_path / "a.html").read_text())
    assert {2 * column: count for column, count in enumerate(counts) if count} == {10: "1", 32: "3"}
    assert "Seizure diary" not in words
    with pytest.raises(InputError, match="gives no seizure diary"):
        report(tmp_path / "drive")


@pytest.mark.parametrize("name", ["diary.jsonl", "a.alarm-events.csv"])
def test_the_diary_s_file_takes_the_place_of_no_other(tmp_path, report, name):
    with pytest.raises(InputError, match="a name of its own"):
        report(tmp_path, tmp_path / name)


def test_an_unanswered_seizure_survives_the_removal_of_its_log(tmp_path, report):
    over = Alarm(1, AlarmKind.SEIZURE, Priority.HIGH, "", 20, 0, active=False, seconds=30)
    output = recorder(tmp_path / "night")
    output.deliver(Update(replace(CALM, t=100, alarms=(over,)), tuple(alarm(1, 20, 50))))
    next((tmp_path / "night").glob("*.events.jsonl")).unlink()
    output.deliver(Update(replace(CALM, t=101, alarms=(over,))))
    output.close()
    rows = report(tmp_path / "night", None)[1]
    assert [(row["kind"], row["onset"], row["duration"]) for row in rows] == [
        ("no_record", "0.00", "100.00"),
        ("seizure", "20.00", "30.00"),
    ]
