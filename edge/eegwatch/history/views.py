"""The past as the page shows it, in JSON values: a month, a night, and a piece of EEG."""

import base64
import shutil
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.channels import electrode
from eegwatch.events import AlarmKind, Verdict
from eegwatch.history.export import MARGIN, Focus, annotations_between
from eegwatch.history.reading import NOON, night_of, night_span, read_history, signal_files
from eegwatch.history.signal import read_acceleration, read_microvolts
from eegwatch.history.stretch import Reason, Spans
from eegwatch.history.timeline import Timeline
from eegwatch.samples import RATE, Floats
from eegwatch.storage.motion import MOTION_RATE
from eegwatch.storage.store import read_store

Json = dict[str, Any]

#: A score from here up that raised no alarm is a near miss. An alarm takes 0.5.
NEAR_MISS = 0.25
_MOST_NEAR_MISSES = 5
_NEAR_SECONDS = 90  # a high score this close to an alarm or a higher peak belongs to it
_SCORE_POINTS = 720
_MOST_GAPS = 500
_MICROVOLTS_STEP, _G_STEP = 0.1, 0.001
_NOT_RECORDED = -32768
_USUAL_NIGHT_HOURS, _USUAL_BYTES_AN_HOUR = 10, 21e6


def describe_month(folder: Path, month: date, first_hour: int = NOON) -> Json:
    """Count each night's seizures beside its time watched. A night with neither is left out."""
    following = (month + timedelta(days=31)).replace(day=1)
    since, until = night_span(month, first_hour)[0], night_span(following, first_hour)[0]
    history = read_history(folder, since, until, scores=False, exact_times=False)
    timeline = history.timeline
    counts = ("watched", "real", "unchecked", "false", "added", "notes", "unknown")
    nights: dict[date, dict[str, float]] = defaultdict(lambda: dict.fromkeys(counts, 0))
    for stretch in timeline.stretches:
        for onset, seconds in stretch.watched():
            begin, end = stretch.clock_at(onset), stretch.clock_at(onset + seconds)
            for night, share in _by_night(begin, end, first_hour):
                nights[night]["watched"] += share
    for begin, end in _unknown(timeline):
        for night, _ in _by_night(begin, end, first_hour):
            nights[night]["unknown"] = 1
    alarms = [(one.time, one.seconds, one.kind, one.verdict) for one in history.orphans]
    alarms += [
        (e.time, e.seconds, e.kind, e.verdict)
        for _, _, e in timeline.alarms()
        if e.time and not e.kind.technical
    ]
    # As in the report, an entry confirms the alarm that it touches, and the two count once.
    added, confirming = history.added_seizures, set()
    for time, seconds, kind, verdict in alarms:
        near = [one for one in added if one.entry.meets(time, time + timedelta(seconds=seconds))]
        if near and kind is AlarmKind.SEIZURE and verdict is not Verdict.FALSE:
            confirming.add(min(near, key=lambda one: abs(one.entry.time - time)).key)
            verdict = Verdict.REAL
        nights[night_of(time, first_hour)][verdict or "unchecked"] += 1
    for stored in history.entries:
        if stored.verdict is not Verdict.FALSE and stored.key not in confirming:
            night = night_of(stored.entry.time, first_hour)
            nights[night]["added" if stored.entry.seizure else "notes"] += 1
    return {
        "nights": [
            {"date": str(night), **{name: round(count) for name, count in nights[night].items()}}
            for night in sorted(nights)
        ]
    }


def describe_night(folder: Path, night: date, first_hour: int = NOON) -> Json:
    """Describe one night's timeline. Its moments are Unix times."""
    since, until = night_span(night, first_hour)
    history = read_history(folder, since, until)
    timeline = history.timeline
    watched = [
        [stretch.clock_at(at).timestamp() for at in (onset, onset + seconds)]
        for stretch in timeline.stretches
        for onset, seconds in stretch.watched()
    ]
    gaps = sorted(timeline.gaps_by_clock(), key=lambda gap: gap[0] - gap[1])[:_MOST_GAPS]
    added = [timeline.onset_at(one.entry.time) for one in history.added_seizures if watched]
    return {
        "date": str(night),
        "since": since.isoformat(),
        "until": until.isoformat(),
        "watched": watched,
        "gaps": [[a.timestamp(), b.timestamp(), reason] for a, b, reason in sorted(gaps)],
        "unknown": any(_unknown(timeline)) or bool(history.orphans),
        "scores": [
            [_moment(timeline, onset), value]
            for onset, value in _peaks(timeline.scores(), 0, timeline.seconds)
        ],
        "near_misses": [
            {"moment": _moment(timeline, onset), "score": round(value, 2)}
            for onset, value in _near_misses(timeline, [(onset, 0) for onset in added])
        ],
        "has_eeg": any(stretch.recorded() for stretch in timeline.stretches),
    }


