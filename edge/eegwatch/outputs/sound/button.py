"""What the one button means."""

import math
import threading
import time

from eegwatch.alarms.status import Status
from eegwatch.events import Profile
from eegwatch.legacy.stand_ins import all_controls
from eegwatch.outputs.base import Controls

#: A press that follows the last within this time is counted with it.
QUICK_SECONDS = 0.7
#: Someone who has just been startled presses anyhow, and means only "be quiet".
STARTLED_SECONDS = 3.0


class Gestures:
    """Every press acknowledges, and holding mutes. While all is quiet, two quick presses are for
    standby and three for a test alarm, and a driver's hold starts a calibration.
    """

    def __init__(self, controls: Controls) -> None:
        self._controls = all_controls(controls)
        self._status: Status | None = None
        self._sounded_at = self._released_at = -math.inf
        self._presses = 0
        self._deliberate = False
        self._timer: threading.Timer | None = None

    def follow(self, status: Status) -> None:
        if status.sounding or (self._status and self._status.sounding):
            self._sounded_at = time.monotonic()
        self._status = status

    def pressed(self) -> None:
        self.cancel()
        now = time.monotonic()
        if now - self._released_at > QUICK_SECONDS:
            sounding = self._status is not None and self._status.sounding is not None
            self._presses = 0
            self._deliberate = not sounding and now - self._sounded_at > STARTLED_SECONDS
        self._presses += 1
        self._controls.acknowledge()

    def released(self) -> None:
        self._released_at = time.monotonic()
        if self._deliberate and self._presses > 1:
            self._timer = threading.Timer(QUICK_SECONDS, self._counted)
            self._timer.daemon = True
            self._timer.start()

    def held(self) -> None:
        status, controls = self._status, self._controls
        if status is not None and status.muted_until is not None:
            controls.unmute()
        elif status is None or status.profile is not Profile.DRIVER:
            controls.mute()
        elif self._deliberate:  # a startled driver who holds on must not lose the next warning
            controls.calibrate()
        self._deliberate = False

    def cancel(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def _counted(self) -> None:
        if self._presses == 2:
            in_standby = self._status is not None and self._status.standby
            (self._controls.resume if in_standby else self._controls.standby)()
        elif self._presses == 3:
            self._controls.test_alarm()
