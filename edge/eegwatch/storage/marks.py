"""What people have said about a run's seizures, as spans of its signal to learn from."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from eegwatch.events import AlarmKind, AlarmState, Verdict
from eegwatch.storage.log import Entry, seconds_of
from eegwatch.storage.runs import Run
from eegwatch.storage.store import Store, read_store
from eegwatch.storage.store.rows import DOUBT_SECONDS

#: An alarm rests on at least this many seconds of signal before it.
_LEAD = 10.0


class MarkedSpan(NamedTuple):
    """A stretch of a run's signal, in seconds."""

    onset: float
    seconds: float  # 0 for an added seizure whose length nobody gave
    added: bool = False  # by a carer, so its time is good to a minute or so


class Marks(NamedTuple):
    seizures: tuple[MarkedSpan, ...]  # alarms marked real, and those that a carer added
    false_alarms: tuple[MarkedSpan, ...]
    unmarked: tuple[MarkedSpan, ...]  # seizure alarms of which nobody has said anything


@dataclass
class _Alarm:
    onset: float
    end: float  # of the last window over the threshold
    verdict: Verdict | None = None
    earlier_key: str = ""  # of a seizure that began in an earlier run


def marked_spans(run: Run) -> Marks:
    """Sort a run's seizures by their marks. Each spans the signal that raised and kept its alarm.

    A seizure that was added where an unmarked alarm already stands marks that alarm as real.
    """
    store = read_store(run.folder, only=[run.name])
    logged, length = _read_alarms(run.events())
    for stored in store.alarms(kinds=[AlarmKind.SEIZURE], run=run.name):
        unlogged = _Alarm(max(stored.t - _LEAD, 0), stored.end_t)
        logged.setdefault(stored.id, unlogged).verdict = stored.verdict
    for alarm in logged.values():
        if alarm.earlier_key and (found := store.find(alarm.earlier_key)):
            alarm.verdict = found.verdict
    alarms = sorted(logged.values(), key=lambda alarm: alarm.onset)
    added = []
    for onset, end in added_seizures(run, store):
        same = [
            alarm
            for alarm in alarms
            if alarm.verdict is not Verdict.FALSE
            and onset - DOUBT_SECONDS <= alarm.end
            and alarm.onset <= end + DOUBT_SECONDS
        ]
        for alarm in same:
            alarm.verdict = Verdict.REAL
        if not same and end > 0 and onset < length:
            added.append(MarkedSpan(max(onset, 0), min(end, length) - max(onset, 0), added=True))

    def spans(verdict: Verdict | None) -> tuple[MarkedSpan, ...]:
        return tuple(MarkedSpan(a.onset, a.end - a.onset) for a in alarms if a.verdict is verdict)

    return Marks(tuple(sorted([*spans(Verdict.REAL), *added])), spans(Verdict.FALSE), spans(None))


def added_seizures(run: Run, store: Store | None = None) -> list[tuple[float, float]]:
    """Return the start and end in `t` of each diary seizure. Many lie outside this run's signal."""
    entries = reversed((store or read_store(run.folder, only=())).entries())
    seizures = [e.entry for e in entries if e.entry.seizure and e.verdict is not Verdict.FALSE]
    if not seizures:
        return []
    timing = run.timing()
    return [(timing.signal_at(entry.time), timing.signal_at(entry.ended)) for entry in seizures]


def _read_alarms(entries: Iterable[Entry]) -> tuple[dict[int, _Alarm], float]:
    """Return the seizure alarms that lie in this run's signal, by id, and its length."""
    alarms: dict[int, _Alarm] = {}
    restored = set()
    lasting, t = None, 0.0
    for entry in entries:
        event, t = entry["event"], max(t, seconds_of(entry))
        if event == "restored":
            restored.add(entry["id"])
            if entry.get("active"):
                lasting = alarms[entry["id"]] = _Alarm(0.0, _LEAD, earlier_key=entry["key"])
        elif entry.get("kind") != AlarmKind.SEIZURE or entry.get("id") in restored:
            continue
        elif entry.get("state") == AlarmState.ON:
            lasting = alarms[entry["id"]] = _Alarm(max(entry["t"] - _LEAD, 0), entry["t"])
        elif event == "condition" and not entry["active"]:
            lasting = None
        elif event == "score" and lasting and entry["value"] > 0.5:
            lasting.end = entry["t"]
    return alarms, t
