"""Keeps the wearer's learnt background across a restart."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from eegwatch.core.seizure.stored_background import StoredBackground
from eegwatch.errors import InputError, warn
from eegwatch.outputs.base import Controls, Update
from eegwatch.outputs.worker import explain
from eegwatch.storage.disk import write_whole

NAME = "background.json"
_MOST_BYTES = 100_000
_EVERY = 600.0  # seconds of signal; it changes slowly, and each write wears the card


def stored_background(folder: Path) -> StoredBackground | None:
    """Read the last run's background. One that cannot be used is passed over, and learnt again."""
    path = folder / NAME
    try:
        with path.open("rb") as file:
            return StoredBackground.from_json(json.loads(file.read(_MOST_BYTES)))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, InputError) as error:
        why = explain(error)
    except (ValueError, RecursionError):
        why = "It is damaged."
    warn(f"{path} is not used, and the wearer's background is learnt afresh. {why}")
    return None


class BackgroundFile:
    """An output that stores the background. It never fails, as one is learnt in half a minute."""

    name = "background file"
    rest_seconds = 60.0

    def __init__(self, folder: Path, latest: Callable[[], StoredBackground | None]) -> None:
        self._path = folder / NAME
        self._latest = latest
        self._stored: object = None

    def open(self, controls: Controls) -> None:
        pass

    def deliver(self, update: Update) -> None:
        """Store it now and then, and at once when a row is first known or a seizure begins."""
        if (background := self._latest()) is None:
            return
        learnt = background.learnt
        known = [levels is not None for levels in learnt.levels]
        state = (update.status.t // _EVERY, known, learnt.in_seizure)
        if state != self._stored:
            self._stored = state
            self.close()

    def close(self) -> None:
        background = self._latest()
        if background and (any(background.learnt.levels) or background.learnt.recovery):
            with suppress(OSError):
                self._path.parent.mkdir(parents=True, exist_ok=True)
                write_whole(self._path, json.dumps(background.to_json()).encode())
