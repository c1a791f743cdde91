"""Hands each update to every output, and notices the ones that fail or hang."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from eegwatch.events import AlarmEvent, OutputTestEvent, Priority
from eegwatch.outputs.base import ConfirmingEach, Controls, Output, Update
from eegwatch.outputs.worker import HANG_SECONDS, Worker, explain, id_of_test

#: How long standard output holds an alarm back, at most, so that it is on disk first.
_STORE_SECONDS = 0.2
_POLL_SECONDS = 0.2
TEST_PATIENCE_SECONDS = 20.0
#: Test results are shown for this long, as last week's "ok" says nothing of tonight.
_TEST_SHOWN_SECONDS = 600.0


class OutputRole(Enum):
    SOUND = auto()  # what wakes the carer: its failure must be heard elsewhere
    STORE = auto()  # files: a replay waits for it
    PRINT = auto()  # standard output: a replay waits for it
    OTHER = auto()
    REMOTE = auto()  # may wake someone elsewhere: its failure must be heard if no other is left
    ASIDE = auto()  # carries no alarms, so there is nothing to test

    @property
    def wakes(self) -> bool:
        return self in (OutputRole.SOUND, OutputRole.REMOTE)


@dataclass(frozen=True)
class Route:
    output: Output
    role: OutputRole = OutputRole.OTHER


@dataclass(frozen=True)
class OutputFault:
    cause: str
    priority: Priority


class _Test:
    def __init__(self, alarm_id: int, workers: list[Worker], deadline: float) -> None:
        self._id = alarm_id
        self._waiting = workers
        self._deadline = deadline
        self._results: dict[tuple[Worker, int], OutputTestEvent] = {}

    def progress(self, t: float, now: float) -> tuple[list[OutputTestEvent], list[str]]:
        for worker in list(self._waiting):
            verdicts = self._verdicts(worker)
            if now >= self._deadline:
                verdicts = [_timed_out(text) if ok is None else (ok, text) for ok, text in verdicts]
            for number, (ok, detail) in enumerate(verdicts):
                if ok is not None:
                    result = OutputTestEvent(t, self._id, worker.output.name, ok, detail)
                    self._results.setdefault((worker, number), result)
            if all(ok is not None for ok, _ in verdicts):
                self._waiting.remove(worker)
        if now > self._deadline + _TEST_SHOWN_SECONDS:
            return [], []
        return list(self._results.values()), [worker.output.name for worker in self._waiting]

    def _verdicts(self, worker: Worker) -> list[tuple[bool | None, str]]:
        if isinstance(worker.output, ConfirmingEach):
            return worker.output.test_results(self._id)
        tested = worker.tested
        return [tested[1:] if tested and tested[0] == self._id else (None, "")]


def _timed_out(destination: str) -> tuple[bool, str]:
    source = f" from {destination}" if destination else ""
    return False, f"no answer{source} in {TEST_PATIENCE_SECONDS:g} s"


class Dispatcher:
    """Serves the routes in their order, so that the buzzer goes first."""

    def __init__(self, live: bool) -> None:
        self._live = live
        self._workers: list[tuple[Worker, OutputRole]] = []
        self._test: _Test | None = None

    def open(self, routes: Sequence[Route], controls: Controls) -> None:
        for route in routes:
            route.output.open(controls)
            self._workers.append((Worker(route.output), route.role))

    def post(self, update: Update) -> None:
        if (alarm_id := id_of_test(update.events)) is not None:
            tested = [worker for worker, role in self._workers if role is not OutputRole.ASIDE]
            self._test = _Test(alarm_id, tested, time.monotonic() + TEST_PATIENCE_SECONDS)
        for worker, _ in self._workers:
            worker.post(update)

    def wait_until_stored(self, update: Update) -> None:
        """Wait briefly for an alarm to reach the disk, so that a printed one survives a crash."""
        if any(isinstance(event, AlarmEvent) for event in update.events):
            deadline = time.monotonic() + _STORE_SECONDS
            for worker in self._of(OutputRole.STORE):
                worker.wait_until_delivered(deadline - time.monotonic())

    def has_room(self) -> bool:
        """Return whether a replay's files and printing have kept up. A live run never waits."""
        return self._live or all(
            worker.wait_for_room(_POLL_SECONDS)
            for worker in self._of(OutputRole.STORE, OutputRole.PRINT)
        )

    def faults(self, now: float) -> dict[str, OutputFault | None]:
        """Return each output's fault, or None, by its name."""
        found = [(w.output.name, role, self._problem(w, role, now)) for w, role in self._workers]
        none_left = self._live and all(problem for _, role, problem in found if role.wakes)
        faults: dict[str, OutputFault | None] = {}
        for name, role, problem in found:
            must_be_heard = role is OutputRole.SOUND or (role.wakes and none_left)
            priority = Priority.MEDIUM if must_be_heard else Priority.LOW
            faults[name] = OutputFault(f"{name}: {problem}", priority) if problem else None
        return faults

    def test_progress(self, t: float, now: float) -> tuple[list[OutputTestEvent], list[str]]:
        """Return the latest test alarm's results, and the names of the outputs still to report."""
        return self._test.progress(t, now) if self._test else ([], [])

    @property
    def stdout_error(self) -> Exception | None:
        return next((worker.error for worker in self._of(OutputRole.PRINT)), None)

    def drain(self, give_up: Callable[[], bool]) -> None:
        """Wait for everything queued: a short while, or in a replay until `give_up()`."""
        deadline = time.monotonic() + HANG_SECONDS / 2
        for worker, role in self._workers:
            while not worker.wait_until_delivered(_POLL_SECONDS):
                if time.monotonic() > deadline and (not self._waits_for(role) or give_up()):
                    break

    def close(self) -> list[str]:
        """Close every output, and describe the faults that they ended with."""
        for worker, _ in self._workers:
            worker.stop()
        deadline = time.monotonic() + HANG_SECONDS
        problems = []
        for worker, role in self._workers:
            if not worker.join(0 if worker.hung(time.monotonic()) else deadline - time.monotonic()):
                problems.append(f"{worker.output.name}: it did not finish")
            elif worker.error and role is not OutputRole.PRINT:  # the loop has judged that one
                problems.append(f"{worker.output.name}: {explain(worker.error)}")
        return problems

    def _problem(self, worker: Worker, role: OutputRole, now: float) -> str | None:
        if worker.hung(now) and not self._waits_for(role):
            return "it has stopped responding"
        error = worker.error
        return None if error is None else explain(error) or "it failed"

    def _waits_for(self, role: OutputRole) -> bool:
        return not self._live and role in (OutputRole.STORE, OutputRole.PRINT)

    def _of(self, *roles: OutputRole) -> list[Worker]:
        return [worker for worker, role in self._workers if role in roles]
