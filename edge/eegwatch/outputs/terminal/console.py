"""Standard output: JSON Lines for programs, or lines of text for people."""

import errno
import json
import os
import select
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TextIO

from eegwatch.events import Event, NoticeEvent, ScoreEvent, StartEvent
from eegwatch.outputs.base import Controls, Update
from eegwatch.outputs.terminal.status_line import StatusPanel
from eegwatch.outputs.wording import describe
from eegwatch.text import printable


class Console:
    """Prints events. With a panel, they scroll above a live status."""

    name = "standard output"

    def __init__(
        self,
        as_json: bool,
        scores: bool,
        panel: StatusPanel | None,
        before_printing: Callable[[Update], None],
    ) -> None:
        self._as_json = as_json
        self._scores = scores
        self._panel = panel
        self._before_printing = before_printing
        self._error: OSError | None = None
        self.rest_seconds = 0.0 if scores or panel else 60.0

    def open(self, controls: Controls) -> None:
        pass

    def deliver(self, update: Update) -> None:
        events = [e for e in update.events if self._scores or not isinstance(e, ScoreEvent)]
        text = self._json(events) if self._as_json else _lines(events)
        if self._panel is not None:
            text = self._panel.redraw(text, update)
        if text:
            self._before_printing(update)
            try:
                _write(sys.stdout, text)
            except OSError as error:
                self._error = error
            else:
                self._error = None
        if self._error is not None:  # a fault lasts until a write succeeds
            raise self._error.with_traceback(None)

    def close(self) -> None:
        pass

    def _json(self, events: list[Event]) -> str:
        with suppress(OSError):  # losing a notice must not cost an alarm
            _write(sys.stderr, _lines(e for e in events if isinstance(e, StartEvent | NoticeEvent)))
        return "".join(
            json.dumps(event.to_json()) + "\n"
            for event in events
            if not isinstance(event, NoticeEvent)
        )


def _lines(events: Iterable[Event]) -> str:
    return "".join(printable(line) + "\n" for event in events if (line := describe(event)))


def _write(stream: TextIO | None, text: str) -> None:
    """Write past Python's buffer, whose lock a blocked thread would still hold at exit."""
    if stream is None:
        raise BrokenPipeError(errno.EPIPE, "it is closed")
    data = memoryview(text.encode(stream.encoding, "backslashreplace"))
    while data:
        try:
            data = data[os.write(stream.fileno(), data) :]
        except BlockingIOError:
            select.select([], [stream], [])
