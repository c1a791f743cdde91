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
from eegwatch.outputs.phone.outbox import outboxes_for
from eegwatch.outputs.phone.pushes import Push, PushSchedule, low_battery, of_test, stopped
from eegwatch.outputs.phone.sender import Sender
from eegwatch.outputs.worker import id_of_test

_CLOSE_SECONDS = 4.0


class Notify:
    """The output for push messages. A mute is only for the room, and holds back no push."""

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
        """Check the addresses. `page_url` gives the page's address, without its token, if known."""
        first = _addresses(urls, "address {}")
        second = _addresses(second_urls, "address {} of the second list")
        self._senders = list(map(Sender, first + second, outboxes_for(first, second)))
        self._first, self._second = self._senders[: len(first)], self._senders[len(first) :]
        self._schedule = PushSchedule(repeat_seconds, second_after_seconds)
        self._prefix = f"{name}: " if name else ""
        self._announce_stop = announce_stop
        self._page_url = page_url
        self._status: Status | None = None
        self._test_id = 0

    def open(self, controls: Controls) -> None:
        for sender in self._senders:
            sender.start()

    def deliver(self, update: Update) -> None:
        self._status = update.status
        pushes = self._schedule.pushes(update.status.alarms, time.monotonic(), datetime.now())
        if (test_id := id_of_test(update.events)) not in (None, self._test_id):
            self._test_id = test_id or 0
            if all(push.kind is not AlarmKind.TEST for push in pushes):  # it is over already
                pushes.append(of_test(self._test_id, datetime.now()))
        for event in update.events:
            if isinstance(event, BatteryEvent) and event.message:
                pushes.append(low_battery(event.message))
        for sender in self._senders:
            sender.tend(self._schedule.is_calling)
        for push in pushes:
            self._post(push)
        problems = [
            f"{sender.label} {problem}" for sender in self._senders if (problem := sender.problem)
        ]
        if problems:
            raise EegwatchError(", ".join(problems))

    def test_results(self, alarm_id: int) -> list[tuple[bool | None, str]]:
        results: list[tuple[bool | None, str]] = []
        for sender in self._senders:
            tested, failure = sender.tested
            if tested != alarm_id:
                results.append((None, sender.label))
            elif failure:
                results.append((False, f"{sender.label} {failure.words}"))
            else:
                results.append((True, f"accepted by {sender.label}; check that the phone rang"))
        return results

    def memory_version(self) -> int:
        return sum(sender.pushes_sent for sender in self._senders)

    def memory(self) -> dict[str, Any]:
        return {sender.label: sender.memory(time.monotonic()) for sender in self._senders}

    def recall(self, memory: dict[str, Any], away: float) -> None:
        for sender in self._senders:
            if sender.label in memory:
                sender.recall(memory[sender.label], time.monotonic() - away)

    def close(self) -> None:
        status = self._status
        if self._announce_stop and status and not (status.standby or status.restarting):
            self._post(stopped(datetime.now()))
        deadline = time.monotonic() + _CLOSE_SECONDS
        for sender in self._senders:
            sender.stop()
        unsent = [sender.label for sender in self._senders if not sender.finish(deadline)]
        if unsent:
            raise EegwatchError(f"the last message did not reach {', '.join(unsent)}")

    def _post(self, push: Push) -> None:
        named = replace(push, title=self._prefix + push.title, page=self._page_url() or "")
        about_us = push.kind is AlarmKind.SYSTEM and f"{self.name}: " in push.body.lower()
        first = self._first if push.first_list else []
        for sender in first + (self._second if push.second_list else []):
            # A push that says a phone is out of reach would arrive there only once that is over.
            if not (about_us and sender.has_failed):
                sender.post(named)


def _addresses(urls: Sequence[str], place: str) -> list[Address]:
    return [Address(url, place.format(number)) for number, url in enumerate(urls, 1)]
