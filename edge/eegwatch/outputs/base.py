"""What every output offers, and what it may ask of the monitor."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from eegwatch.alarms.status import Status
from eegwatch.core.signal.view import SignalView
from eegwatch.events import Event, Verdict
from eegwatch.samples import SampleBlock


@dataclass(frozen=True, eq=False)
class Update:
    """What happened since the last update. One comes at least twice a second, data or not."""

    status: Status
    events: tuple[Event, ...] = ()
    block: SampleBlock | None = None  # the raw samples since the last update
    view: SignalView | None = None


class Controls(Protocol):
    """The commands that an output may give, from any thread.

    Each call returns at once, and the next update shows its effect.
    """

    def acknowledge(self) -> None:
        """Answer every alarm that is sounding."""

    def mute(self) -> None:
        """Silence local sound for the configured time."""

    def unmute(self) -> None: ...

    def mark(self, alarm_id: int, verdict: Verdict | None) -> None: ...


class AllControls(Controls, Protocol):
    """What the monitor's own controls offer. `Controls` has only what the first release had."""

    def acknowledge_alarm(self, alarm_id: int) -> None:
        """Answer this alarm and no other."""

    def standby(self) -> None:
        """Raise no alarm for a lack of signal until good signal is back. It may be refused."""

    def unattended_standby(self) -> None:
        """Ask for standby on behalf of what may be a timer, which cannot close a seizure."""

    def resume(self) -> None:
        """End standby now."""

    def test_alarm(self) -> None:
        """Send a test alarm through every output."""

    def calibrate(self) -> None:
        """Take a driver's baseline afresh, and store it."""

    def follow_marks(self, verdicts: Mapping[str, Verdict | None]) -> None:
        """Take in marks that are in the store already, by the key of their alarm."""

    def allow_for_time_off(self, seconds: float) -> None:
        """Take note that the time before this run was longer than the clock first showed."""

    def note(self, text: str) -> None:
        """Log a notice."""

    def restart(self, why: str) -> None:
        """Log `why`, and end the run with `RestartRequested` once the wearer has no alarm."""


@runtime_checkable
class Confirming(Protocol):
    """An output that can tell whether a test alarm arrived, beyond `deliver` not raising."""

    def confirm_test(self) -> str | None:
        """Describe the test's success in a few words, or return None until that is known.

        It raises if the test failed. It is called on the output's thread after each successful
        `deliver`, from the one with the test alarm until it has an answer, and must not wait.
        """


@runtime_checkable
class ConfirmingEach(Protocol):
    """An output with several destinations, each of which reports on a test alarm by itself."""

    def test_results(self, alarm_id: int) -> list[tuple[bool | None, str]]:
        """Return each one's success and details; None and its name while that is not known.

        It is called from another thread, and must not wait.
        """


@runtime_checkable
class Resting(Protocol):
    """An output that needs neither samples nor scores, and so is woken less, to save power."""

    @property
    def rest_seconds(self) -> float:
        """For so long it may be spared the updates that hold no other event."""


@runtime_checkable
class Remembering(Protocol):
    """An output with something that must outlast a restart."""

    def memory_version(self) -> int:
        """Return a number that changes whenever there is something new to remember."""

    def memory(self) -> Any:
        """Return it as JSON values. It is called from another thread, and must not wait."""

    def recall(self, memory: Any, away: float) -> None:
        """Take it back before the first update, after `away` seconds with no monitor running."""


class Output(Protocol):
    """Somewhere that alarms go.

    `deliver` runs on the output's own thread, so it may block or raise. The monitor then goes on,
    and reports the output with a `system` alarm.
    """

    @property
    def name(self) -> str: ...

    def open(self, controls: Controls) -> None:
        """Get ready, before the first update. Raises `InputError` for a setting it cannot use."""

    def deliver(self, update: Update) -> None: ...

    def close(self) -> None: ...