def describe_eeg(focus: Focus, begin: int, seconds: int) -> Json:
    """Return part of an event's signal, and its scores. Times count from its onset."""
    timeline, onset = focus.history.timeline, focus.onset + begin
    names = timeline.inputs_between(focus.onset - MARGIN, focus.onset + focus.seconds + MARGIN)
    microvolts = read_microvolts(timeline, names, onset, seconds)
    acceleration = read_acceleration(timeline, onset, seconds)
    has_motion = np.isfinite(acceleration).any()
    first, last = focus.onset - 2 * MARGIN, focus.onset + focus.seconds + 2 * MARGIN
    references = {one.origin.montage.eog for one in timeline.stretches}
    watched = {name for one in timeline.stretches for name in one.origin.montage.channels}
    return {
        "time": focus.time.isoformat(),
        "seconds": round(focus.seconds, 1),
        "begin": begin,
        "rate": RATE,
        "step": _MICROVOLTS_STEP,
        "channels": [
            {
                "name": name,
                "electrode": electrode(name),
                "eeg": name in watched or name not in references,
                "samples": _encode(row, _MICROVOLTS_STEP),
            }
            for name, row in zip(names, microvolts, strict=True)
        ],
        "motion": {
            "rate": MOTION_RATE,
            "step": _G_STEP,
            "axes": [_encode(row, _G_STEP) for row in acceleration] if has_motion else [],
        },
        "scores": [
            [round(at - focus.onset, 1), v] for at, v in _peaks(timeline.scores(), first, last)
        ],
        "marks": [
            [round(at + begin, 1), length, text]
            for at, length, text in annotations_between(focus.history, onset, seconds)
        ],
    }


def describe_storage(folder: Path, megabytes: float) -> Json:
    """Estimate how many more nights fit before the oldest quiet hours are deleted."""
    used = 0
    for path in folder.iterdir() if folder.is_dir() else []:
        with suppress(FileNotFoundError):
            used += path.stat().st_size
    by_night: dict[date, float] = defaultdict(float)
    for path in (path for hours in signal_files(folder).values() for path in hours.values()):
        with suppress(FileNotFoundError):
            status = path.stat()
            by_night[night_of(datetime.fromtimestamp(status.st_mtime))] += status.st_size
    # The latest night may not be over, and the cap has thinned out the oldest.
    recent = [by_night[night] for night in sorted(by_night)[-8:-1]]
    usual = _USUAL_NIGHT_HOURS * _USUAL_BYTES_AN_HOUR
    per_night = 1.15 * float(np.median(recent)) if len(recent) >= 3 else usual  # with the scores
    free = shutil.disk_usage(folder).free if folder.is_dir() else 0
    room, store = megabytes * 1e6 - used, read_store(folder, [])
    return {
        "used_megabytes": round(used / 1e6),
        "max_megabytes": round(megabytes),
        "nights_left": int(max(min(room, free), 0) // max(per_night, 1)),
        "nights_in_all": int(min(megabytes * 1e6, used + free) // max(per_night, 1)),
        "disk_is_smaller": free < room,
        "kept": sum(one.kept for one in store.alarms()) + sum(one.kept for one in store.entries()),
    }


def _by_night(begin: datetime, end: datetime, first_hour: int) -> Iterator[tuple[date, float]]:
    while begin < end:
        night = night_of(begin, first_hour)
        stop = min(night_span(night, first_hour)[1], end)
        yield night, (stop - begin).total_seconds()
        begin = stop


def _unknown(timeline: Timeline) -> Iterator[tuple[datetime, datetime]]:
    yield from ((a, b) for a, b, reason in timeline.gaps_by_clock() if reason is Reason.NO_LOG)
    for stretch in timeline.stretches:
        if stretch.origin.incomplete:
            yield stretch.clock_at(0), stretch.clock_at(stretch.seconds)


def _moment(timeline: Timeline, onset: float) -> float:
    time = timeline.time_at(onset)
    assert time is not None
    return round(time.timestamp(), 1)


def _peaks(scores: Floats, begin: float, end: float) -> list[tuple[float, float]]:
    """Thin the scores to the highest of each step, so that no peak is lost."""
    onsets, values = scores[:, (scores[0] >= begin) & (scores[0] <= end)]
    steps = (onsets - begin) // max((end - begin) / _SCORE_POINTS, 1)
    order = np.lexsort((-values, steps))
    highest = order[np.diff(steps[order], prepend=-1) > 0]
    return list(zip(onsets[highest].tolist(), values[highest].round(3).tolist(), strict=True))


def _near_misses(timeline: Timeline, added: Spans) -> list[tuple[float, float]]:
    onsets, values = timeline.scores()
    alarms = [
        (onset, episode.seconds)
        for onset, _, episode in timeline.alarms()
        if not episode.kind.technical
    ]
    standby = [gap[:2] for gap in timeline.gaps() if gap.reason is Reason.STANDBY]

    def clear(onset: float, seconds: float, margin: float) -> None:
        values[(onsets >= onset - margin) & (onsets <= onset + seconds + margin)] = 0

    for span in (*alarms, *added):
        clear(*span, _NEAR_SECONDS)
    for span in standby:
        clear(*span, 0)
    found: list[tuple[float, float]] = []
    while len(found) < _MOST_NEAR_MISSES and values.max(initial=0) >= NEAR_MISS:
        found.append((float(onsets[values.argmax()]), float(values.max())))
        clear(found[-1][0], 0, _NEAR_SECONDS)
    return sorted(found)


def _encode(values: Floats, step: float) -> str:
    """Pack values as little-endian int16 in base 64."""
    counts = np.nan_to_num(np.clip(np.rint(values / step), -32767, 32767), nan=_NOT_RECORDED)
    return base64.b64encode(counts.astype("<i2").tobytes()).decode()
