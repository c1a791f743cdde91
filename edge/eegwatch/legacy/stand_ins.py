"""Completes the stand-ins that programs wrote for interfaces which have grown since.

Today's own `Requests` and `Monitor` pass through unchanged.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from eegwatch.core import Monitor
    from eegwatch.outputs.base import AllControls, Controls

_LATER_CONTROLS = (
    "acknowledge_alarm standby unattended_standby resume test_alarm calibrate follow_marks "
    "allow_for_time_off note restart"
)


def all_controls(controls: "Controls") -> "AllControls":
    """Return the controls with every method that they lack added, as one that does nothing."""
    defaults: dict[str, Any] = dict.fromkeys(_LATER_CONTROLS.split(), _do_nothing)
    defaults["unattended_standby"] = getattr(controls, "standby", _do_nothing)
    completed: AllControls = _completed(controls, defaults)
    return completed


def full_monitor(monitor: "Monitor") -> "Monitor":
    """Return a core that may have only `model`, `process` and `view`, with the rest added."""
    defaults: dict[str, object] = {
        "sees_enough": True,
        "gap_is_pending": False,
        "calibration_progress": None,
        "background": None,
        "follows_good_eeg": False,
        "forget_good_eeg": _do_nothing,
        "memory": dict,
    }
    completed: Monitor = _completed(monitor, defaults)
    return completed


def _completed(original: object, defaults: Mapping[str, object]) -> Any:
    is_complete = all(hasattr(original, name) for name in defaults)
    return original if is_complete else _WithDefaults(original, defaults)


class _WithDefaults:
    def __init__(self, original: object, defaults: Mapping[str, object]) -> None:
        self._original, self._defaults = original, defaults

    def __getattr__(self, name: str) -> Any:
        if name in self._defaults:
            return getattr(self._original, name, self._defaults[name])
        return getattr(self._original, name)


def _do_nothing(*arguments: object, **named: object) -> None:
    pass
