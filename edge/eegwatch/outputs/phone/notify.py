"""Pushes alarms to phones, through Apprise, until someone answers."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from eegwatch.alarms.status import Status
from eegwatch.errors import EegwatchError
from eegwatch.events import AlarmKind, BatteryEvent
from eegwatch.outputs.base import Controls, Update
from eegwatch.outputs.phone.addresses import Address
from eegwatch.outputs.phone.line import Line
from eegwatch.outputs.phone.outbox import outboxes_for
from eegwatch.outputs.phone.pushes import Caller, Push, low_battery, of_test, stopped
from eegwatch.outputs.worker import id_of_test

_CLOSE_SECONDS = 4.0


class Notify:
    """A mute is for the room alone, and holds back no push."""

    name = "phone"
    rest_seconds = 1.0

    def __init__(
        self,
        urls: Sequence[str],
        second_urls: Sequence[str] = (),
        second_after_seconds: float = 120.0,
        repeat_seconds: float = 30.0,
        name: str | None = None,
        announce_stop: bool = False,
        page_url: Callable[[], str | None] = lambda: None,
    ) -> None:
        """`page_url` returns the page's address, without its token, once that is known."""
        first = _addresses(urls, "address {}")
        second = _addresses(second_urls, "address {} of the second list")
        self._lines = list(map(Line, first + second, outboxes_for(first, second)))
        self._first, self._second = self._lines[: len(first)], self._lines[len(first) :]
        self._caller = Caller(repeat_seconds, second_after_seconds)
        self._prefix = f"{name}: " if name else ""
        self._announce_stop = announce_stop
        self._page_url = page_url
        self._status: Status | None = None
        self._test_id = 0

    def open(self, controls: Controls) -> None:
        for line in self._lines:
            line.start()

    def deliver(self, update: Update) -> None:
        self._status = update.status
        pushes = self._caller.pushes(update.status.alarms, time.monotonic(), datetime.now())
        if (test_id := id_of_test(update.events)) not in (None, self._test_id):
            self._test_id = test_id or 0
            if all(push.kind is not AlarmKind.TEST for push in pushes):  # it is over already
                pushes.append(of_test(self._test_id, datetime.now()))
        for event in update.events:
            if isinstance(event, BatteryEvent) and event.message:
                pushes.append(low_battery(event.message))
        for line in self._lines:
            line.tend(self._caller.is_calling)
        for push in pushes:
            self._post(push)
        problems = [f"{line.label} {problem}" for line in self._lines if (problem := line.problem)]
        if problems:
            raise EegwatchError(", ".join(problems))

    def test_results(self, alarm_id: int) -> list[tuple[bool | None, str]]:
        results: list[tuple[bool | None, str]] = []
        for line in self._lines:
            tested, failure = line.tested
            if tested != alarm_id:
                results.append((None, line.label))
            elif failure:
                results.append((False, f"{line.label} {failure.words}"))
            else:
                results.append((True, f"accepted by {line.label}; check that the phone rang"))
        return results

    def memory_version(self) -> int:
        return sum(line.pushes_sent for line in self._lines)

    def memory(self) -> dict[str, Any]:
        return {line.label: line.memory(time.monotonic()) for line in self._lines}

    def recall(self, memory: dict[str, Any], away: float) -> None:
        for line in self._lines:
            if line.label in memory:
                line.recall(memory[line.label], time.monotonic() - away)

    def close(self) -> None:
        status = self._status
        if self._announce_stop and status and not (status.standby or status.restarting):
            self._post(stopped(datetime.now()))
        deadline = time.monotonic() + _CLOSE_SECONDS
        for line in self._lines:
            line.stop()
        unsent = [line.label for line in self._lines if not line.finish(deadline)]
        if unsent:
            raise EegwatchError(f"the last message did not reach {', '.join(unsent)}")

    def _post(self, push: Push) -> None:
        named = replace(push, title=self._prefix + push.title, page=self._page_url() or "")
        about_us = push.kind is AlarmKind.SYSTEM and f"{self.name}: " in push.body.lower()
        first = self._first if push.first_list else []
        for line in first + (self._second if push.second_list else []):
            # Word that a phone cannot be reached would reach it only once it is no longer true.
            if not (about_us and line.has_failed):
                line.post(named)


def _addresses(urls: Sequence[str], place: str) -> list[Address]:
    return [Address(url, place.format(number)) for number, url in enumerate(urls, 1)]
