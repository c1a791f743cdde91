"""Fills the report's HTML template. Its tables are capped, to bound the file's size."""

from collections import Counter
from datetime import date
from pathlib import Path
from typing import NamedTuple

from eegwatch import __version__
from eegwatch.events import Profile, Verdict
from eegwatch.history.reading import History
from eegwatch.history.stretch import Reason
from eegwatch_host.pages import write_page
from eegwatch_host.provenance import provenance
from eegwatch_host.report._diary import SeizureDiary
from eegwatch_host.report._drives import find_drives
from eegwatch_host.report._pictures import Pictures, by_importance, make_pictures
from eegwatch_host.report._seizures import Standing
from eegwatch_host.report._strips import ROW_SECONDS
from eegwatch_host.report._wording import ESCALATIONS, anchor, length, moment, zone

MAX_ALARM_ROWS = 300
_MAX_GAP_ROWS = 20
_MAX_RUN_ROWS = 100
_CAPS = {"days": 190, "seizures": 300, "notes": 200, "drives": 20}  # the latest are shown
_SHORTEST_LISTED_GAP = 10  # seconds
_AIMS = {Profile.BEDSIDE: "seizures", Profile.DRIVER: "drowsiness"}


class About(NamedTuple):
    path: Path
    replayed: bool
    csv_name: str
    damaged_entries: int  # in the carer's diary
    wearer_name: str | None
    since: date | None
    until: date | None


def write_html(
    path: Path, history: History, diary: SeizureDiary | None, about: About, with_pictures: bool
) -> None:
    timeline = history.timeline
    pictures = make_pictures(history) if with_pictures else Pictures([], [], 0)
    seizures = diary.whole.seizures if diary else []
    alarms, gaps = timeline.alarms(), timeline.gaps()
    reasons: dict[Reason, list[float]] = {}
    for gap in gaps:
        reasons.setdefault(gap.reason, []).append(gap.seconds)
    unwatched = sum(gap.seconds for gap in gaps)
    longest = sorted(gaps, key=lambda gap: -gap.seconds)[:_MAX_GAP_ROWS]
    profiles = {stretch.origin.profile for stretch in timeline.stretches}
    recipes = sorted({stretch.origin.recipe for stretch in timeline.stretches})
    values = {
        **about._asdict(),
        "name": about.path.resolve().name,
        "provenance": provenance(recipes, None, str(about.path)),
        "aims": [aim for profile, aim in _AIMS.items() if profile in profiles],
        "diary": diary,
        "Standing": Standing,
        "drives": find_drives(timeline),
        "caps": _CAPS,
        "version": __version__,
        "timeline": timeline,
        "runs": timeline.placed[-_MAX_RUN_ROWS:],
        "watched": max(timeline.seconds - unwatched, 0),
        "unwatched": unwatched,
        "unknown": sum(reasons.get(Reason.NO_LOG, [])),
        "reduced": sum(one.watched_with_reduced_cover() for one in timeline.stretches),
        "tests": sum(one.test_alarms for one in timeline.stretches),
        "removed": sum(seconds for _, seconds in timeline.removed()),
        "reasons": sorted(reasons.items(), key=lambda item: -sum(item[1])),
        "gaps": sorted(gap for gap in longest if gap.seconds >= _SHORTEST_LISTED_GAP),
        "wearer": Counter(one.episode.title for one in alarms if not one.episode.kind.technical),
        "technical": sum(one.episode.kind.technical for one in alarms),
        "verdicts": {v: sum(one.episode.verdict is v for one in alarms) for v in Verdict},
        "alarm_count": len(alarms),
        "alarms": sorted(by_importance(alarms)[:MAX_ALARM_ROWS], key=lambda one: one.onset),
        "pictures": pictures,
        "anchor": anchor,
        "drawn": {one.anchor for one in pictures.excerpts if one.strips},
        "confirmed": {
            name for one in seizures if one.standing is Standing.CONFIRMED for name in one.anchors
        },
        "row_seconds": ROW_SECONDS,
        "incomplete": any(one.origin.incomplete for one in timeline.stretches),
        "length": length,
        "moment": moment,
        "zone": zone,
        "escalations": ESCALATIONS,
        "share": lambda seconds: f"{100 * seconds / (timeline.seconds or 1):.1f} %",
    }
    write_page(path, "report.html", values)
