"""Runs one output on its own thread, behind a bounded queue."""

import math
import threading
import time
from collections import deque
from collections.abc import Iterable

from eegwatch.errors import EegwatchError
from eegwatch.events import AlarmEvent, AlarmKind, AlarmState, Event, ScoreEvent
from eegwatch.outputs.backlog import Backlog
from eegwatch.outputs.base import Confirming, Output, Resting, Update
from eegwatch.samples import RATE, SampleBlock

HANG_SECONDS = 5.0
#: Room for a few seconds of a stalled disk even when an emulator plays at 100 times real time.
MAX_SAMPLES = 600 * RATE
MAX_EVENTS = 5000


def explain(error: BaseException) -> str:
    """Put an error into a short phrase for an alarm's cause."""
    if isinstance(error, EegwatchError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return f"{type(error).__name__}: {error}"


def id_of_test(events: Iterable[Event]) -> int | None:
    """Return the id of the latest test alarm that begins among these events."""
    begun = (e for e in events if isinstance(e, AlarmEvent) and e.state is AlarmState.ON)
    return max((event.id for event in begun if event.kind is AlarmKind.TEST), default=None)


class Worker:
    """An output's thread and queue. Updates that pile up while it is busy are merged into one.

    When the queue is full, the oldest samples and the scores are dropped first, and alarms last.
    """

    def __init__(self, output: Output) -> None:
        self.output = output
        self.error: Exception | None = None  # from the latest delivery
        self.tested: tuple[int, bool, str] | None = None  # a test's id, success and details
        self._testing: int | None = None
        self._rest_seconds = output.rest_seconds if isinstance(output, Resting) else 0.0
        self._rests_until = -math.inf
        self._changed = threading.Condition()
        self._latest: Update | None = None
        self._events: Backlog[Event] = Backlog(MAX_EVENTS)
        self._blocks: deque[SampleBlock] = deque()
        self._busy_since: float | None = None
        self._closing = False
        self._thread = threading.Thread(target=self._serve, name=output.name, daemon=True)
        self._thread.start()

    def hung(self, now: float) -> bool:
        since = self._busy_since
        return since is not None and now - since > HANG_SECONDS

    def post(self, update: Update) -> None:
        """Queue an update without waiting for the output."""
        now = time.monotonic()
        is_calm = self.error is None and self._testing is None and now < self._rests_until
        if is_calm and all(isinstance(event, ScoreEvent) for event in update.events):
            return
        self._rests_until = now + self._rest_seconds
        with self._changed:
            self._latest = update
            for event in update.events:
                self._events.add(event, event)
            if update.block is not None:
                self._blocks.append(update.block)
                while len(self._blocks) > 1 and self._queued_samples() > MAX_SAMPLES:
                    self._blocks.popleft()
            self._changed.notify_all()

    def wait_for_room(self, timeout: float) -> bool:
        """Wait until the queue is too short to lose the next update, and return whether it is."""
        with self._changed:
            return self._changed.wait_for(
                lambda: (
                    self._queued_samples() < MAX_SAMPLES // 10
                    and len(self._events) < MAX_EVENTS // 10
                ),
                timeout,
            )

    def wait_until_delivered(self, timeout: float) -> bool:
        with self._changed:
            return self._changed.wait_for(
                lambda: self._latest is None and self._busy_since is None, timeout
            )

    def stop(self) -> None:
        """Ask it to deliver what is queued, and then to close the output."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()

    def join(self, timeout: float) -> bool:
        self._thread.join(timeout)
        return not self._thread.is_alive()

    def _queued_samples(self) -> int:
        return self._blocks[-1].stop - self._blocks[0].start if self._blocks else 0

    def _serve(self) -> None:
        while (update := self._take()) is not None:
            self._testing = id_of_test(update.events) or self._testing
            try:
                self.output.deliver(update)
            except Exception as error:  # noqa: BLE001 - the monitor reports it, and goes on
                self.error = error
            else:
                self.error = None
            if self._testing is not None and (verdict := self._judge_test()):
                self.tested, self._testing = (self._testing, *verdict), None
        try:
            self.output.close()
        except Exception as error:  # noqa: BLE001
            self.error = error

    def _judge_test(self) -> tuple[bool, str] | None:
        if self.error is not None:
            return False, explain(self.error)
        if not isinstance(self.output, Confirming):
            return True, "it works"
        try:
            detail = self.output.confirm_test()
        except Exception as error:  # noqa: BLE001 - it is the result
            return False, explain(error)
        return None if detail is None else (True, detail)

    def _take(self) -> Update | None:
        with self._changed:
            self._busy_since = None
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._latest is not None or self._closing)
            if self._latest is None:
                return None
            latest, events, blocks = self._latest, tuple(self._events.items()), self._blocks
            self._latest, self._blocks = None, deque()
            self._events.clear()
            self._busy_since = time.monotonic()
            self._changed.notify_all()
        block = SampleBlock.join(list(blocks)) if len(blocks) > 1 else next(iter(blocks), None)
        return Update(latest.status, events, block, latest.view)
