"""What the store holds, as Python values and as rows of its tables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from datetime import datetime, timedelta, timezone
from typing import Any, Self

from eegwatch.errors import InputError
from eegwatch.events import AlarmKind, Escalation, Priority, Verdict

Row = dict[str, Any]

LONGEST_NOTE = 1000  # characters
LONGEST_SEIZURE = 24 * 3600  # seconds
#: People give a time to the minute, and notice a seizure earlier or later than the monitor.
DOUBT_SECONDS = 60


@dataclass(frozen=True)
class DiaryEntry:
    time: datetime  # when it happened, with its time zone
    seizure: bool
    seconds: float | None = None  # how long the seizure lasted, if that is known
    note: str = ""

    def __post_init__(self) -> None:
        if self.time.tzinfo is None or not 2000 <= self.time.year < 3000:
            raise InputError("The time needs a full date and a time zone.")
        if type(self.seizure) is not bool or not isinstance(self.note, str):
            raise InputError("seizure must be true or false, and note must be text.")
        if self.seconds is not None and not (
            type(self.seconds) in (int, float) and 0 < self.seconds <= LONGEST_SEIZURE
        ):
            raise InputError("A seizure's length must be more than 0 seconds, and at most a day.")
        if len(self.note) > LONGEST_NOTE:
            raise InputError(f"A note can have up to {LONGEST_NOTE} characters.")
        if not (self.seizure or self.note.strip()):
            raise InputError("The note is empty.")

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"time": self.time.isoformat(timespec="seconds")}

    @property
    def ended(self) -> datetime:
        return self.time + timedelta(seconds=self.seconds or 0)

    def meets(self, begin: datetime, end: datetime) -> bool:
        """Return whether the entry falls in this stretch of time, allowing for a person's error."""
        doubt = timedelta(seconds=DOUBT_SECONDS)
        return self.time - doubt <= end and begin <= self.ended + doubt


@dataclass(frozen=True)
class StoredEntry:
    key: str
    id: int
    entry: DiaryEntry
    verdict: Verdict | None = None
    kept: bool = False  # the size cap spares its signal

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> Self:
        entry = DiaryEntry(_time_of(row), bool(row["seizure"]), row["seconds"], row["note"])
        return cls(row["key"], row["id"], entry, _verdict_of(row), bool(row["kept"]))


@dataclass(frozen=True)
class StoredAlarm:
    """One alarm, also if it lasted across a restart."""

    key: str
    kind: AlarmKind
    time: datetime
    run: str  # the name of the run that raised it; empty if that is not known
    id: int  # as in that run's events
    t: float  # seconds of that run's signal
    end_t: float
    priority: Priority
    cause: str = ""
    seconds: float = 0.0  # how long its cause was seen to last
    ended: bool = False  # False while the cause lasts, or if the monitor stopped first
    end_seen: bool = False  # if False, `seconds` is a lower bound
    answered_after: float | None = None  # seconds
    escalations: tuple[Escalation, ...] = ()
    verdict: Verdict | None = None
    kept: bool = False  # the size cap spares its signal

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> Self:
        return cls(
            row["key"],
            AlarmKind(row["kind"]),
            _time_of(row),
            row["run"],
            row["id"],
            _seconds(row["t"]),
            _seconds(row["end_t"]),
            Priority(row["priority"]),
            row["cause"],
            _seconds(row["seconds"]),
            bool(row["ended"]),
            bool(row["end_seen"]),
            None if row["answered_after"] is None else _seconds(row["answered_after"]),
            tuple(map(Escalation, row["escalations"].split())),
            _verdict_of(row),
            bool(row["kept"]),
        )

    def facts(self) -> Row:
        """Return the columns that the monitor writes, without those that people set."""
        row = {field.name: getattr(self, field.name) for field in fields(self)}
        del row["time"], row["verdict"], row["kept"]
        row |= {"escalations": " ".join(self.escalations), "cause": storable(self.cause)}
        return row | time_columns(self.time)

    def completed_by(self, other: Self) -> Self:
        """Add what another account of the same alarm knows and this one does not."""
        knows_end = self.ended or (not other.ended and self.seconds >= other.seconds)
        end = self if knows_end else other
        answered = other if self.answered_after is None else self
        return replace(
            self,
            end_t=end.end_t,
            seconds=end.seconds,
            ended=end.ended,
            end_seen=end.end_seen,
            answered_after=answered.answered_after,
            escalations=tuple(dict.fromkeys(self.escalations + other.escalations)),
        )


def entry_columns(entry: DiaryEntry) -> Row:
    columns = {"seizure": entry.seizure, "seconds": entry.seconds, "note": storable(entry.note)}
    return columns | time_columns(entry.time.replace(microsecond=0))


def time_columns(time: datetime) -> Row:
    offset = time.utcoffset() or timedelta()
    return {"unix_time": round(time.timestamp(), 3), "utc_offset": round(offset.total_seconds())}


def storable(text: str) -> str:
    """Replace lone surrogates, which JSON and file names can hold but SQLite cannot."""
    return text.encode(errors="replace").decode()


def _time_of(row: Mapping[str, Any]) -> datetime:
    return datetime.fromtimestamp(row["unix_time"], timezone(timedelta(seconds=row["utc_offset"])))


def _verdict_of(row: Mapping[str, Any]) -> Verdict | None:
    return None if row["verdict"] is None else Verdict(row["verdict"])


def _seconds(value: float) -> float:
    if not 0 <= value < math.inf:
        raise ValueError(f"{value} is not a number of seconds")
    return float(value)
