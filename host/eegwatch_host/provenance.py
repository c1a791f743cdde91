"""The provenance of a result: all that is needed to repeat it."""

import shlex
import sys
from collections.abc import Mapping
from typing import Any

from eegwatch import __version__


def provenance(recipe: object, seed: int | None, data: object, command: str = "") -> dict[str, Any]:
    """Describe a run for JSON. The command is this process's own, unless one is given."""
    command = command or shlex.join(["eegwatch", *sys.argv[1:]])
    return {
        "version": __version__,
        "command": command,
        "recipe": recipe,
        "seed": seed,
        "data": data,
    }


def in_words(value: object) -> str:
    """Format any part of a provenance for a page."""
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {in_words(one)}" for key, one in value.items() if one is not None)
    return ", ".join(map(in_words, value)) if isinstance(value, list | tuple) else str(value)
