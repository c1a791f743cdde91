"""The interface through which the page reads and changes the monitor's settings."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from eegwatch.alarms.escalation import Limits
from eegwatch.events import AlarmKind, Sensitivity


class SettingsNews(NamedTuple):
    text: str  # for the log, so it holds no secret
    needs_restart: bool


class ChosenSettings(Protocol):
    @property
    def wearer(self) -> str | None: ...
    @property
    def limits(self) -> Limits: ...
    @property
    def sensitivity(self) -> Mapping[AlarmKind, Sensitivity]: ...
    @property
    def record_megabytes(self) -> float: ...


class PageSettings(Protocol):
    """Safe to use from any thread. The methods may block, and refuse with `InputError`."""

    @property
    def chosen(self) -> ChosenSettings:
        """The settings with every change so far, also one that waits for an alarm to end."""

    @property
    def in_use(self) -> Mapping[str, Any]:
        """The `profile`, `model` and `sensitivity` of the run, and what is `pending`, as JSON."""

    def take_news(self) -> list[SettingsNews]:
        """Return the changes that the monitor has not yet been told of, without blocking."""

    def describe(self) -> dict[str, Any]: ...

    def change(self, changes: Mapping[str, Any]) -> None: ...

    def ports_to_try(self) -> list[str]: ...

    def offer_boards(self, findings: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
        """Take the lines of `eegwatch ports --json` as the boards that may now be chosen."""

    def back_up(self) -> dict[str, Any]: ...

    def restore(self, backup: Mapping[str, Any], restore_history: Callable[[], None]) -> list[str]:
        """Check a backup's settings, call `restore_history`, and only then apply them.

        Return what is left to set up by hand, as sentences.
        """
