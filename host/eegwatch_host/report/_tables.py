"""The alarms and the diary as files for other programs: CSV and SzCORE."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path

from eegwatch.events import AlarmKind, Profile, Verdict
from eegwatch.history.export import alarm_file_name
from eegwatch.history.stretch import Gap, Reason
from eegwatch.history.timeline import PastAlarm, Timeline
from eegwatch_host.datasets import SEIZURE, Span, write_events
from eegwatch_host.report._diary import SeizureDiary
from eegwatch_host.report._seizures import Standing
from eegwatch_host.report._wording import ESCALATIONS, zone

_COLUMNS = (
    *("onset", "duration", "kind", "time", "acknowledged_after", "verdict", "cut_short"),
    *("cause", "channels", "source", "id", "key", "eeg"),
)
_DIARY_COLUMNS = ("date", "time", "zone", "entry", "seconds", "seizures", "detail", "note", "eeg")
#: The kind of a row where alarms may be missing, so that it is not taken for a quiet night.
_NO_RECORD = "no_record"
_SHORTEST_DIARY_GAP = 60  # seconds; shorter ones only lower their day's time watched
_FORMULA_START = re.compile(r"[\s\"]*[=+\-@]")
#: In many countries a spreadsheet splits cells at semicolons, and then also at a quoted line break.
#: After one of those, +, - or @ is harmful only if a function call or an external link follows.
_INNER_FORMULA = re.compile(r"([;\n][\s\"]*)(?==|[+\-@][^;\n]*(?:\w\(|\||!\S))")
_LINE_BREAK = re.compile("\r\n?|[\x85\u2028\u2029]")
#: Control characters, and those that turn the direction of writing in the cells after them.
_UNSAFE = re.compile("[\0-\t\v-\x1f\x7f-\x9f\u202a-\u202e\ud800-\udfff]")
_SHORTEST_SPAN = 0.5  # an alarm on a run's last sample must still have a duration

_Row = tuple[object, ...]


def write_csv(path: Path, timeline: Timeline, diary: SeizureDiary | None = None) -> None:
    rows = [_row(alarm) for alarm in timeline.alarms()]
    rows += [
        (f"{onset:.2f}", f"{seconds:.2f}", _NO_RECORD, _iso(timeline.time_at(onset)))
        for onset, seconds, _ in _unknown(timeline)
    ]
    rows.sort(key=lambda row: float(str(row[0])))
    rows += [
        (None, one.seconds, "added_seizure", _iso(one.time), None, Verdict.REAL)
        + (None,) * 5
        + (one.anchors[0], one.clip)
        for one in (diary.whole.seizures if diary else [])
        if one.standing is Standing.ADDED
    ]
    _write_rows(path, _COLUMNS, rows)


def write_diary_csv(path: Path, timeline: Timeline, diary: SeizureDiary) -> None:
    rows = [*_day_rows(diary), *_timed_rows(timeline, diary)]
    _write_rows(path, _DIARY_COLUMNS, sorted(rows, key=lambda row: (str(row[0]), str(row[1]))))


def write_szcore(path: Path, timeline: Timeline) -> None:
    """Write the seizure alarms alone, as SzCORE's reader fails on any label but its own."""
    spans = [
        Span(onset, max(episode.seconds, _SHORTEST_SPAN), SEIZURE)
        for onset, _, episode in timeline.alarms()
        if episode.kind is AlarmKind.SEIZURE
    ]
    unknown = [Span(onset, seconds, _NO_RECORD) for onset, seconds, _ in _unknown(timeline)]
    unknown += [  # nobody looked for seizures there, so it is not known to be background
        Span(offset, stretch.seconds, _NO_RECORD)
        for offset, stretch in timeline.placed
        if stretch.origin.profile is not Profile.BEDSIDE
    ]
    write_events(path, sorted(spans), timeline.seconds, timeline.started, unknown)


def _write_rows(path: Path, columns: Sequence[str], rows: Iterable[_Row]) -> None:
    # Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows((*row, *[None] * (len(columns) - len(row))) for row in rows)


def _unknown(timeline: Timeline) -> list[Gap]:
    return [gap for gap in timeline.gaps() if gap.reason is Reason.NO_LOG]


def _day_rows(diary: SeizureDiary) -> Iterator[_Row]:
    for day in diary.by_day():
        count = None if day.is_blank else len(day.seizures)
        detail = "part of the record is missing" if day.incomplete else ""
        if day.last > day.first:
            detail = f"nor any day up to {day.last}"
        yield day.first, "", None, "time watched", round(sum(day.watched)), count, detail


def _timed_rows(timeline: Timeline, diary: SeizureDiary) -> Iterator[_Row]:
    for one in diary.whole.seizures:
        details = [one.standing, *(ESCALATIONS[reason] for reason in one.escalations)]
        if one.at_least:
            details.append("its end was not seen")
        if one.standing is Standing.ADDED:
            details.append("the monitor missed it" if one.missed else "not watched at the time")
        seconds = None if one.seconds is None else round(one.seconds)
        notes = _as_text(" ".join(one.notes))
        yield *_when(one.time), "seizure", seconds, None, "; ".join(details), notes, one.clip
    for note in diary.notes:
        yield *_when(note.time), "note", None, None, None, _as_text(note.note)
    for begin, end, reason in timeline.gaps_by_clock():
        seconds = round((end - begin).total_seconds())
        if seconds >= _SHORTEST_DIARY_GAP or reason in (Reason.NO_LOG, Reason.FROZEN):
            yield *_when(begin), "not watched", seconds, None, reason


def _when(time: datetime) -> _Row:
    return time.date(), f"{time:%H:%M:%S}", zone(time)


def _iso(time: datetime | None) -> str | None:
    return time.isoformat(timespec="seconds") if time else None


def _row(alarm: PastAlarm) -> _Row:
    episode, origin = alarm.episode, alarm.stretch.origin
    return (
        f"{alarm.onset:.2f}",
        f"{episode.seconds:.2f}",
        episode.kind,
        _iso(episode.time),
        f"{episode.acknowledged_after:.2f}" if episode.acknowledged else None,
        episode.verdict,
        "yes" if episode.cut_short else "no",
        *map(_as_text, (episode.cause, ",".join(origin.montage.channels), origin.name)),
        episode.id,
        episode.key,
        alarm_file_name(episode) if episode.key and not episode.kind.technical else None,
    )


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula, and leave it reading as it did."""
    cell = _UNSAFE.sub(" ", _LINE_BREAK.sub("\n", cell))
    cell = _INNER_FORMULA.sub("\\1\N{WORD JOINER}", cell)
    return f"'{cell}" if _FORMULA_START.match(cell) else cell
