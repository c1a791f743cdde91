"""What people ask of the running monitor, from any thread or from a signal handler."""

from collections import deque
from collections.abc import Callable, Mapping

from eegwatch.alarms.board import AlarmBoard
from eegwatch.events import Event, Verdict


class Requests:
    """The `AllControls` that outputs get. It takes no lock, so a signal handler may use it too."""

    def __init__(self) -> None:
        self._pending: deque[Callable[[AlarmBoard], list[Event] | None]] = deque(maxlen=256)
        self.stopping = False
        self.wants_calibration = False
        self.wants_restart = False

    def stop(self) -> None:
        self.stopping = True

    def acknowledge(self) -> None:
        self._pending.append(lambda board: board.acknowledge())

    def acknowledge_alarm(self, alarm_id: int) -> None:
        self._pending.append(lambda board: board.acknowledge(alarm_id))

    def mute(self) -> None:
        self._pending.append(lambda board: board.mute())

    def unmute(self) -> None:
        self._pending.append(lambda board: board.unmute())

    def mark(self, alarm_id: int, verdict: Verdict | None) -> None:
        self._pending.append(lambda board: board.mark(alarm_id, verdict))

    def standby(self) -> None:
        self._pending.append(lambda board: board.standby())

    def unattended_standby(self) -> None:
        self._pending.append(lambda board: board.standby(by_person=False))

    def resume(self) -> None:
        self._pending.append(lambda board: board.resume())

    def test_alarm(self) -> None:
        self._pending.append(lambda board: board.start_test())

    def calibrate(self) -> None:
        self.wants_calibration = True

    def follow_marks(self, verdicts: Mapping[str, Verdict | None]) -> None:
        self._pending.append(lambda board: board.follow_marks(verdicts))

    def allow_for_time_off(self, seconds: float) -> None:
        self._pending.append(lambda board: board.allow_for_time_off(seconds))

    def note(self, text: str) -> None:
        self._pending.append(lambda board: board.note(text))

    def restart(self, why: str) -> None:
        self.note(why)
        self.wants_restart = True

    def serve(self, board: AlarmBoard) -> list[Event]:
        requests = [self._pending.popleft() for _ in range(len(self._pending))]
        return [event for request in requests for event in request(board) or ()]
