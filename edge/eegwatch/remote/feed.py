"""The monitor's state as a remote unit receives it, from the page's API or over MQTT."""

import json
import math
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Protocol, TypeVar

from eegwatch.alarms.status import Alarm, State, Status
from eegwatch.errors import ChannelError
from eegwatch.events import AlarmKind, Escalation, Phase, Priority, Profile, Quality
from eegwatch.samples import MAX_CHANNELS, Montage

_Name = TypeVar("_Name", bound=StrEnum)
NOTHING_KNOWN = Status(0.0, None, Montage(("unknown",)))


@dataclass(frozen=True)
class News:
    status: Status = NOTHING_KNOWN  # the latest that came
    made_at: float = -math.inf  # when the monitor made it, on our monotonic clock
    problem: str = "no word from the monitor"  # why nothing newer has come, if none has
    gone: bool = False  # it is known to have stopped, so there is nothing to wait for


class Feed(Protocol):
    """Follows the monitor on a thread of its own."""

    description: str  # without secrets

    def open(self) -> None: ...

    def latest(self) -> News:
        """Return the latest news. It raises `InputError` if the address is plainly wrong."""

    def ask(self, action: str) -> None:
        """Send a command once, with no retry: a late acknowledgement could answer a later alarm."""

    def close(self) -> None: ...


def read_state(payload: bytes | bytearray, now: float) -> tuple[dict[str, Any], Status]:
    """Parse the state that the page or MQTT gives. Anything else raises `ValueError`."""
    try:
        state = json.loads(payload)
        return state, _status(state, now)
    except (KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise ValueError("not a monitor's state") from error


def _status(state: dict[str, Any], now: float) -> Status:
    word = state["state"]
    if word in ("offline", "stopped"):
        return NOTHING_KNOWN
    named = state.get("quality") or {i["name"]: i["quality"] for i in state.get("inputs", ())}
    montage = NOTHING_KNOWN.montage
    with suppress(ChannelError):
        montage = Montage(tuple(map(str, named))[:MAX_CHANNELS])
    return Status(
        _seconds(state["t"]),
        _known(Profile, state.get("profile")),
        montage,
        _known(Phase, word) or Phase.WATCHING,
        tuple(_alarm(alarm, now) for alarm in state["alarms"]),
        quality={str(name): _known(Quality, q) or Quality.ARTEFACT for name, q in named.items()},
        halted=word == State.CANNOT_WATCH,
        standby=word == State.STANDBY or bool(state.get("standby")),
        reduced_cover=word == State.REDUCED_COVER,
        enough_channels=word != State.CHECKING,
    )


def _alarm(alarm: dict[str, Any], now: float) -> Alarm:
    seconds = _seconds(alarm.get("seconds", 0))
    return Alarm(
        int(alarm["id"]),
        # What a newer monitor has and we do not know must sound all the same.
        _known(AlarmKind, alarm["kind"]) or AlarmKind.SYSTEM,
        _known(Priority, alarm["priority"]) or Priority.HIGH,
        str(alarm["cause"]),
        _seconds(alarm.get("t", 0)),
        now - _seconds(alarm.get("seconds_ago", seconds)),
        bool(alarm["active"]),
        bool(alarm["acknowledged"]),
        seconds,
        _known(Escalation, alarm.get("escalation")),
        bool(alarm.get("unseen")),
        bool(alarm.get("convulsion")),
    )


def _seconds(value: Any) -> float:
    if not abs(seconds := float(value)) < 1e9:
        raise ValueError("no time")
    return seconds


def _known(names: type[_Name], value: object) -> _Name | None:
    return next((name for name in names if name == value), None)
