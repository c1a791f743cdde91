"""The compact live status at the foot of a terminal."""

import math
import os
import shutil
import sys
import time

from eegwatch.alarms.status import Alarm, State, Status
from eegwatch.events import AlarmKind, Priority, Quality, SummaryEvent
from eegwatch.outputs.base import Update
from eegwatch.outputs.wording import clock, contact, progress, remarks, title, words
from eegwatch.text import printable

_COLOURS = {
    State.STARTING: "30;47",
    State.CALIBRATING: "30;46",
    State.WATCHING: "30;42",
    State.CLASSIFYING: "30;47",
    State.ALARM: "1;97;41",
    State.CANNOT_WATCH: "30;43",
    State.REDUCED_COVER: "30;43",
    State.CHECKING: "30;43",
    State.STANDBY: "97;44",
    State.TESTING: "97;45",
}
_REVERSE = "7"
_BELL_SECONDS = {Priority.HIGH: 1.0, Priority.MEDIUM: 4.0}
_REDRAW_SECONDS = 0.2
_BAR_CELLS = 10
_MAX_ALARMS = 3


def stdout_is_terminal() -> bool:
    return sys.stdout is not None and sys.stdout.isatty() and os.environ.get("TERM") != "dumb"


class StatusPanel:
    def __init__(self, keys: bool) -> None:
        self._keys = keys
        self._height = 0
        self._drawn_at = self._rung_at = -math.inf

    def redraw(self, lines: str, update: Update) -> str:
        """Return text that prints `lines` above a fresh panel, which the summary removes."""
        now = time.monotonic()
        if not lines and now - self._drawn_at < _REDRAW_SECONDS:
            return ""
        erase = f"\r\x1b[{self._height}A\x1b[J" if self._height else ""
        if any(isinstance(event, SummaryEvent) for event in update.events):
            return erase + lines
        rows = self._rows(update.status, now)
        self._height, self._drawn_at = len(rows), now
        # With wrapping off, a row of wide characters still takes one line.
        panel = "\x1b[?7l" + "".join(row + "\n" for row in rows) + "\x1b[?7h"
        return erase + lines + panel + self._bell(update.status, now)

    def _rows(self, status: Status, now: float) -> list[str]:
        state = f" {words(status.state).upper()} "
        figures = [clock(status.t)]
        if status.muted_until is not None:
            figures.append(f"MUTED {clock(max(0, status.muted_until - now))}")
        scores = status.scores if status.watching else {}  # an old one says nothing of now
        figures += [f"{kind} {_bar(value)} {value:.2f}" for kind, value in scores.items()]
        rows = [f"{state} {'  '.join(figures)}", _contacts(status)]
        rows += [_alarm(alarm, now) for alarm in status.alarms[:_MAX_ALARMS]]
        rows += [f" {remark}" for remark in remarks(status)]
        if self._keys:
            rows.append(" a acknowledge   m mute   s standby   t test alarm   Ctrl-C stop")
        width = shutil.get_terminal_size().columns - 1
        rows = [printable(row)[:width] for row in rows]
        colour = _REVERSE if os.environ.get("NO_COLOR") else _COLOURS[status.state]
        return ["", rows[0].replace(state, f"\x1b[{colour}m{state}\x1b[0m", 1), *rows[1:]]

    def _bell(self, status: Status, now: float) -> str:
        alarm = status.sounding
        if alarm is None or now - self._rung_at < _BELL_SECONDS[alarm.priority]:
            return ""
        self._rung_at = now
        return "\a"


def _bar(value: float) -> str:
    """Draw a score from 0 to 1 as a bar, with the threshold in the middle."""
    cells = "".join("#" if value * _BAR_CELLS > n + 0.5 else "." for n in range(_BAR_CELLS))
    return f"[{cells[: _BAR_CELLS // 2]}|{cells[_BAR_CELLS // 2 :]}]"


def _contacts(status: Status) -> str:
    names = status.montage.inputs
    bad = {name: q for name, q in status.quality.items() if q is not Quality.GOOD}
    silent = any(alarm.kind is AlarmKind.NO_DATA for alarm in status.alarms)
    if silent or status.standby or status.halted or status.t == 0:
        return " channels: " + " ".join(names)  # nothing vouches for them now
    good = [name for name in names if name not in bad]
    parts = [
        f"{contact(fault).upper()}: {' '.join(name for name in bad if bad[name] is fault)}"
        for fault in dict.fromkeys(bad.values())
    ]
    return " " + "   ".join([*parts, *([f"good: {' '.join(good)}"] if good else [])])


def _alarm(alarm: Alarm, now: float) -> str:
    age = "" if alarm.active else f"{clock(max(0, now - alarm.raised_at))} ago"
    facts = (age, progress(alarm), "acknowledged" if alarm.acknowledged else "")
    cause = f": {alarm.cause}" if alarm.cause else ""
    return f" {title(alarm).upper()} {', '.join(filter(None, facts))}{cause}"
