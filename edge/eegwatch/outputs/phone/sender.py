"""Sends to one address from a thread of its own, so that a slow service delays no other."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from eegwatch.events import AlarmKind, Priority
from eegwatch.outputs.phone.addresses import Address
from eegwatch.outputs.phone.hangup import Hangup
from eegwatch.outputs.phone.outbox import Failure, Outbox, Trouble, urgency
from eegwatch.outputs.phone.pushes import Push

#: An attempt is broken off after this long. That is past Apprise's own time-outs.
STUCK_SECONDS = 15.0
#: And after this long, if a high alarm that is more urgent waits behind it.
_GIVE_WAY_SECONDS = 2.0
_POLL_SECONDS = 0.5
_NO_ANSWER = Failure(Trouble.NO_ANSWER, "does not answer in time")


@dataclass(frozen=True)
class _Attempt:
    push: Push
    began: float
    hangup: Hangup


class Sender:
    def __init__(self, address: Address, outbox: Outbox) -> None:
        self._address = address
        self._outbox = outbox
        self._attempt: _Attempt | None = None
        self._stopped = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._serve, name="push", daemon=True)
        self.label = address.label
        self.pushes_sent = 0
        #: The id of the last test alarm that was tried, and how that went.
        self.tested: tuple[int, Failure | None] = 0, None

    @property
    def has_failed(self) -> bool:
        return bool(self._outbox.failures)

    @property
    def is_idle(self) -> bool:
        """Whether nothing is being sent, and nothing is due."""
        with self._changed:
            return self._attempt is None and self._outbox.due(time.monotonic()) is None

    @property
    def problem(self) -> str | None:
        """What is wrong, once that is a fault."""
        with self._changed:
            if self._attempt and time.monotonic() - self._attempt.began > 2 * STUCK_SECONDS:
                return _NO_ANSWER.words  # in a name look-up, which cannot be broken off
            failure = self._outbox.failure
            return failure.words if failure and self._outbox.is_faulty else None

    def start(self) -> None:
        self._thread.start()

    def post(self, push: Push) -> None:
        with self._changed:
            self._outbox.post(push)
            self._changed.notify()

    def tend(self, is_calling: Callable[[AlarmKind], bool]) -> None:
        """Quieten the pushes of answered alarms, and break off an attempt that takes too long."""
        with self._changed:
            now = time.monotonic()
            self._outbox.quieten(is_calling, now)
            if (attempt := self._attempt) is None:
                return
            first = self._outbox.due(now) or attempt.push
            gives_way = first.priority is Priority.HIGH and urgency(first) > urgency(attempt.push)
            if now - attempt.began > (_GIVE_WAY_SECONDS if gives_way else STUCK_SECONDS):
                attempt.hangup.hang_up()

    def memory(self, now: float) -> dict[str, Any]:
        with self._changed:
            return self._outbox.allowance.memory(now)

    def recall(self, memory: dict[str, Any], at: float) -> None:
        with self._changed:
            self._outbox.allowance.recall(memory, at)

    def stop(self) -> None:
        """Give what still waits one more attempt."""
        with self._changed:
            self._stopped = True
            self._changed.notify()

    def finish(self, deadline: float) -> bool:
        """Wait for the last attempts, and return whether everything was sent."""
        self._thread.join(max(deadline - time.monotonic(), 0))
        if attempt := self._attempt:
            attempt.hangup.hang_up()
        return not self._outbox

    def _serve(self) -> None:
        while attempt := self._next():
            push, is_last = attempt.push, self._stopped
            with attempt.hangup.following():
                failure = self._address.send(push)
            if failure and attempt.hangup.has_hung_up:
                failure = _NO_ANSWER
            with self._changed:
                self._attempt = None
                self._outbox.record(push, attempt.began, failure)
                self.pushes_sent += 1
                if push.kind is AlarmKind.TEST and push.alarm_id != self.tested[0]:
                    self.tested = push.alarm_id, failure
            if is_last and failure:
                return

    def _next(self) -> _Attempt | None:
        with self._changed:
            while (push := self._outbox.due(time.monotonic(), self._stopped)) is None:
                if self._stopped:
                    return None
                self._changed.wait(_POLL_SECONDS if self._outbox else None)
            self._attempt = _Attempt(push, time.monotonic(), Hangup())
            return self._attempt
