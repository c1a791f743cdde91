"""Runs the user's own program for each alarm event, without a shell."""

import json
import os
import shutil
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from eegwatch.errors import ConfigError, EegwatchError
from eegwatch.events import AlarmEvent, AlarmKind, EscalationEvent, ReminderEvent, RestoredEvent
from eegwatch.outputs.base import Controls, Update
from eegwatch.outputs.worker import id_of_test

#: Each call gets this long alone, which keeps quick ones in order and slow ones out of the way.
_HEAD_START_SECONDS = 1.0
_NOT_INHERITED = ("EEGWATCH_MQTT_PASSWORD", "EEGWATCH_WEB_TOKEN", "NOTIFY_SOCKET")


@dataclass(frozen=True)
class _Call:
    process: subprocess.Popen[bytes]
    deadline: float
    kind: AlarmKind


_Calling = AlarmEvent | EscalationEvent | ReminderEvent


class Command:
    name = "command"
    rest_seconds = 1.0

    def __init__(self, arguments: Sequence[str], timeout: float) -> None:
        self._arguments = list(arguments)
        self._timeout = timeout
        self._calls: list[_Call] = []
        self._problem: str | None = None

    def open(self, controls: Controls) -> None:
        if shutil.which(self._arguments[0]) is None:
            raise ConfigError(
                f"The alarm command {self._arguments[0]} was not found, or is not executable. "
                "Give its full path."
            )

    def deliver(self, update: Update) -> None:
        seconds = {alarm.id: round(alarm.seconds) for alarm in update.status.alarms}
        if id_of_test(update.events) is not None:
            self._problem = None  # the test is to say how things stand now
        # A seizure that was answered before a restart must not set the program off again.
        restored = {event.id for event in update.events if isinstance(event, RestoredEvent)}
        answered = {a.id for a in update.status.alarms if a.acknowledged and a.id in restored}
        for event in update.events:
            if isinstance(event, _Calling) and event.id not in answered:
                try:
                    self._start(event, seconds.get(event.id))
                except OSError as error:
                    self._problem = f"cannot be started: {error.strerror}"
        self._collect()

    def confirm_test(self) -> str | None:
        running = any(call.kind is AlarmKind.TEST for call in self._calls)
        return None if running else "it ran without an error"

    def close(self) -> None:
        """Leave running calls to finish, as one may be telling someone of an alarm."""
        self._collect()

    def _start(self, event: _Calling, seconds: int | None) -> None:
        # To a script that looks only at the state, an alarm that sounds again is on.
        fields = {"state": "on", "seconds": seconds, **event.to_json()}
        environment = {key: value for key, value in os.environ.items() if key not in _NOT_INHERITED}
        for key, value in fields.items():
            if value is not None:
                environment[f"EEGWATCH_{key.upper()}"] = str(value).replace("\0", "")
        process = subprocess.Popen(
            self._arguments,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            env=environment,
            start_new_session=True,
        )
        self._calls.append(_Call(process, time.monotonic() + self._timeout, event.kind))
        if process.stdin is not None:
            with suppress(BrokenPipeError), process.stdin:
                process.stdin.write(json.dumps(event.to_json()).encode() + b"\n")
        with suppress(subprocess.TimeoutExpired):
            process.wait(_HEAD_START_SECONDS)

    def _collect(self) -> None:
        for call in list(self._calls):
            if call.process.poll() is None:
                if time.monotonic() < call.deadline:
                    continue
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(call.process.pid, signal.SIGKILL)
                with suppress(subprocess.TimeoutExpired):
                    call.process.wait(_HEAD_START_SECONDS)
                self._problem = f"did not finish in {self._timeout:g} s, and was stopped"
            elif call.process.returncode:
                self._problem = f"failed with status {call.process.returncode}"
            elif call.kind is not AlarmKind.SYSTEM:
                # If a call about the fault cleared it, the two could chase each other for ever.
                self._problem = None
            self._calls.remove(call)
        if self._problem is not None:
            raise EegwatchError(self._problem)
