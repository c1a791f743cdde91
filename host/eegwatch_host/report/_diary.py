"""The seizure diary: seizures by date and hour of the day, beside the time that was watched."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from eegwatch.alarms.escalation import Limits
from eegwatch.events import AlarmKind, Profile, Verdict
from eegwatch.history.reading import History
from eegwatch.history.stretch import Reason
from eegwatch.storage import DiaryEntry
from eegwatch_host.report._seizures import Seizure, Standing, list_seizures


@dataclass
class Day:
    date: date
    watched: list[float] = field(default_factory=lambda: [0.0] * 24)  # seconds of each hour
    seizures: list[Seizure] = field(default_factory=list)
    false_alarms: int = 0
    incomplete: bool = False  # some of its record is missing


@dataclass(frozen=True)
class Period:
    """Days taken together."""

    first: date
    last: date
    days: Sequence[Day]  # those of which anything is known

    @property
    def seizures(self) -> list[Seizure]:
        return [seizure for day in self.days for seizure in day.seizures]

    @property
    def watched(self) -> list[float]:
        """The seconds watched in each hour of the day."""
        return [sum(day.watched[hour] for day in self.days) for hour in range(24)]

    @property
    def false_alarms(self) -> int:
        return sum(day.false_alarms for day in self.days)

    @property
    def incomplete(self) -> bool:
        return any(day.incomplete for day in self.days)

    @property
    def is_blank(self) -> bool:
        """Whether its count is unknown, not zero: it was not watched, or its record is missing."""
        return not self.seizures and (self.incomplete or not any(self.watched))

    def count(self, standing: Standing) -> int:
        return sum(seizure.standing is standing for seizure in self.seizures)

    def by_hour(self) -> list[tuple[int, int, float]]:
        """List each hour of the day with its seizures and the share of it that was watched."""
        hours = [seizure.time.hour for seizure in self.seizures]
        whole = 3600 * ((self.last - self.first).days + 1)
        return [(n, hours.count(n), seconds / whole) for n, seconds in enumerate(self.watched)]


@dataclass(frozen=True)
class SeizureDiary:
    whole: Period
    notes: Sequence[DiaryEntry]  # in the monitor's time zone

    def by_day(self) -> list[Period]:
        return _periods(self.whole.days, 1)

    def by_week(self) -> list[Period]:
        """Group the days into weeks from Monday to Sunday."""
        return _periods(self.whole.days, 7)


def make_diary(history: History, limits: Limits | None = None) -> SeizureDiary | None:
    """Return None where there are no dates, or nobody looked for seizures or wrote anything."""
    timeline = history.timeline
    bedside = [one for one in timeline.stretches if one.origin.profile is Profile.BEDSIDE]
    is_undated = bool(timeline.stretches) and timeline.started is None
    if is_undated or not (bedside or history.entries or history.orphans):
        return None
    days: dict[date, Day] = {}

    def day_of(time: datetime) -> Day:
        return days.setdefault(time.date(), Day(time.date()))

    if history.since:
        day_of(history.since)
    if history.until:
        day_of(min(history.until - timedelta(seconds=1), datetime.now().astimezone()))
    for stretch in bedside:
        day_of(stretch.clock_at(0))
        if stretch.origin.incomplete:
            ended = stretch.clock_at(stretch.seconds + 1)
            for time, _ in _by_hour(stretch.clock_at(0), ended, stretch.timing.local):
                day_of(time).incomplete = True
        for onset, seconds in stretch.watched():
            begin, end = stretch.clock_at(onset), stretch.clock_at(onset + seconds)
            for time, share in _by_hour(begin, end, stretch.timing.local):
                day_of(time).watched[time.hour] += share
    for begin, end, reason in timeline.gaps_by_clock():
        if reason is Reason.NO_LOG:
            for time, _ in _by_hour(begin, end, timeline.local):
                day_of(time).incomplete = True
    for _, stretch, episode in timeline.alarms():
        if episode.kind is AlarmKind.SEIZURE and episode.verdict is Verdict.FALSE:
            day_of(stretch.clock_at(episode.onset)).false_alarms += 1
    for alarm in history.orphans:
        day_of(alarm.time).false_alarms += alarm.verdict is Verdict.FALSE
    for seizure in list_seizures(history, limits or Limits()):
        day_of(seizure.time).seizures.append(seizure)
    notes = [timeline.localise(one.entry) for one in history.entries if not one.entry.seizure]
    for note in notes:
        day_of(note.time)
    ordered = [days[key] for key in sorted(days)]
    return SeizureDiary(Period(ordered[0].date, ordered[-1].date, ordered), notes)


def _by_hour(
    begin: datetime, end: datetime, local: Callable[[datetime], datetime]
) -> Iterator[tuple[datetime, float]]:
    """Cut a span at each full hour, and yield each piece's start and seconds."""
    while begin < end:
        begin = local(begin)
        stop = min(begin.replace(minute=0, second=0, microsecond=0) + timedelta(hours=1), end)
        yield begin, (stop - begin).total_seconds()
        begin = stop


def _periods(days: Sequence[Day], width: int) -> list[Period]:
    """Group days by `width`. Empty periods in a row become one: a wrong clock may skip years."""
    groups: dict[int, list[Day]] = defaultdict(list)
    for day in days:
        groups[(day.date.toordinal() - 1) // width].append(day)  # day 1 was a Monday
    periods: list[Period] = []
    for number, group in groups.items():
        first = max(date.fromordinal(number * width + 1), days[0].date)
        last = min(date.fromordinal((number + 1) * width), days[-1].date)
        if periods and (first - periods[-1].last).days > 1:
            periods.append(Period(periods[-1].last + timedelta(1), first - timedelta(1), []))
        periods.append(Period(first, last, group))
    return periods
