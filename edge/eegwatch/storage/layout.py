"""The names of the files in a record folder.

Runs are numbered, because a Pi without a network has no idea of the time.
"""

import os
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Self

HOUR_SECONDS = 3600
_NAME = re.compile(
    r"(?P<run>run(?P<number>\d+)_\d{8}-\d{4})\."
    r"(?:events\.jsonl|hour(?P<hour>\d+)\.(?:bdf|motion|scores\.jsonl))"
)


@dataclass(frozen=True)
class RunFiles:
    folder: Path
    name: str

    @classmethod
    def all_in(cls, folder: Path) -> list[Self]:
        """List a folder's runs, the oldest first."""
        found = sorted({(int(match["number"]), match["run"]) for match in _matches(folder)})
        return [cls(folder, name) for _, name in found]

    @classmethod
    def next_in(cls, folder: Path, started: datetime) -> Self:
        last = max((int(match["number"]) for match in _matches(folder)), default=0)
        return cls.numbered(folder, last + 1, started)

    @classmethod
    def numbered(cls, folder: Path, number: int, started: datetime) -> Self:
        return cls(folder, f"run{number:04}_{started:%Y%m%d-%H%M}")

    @property
    def number(self) -> int:
        return int(self.name.removeprefix("run").partition("_")[0])

    @property
    def named_start(self) -> datetime:
        """The minute in the run's name, in this computer's time zone."""
        return datetime.strptime(self.name.partition("_")[2], "%Y%m%d-%H%M").astimezone()

    @property
    def log(self) -> Path:
        return self.folder / f"{self.name}.events.jsonl"

    @property
    def incomplete(self) -> Path:
        """An empty file that exists while the log lacks events. A full disk still takes one."""
        return self.folder / f"{self.name}.incomplete"

    def signal(self, hour: int) -> Path:
        return self.folder / f"{self.name}.hour{hour:04}.bdf"

    def scores(self, hour: int) -> Path:
        return self.folder / f"{self.name}.hour{hour:04}.scores.jsonl"

    def hours(self) -> list[int]:
        """List the hours that have signal or scores."""
        ours = _matches(self.folder, f"{self.name}.")
        return sorted({int(match["hour"]) for match in ours if match["hour"]})


def parse_name(name: str) -> tuple[str, int | None] | None:
    """Return the run and the hour that a file belongs to. An event log has no hour."""
    match = _NAME.fullmatch(name)
    return (match["run"], int(match["hour"]) if match["hour"] else None) if match else None


def _matches(folder: Path, prefix: str = "") -> list[re.Match[str]]:
    names = os.listdir(folder)  # noqa: PTH208 - a year has thousands, and a Path of each is slow
    return [match for name in names if name.startswith(prefix) and (match := _NAME.fullmatch(name))]
