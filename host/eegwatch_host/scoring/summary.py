"""The summary of any evaluation, which both the terminal and the report show."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from eegwatch.model import Model
from eegwatch_host.datasets import LabelledRecording
from eegwatch_host.scoring.windows import ScoredWindows
from eegwatch_host.tables import Table, aligned

_MOST_CHOICES = 5


@dataclass(frozen=True)
class Summary:
    facts: Mapping[str, str]  # what was done to which data
    windows: ScoredWindows | None
    tables: Mapping[str, Table]  # under their titles; the first row is the heading
    caution: str | None = None

    def all_tables(self) -> dict[str, Table]:
        return {**(self.windows.tables() if self.windows else {}), **self.tables}

    def to_text(self) -> str:
        tables = [f"{title}\n{aligned(table)}" for title, table in self.all_tables().items()]
        return "\n\n".join(filter(None, [aligned([*self.facts.items()]), *tables, self.caution]))


class Judgement(Protocol):
    def to_json(self) -> dict[str, Any]:
        """Return the figures, which always include `balanced_accuracy`."""

    def to_text(self) -> str: ...


@dataclass(frozen=True)
class Outcome:
    judgement: Judgement | None
    model: Model | None


def data_line(recordings: Sequence[LabelledRecording]) -> str:
    files, hours = len(recordings), sum(one.seconds for one in recordings) / 3600
    people = len({one.person for one in recordings} - {None})
    whose = f"{people} {'person' if people == 1 else 'people'}" if people else "no person ids"
    return f"{files} recording{'s' if files > 1 else ''}, {hours:.2f} h, {whose}"


def channels_json(chosen: Sequence[tuple[str, ...]]) -> list[dict[str, Any]]:
    """List each choice of channels with how often it was made, the commonest first."""
    counts = Counter(filter(None, chosen)).most_common()
    return [{"channels": names, "recordings": count} for names, count in counts]


def channels_line(chosen: Sequence[tuple[str, ...]]) -> str:
    choices = channels_json(chosen)
    parts = [
        ", ".join(one["channels"]) + (f" (in {one['recordings']})" if len(choices) > 1 else "")
        for one in choices[:_MOST_CHOICES]
    ]
    more = len(choices) - len(parts)
    return "; ".join(parts) + (f"; and {more} more, listed by --json" if more else "")
