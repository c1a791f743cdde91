"""What the reader of each way of labelling provides."""

import importlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from eegwatch.recordings import Recording
from eegwatch_host.datasets.spans import Span

#: Modules of this package, each with a `LABELLING`. The first that has a file for a recording wins.
_MODULES = (
    "events",
    "tuh",
    "seizeit",
    "sleep_edf",
    "chbmit",
    "siena",
)


@dataclass(frozen=True)
class Labelling:
    #: The names that a recording's label file may have, best first, from the stem of its own name.
    #: Both are in lower case.
    names: Callable[[str], Sequence[str]]
    #: What a label file says of a recording, or None if it says nothing. A mark of no length is
    #: a span of no duration.
    read: Callable[[Path, Recording], list[Span] | None]
    #: Checks the contents of a file whose name alone does not prove that it holds labels.
    is_one: Callable[[Path], bool] = lambda path: True
    #: Whether its files list every seizure, so that one with none is all background.
    lists_seizures: bool = False
    #: The person that the name of a file or a folder stands for in its layout, if any.
    person: Callable[[str], str | None] = lambda name: None


@cache
def labellings() -> tuple[Labelling, ...]:
    return tuple(importlib.import_module(f"{__package__}.{name}").LABELLING for name in _MODULES)


def named_by(pattern: str, spell: Callable[[str], str]) -> Callable[[str], str | None]:
    """Make a `person` function from a pattern whose first group is the id."""
    return lambda name: spell(match[1]) if (match := re.match(pattern, name, re.I)) else None


def without_signal_suffix(stem: str) -> str:
    """Return the part of a recording's name that its label file shares."""
    return re.sub(r"[_-](?:i?eeg|psg|raw)$", "", stem)
