"""BIDS's `events.json`, whose Levels say what the codes in an events file stand for."""

import json
from collections.abc import Iterator
from pathlib import Path

from eegwatch.errors import warn
from eegwatch.text import plain, read_text

_DEEPEST = 4  # folders: the root, the person, the session and eeg


def levels_for(events: Path) -> dict[str, dict[str, str]]:
    """Return the description of each code, by column. The nearest file takes precedence."""
    levels: dict[str, dict[str, str]] = {}
    for sidecar in _sidecars(events):
        try:
            columns = json.loads(read_text(sidecar))
        except (ValueError, RecursionError):
            warn(f"{sidecar} is not valid JSON, so any codes that it explains are not understood.")
            continue
        for column, about in _members(columns).items():
            for code, text in _members(_members(about).get("Levels")).items():
                description = str(_members(text).get("Description", text))
                levels.setdefault(column, {})[code] = plain(description)
    return levels


def _sidecars(events: Path) -> Iterator[Path]:
    """Yield the events.json files that apply by BIDS's inheritance rule, from the root down."""
    parts = set(events.stem.split("_"))
    folders = events.absolute().parents[:_DEEPEST]
    roots = (i for i, one in enumerate(folders) if (one / "dataset_description.json").is_file())
    for folder in reversed(folders[: next(roots, _DEEPEST) + 1]):
        found = sorted(folder.glob("*events.json"), key=lambda path: len(path.name))
        yield from (path for path in found if parts >= set(path.stem.split("_")))


def _members(value: object) -> dict[str, object]:
    return value if isinstance(value, dict) else {}
