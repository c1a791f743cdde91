"""The alarm of last resort, which systemd runs when the service has died."""

import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from eegwatch.alarms.status import Alarm, Status
from eegwatch.errors import EegwatchError, EegwatchWarning
from eegwatch.events import AlarmEvent, AlarmKind, AlarmState, Priority
from eegwatch.outputs.base import Update
from eegwatch.outputs.dispatcher import Dispatcher, Route
from eegwatch.outputs.worker import explain
from eegwatch.samples import Montage
from eegwatch.service.config import load_config
from eegwatch.service.page.choices import with_page_settings
from eegwatch.service.requests import Requests
from eegwatch.service.routes import waking_routes
from eegwatch.service.settings import Settings

#: One round of the loud sound. The next start waits for it.
SOUND_SECONDS = 4.0
#: A service that cannot start fails every few seconds, and phones get no push that often.
_CALL_SECONDS = 60.0
_CALLED = Path("last-resort.called")
_CAUSE = "stopped watching, as the program has failed; it is being started again"


def call_for_help(configs: Sequence[Path]) -> None:
    """Sound the outputs of the first readable configuration. One that fails stops no other."""
    settings, dispatcher = _first_usable(configs), Dispatcher(live=True)
    if settings.source is None and settings.listen is None and settings.web is not None:
        return  # it is not set up, so nobody relies on it yet
    alarm = Alarm(1, AlarmKind.SYSTEM, Priority.HIGH, _CAUSE, 0.0, time.monotonic(), active=False)
    event = AlarmEvent(0.0, alarm.kind, AlarmState.ON, alarm.priority, alarm.id, alarm.cause)
    update = Update(Status(0.0, None, Montage(), alarms=(alarm,), halted=True), (event,))
    is_throttled = not _may_call()
    opened = 0
    for route in _routes(settings, is_throttled):
        try:
            dispatcher.open([route], Requests())
        except Exception as error:  # noqa: BLE001 - it may be what killed the service
            _warn(explain(error))
        else:
            opened += 1
    if not opened and not (is_throttled and (settings.notify or settings.command)):
        raise EegwatchError("No output could be opened to say that the service has failed.")
    dispatcher.post(update)
    time.sleep(SOUND_SECONDS)
    for problem in dispatcher.close():
        _warn(problem)


def _first_usable(configs: Sequence[Path]) -> Settings:
    for config in configs:
        with suppress(EegwatchError, OSError):
            return Settings(**with_page_settings(load_config(config, {})))
    raise EegwatchError("None of the configuration files can be read.")


def _routes(settings: Settings, is_throttled: bool) -> Iterator[Route]:
    """Yield the buzzer and speaker, and then the phones and the command unless throttled."""
    yield from waking_routes(replace(settings, notify=(), command=None))
    if not is_throttled:
        try:
            yield from waking_routes(replace(settings, gpio=None, speaker=None))
        except (EegwatchError, ImportError) as error:
            _warn(explain(error))


def _may_call() -> bool:
    """Allow one push message a minute, by the time stamp of a file."""
    with suppress(OSError):
        if 0 <= time.time() - _CALLED.stat().st_mtime < _CALL_SECONDS:
            return False
    with suppress(OSError):
        _CALLED.touch()
    return True


def _warn(problem: str) -> None:
    warnings.warn(problem, EegwatchWarning, stacklevel=2)
