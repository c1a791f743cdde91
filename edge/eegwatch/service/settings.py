"""Everything that flags and the configuration file can say."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eegwatch.alarms.board import AlarmBoard
from eegwatch.alarms.escalation import Limits
from eegwatch.core.seizure.stored_background import StoredBackground
from eegwatch.events import AlarmKind, Profile, Sensitivity
from eegwatch.outputs.sound.gpio import Pins
from eegwatch.sources import address


@dataclass(frozen=True)
class SpeakerSettings:
    device: str | None = None
    volume: float = 1.0
    player: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Settings:
    # The source. Only a run that names its port here keeps alarms across a restart.
    source: str | None = None
    protocol: str = "auto"
    channels: tuple[str, ...] | None = None
    eog: str | None = None
    speed: float | None = None
    wait_for_port: bool = False
    duration: float | None = None  # seconds of signal

    # Detection
    profile: Profile | None = None  # None: the model's, or else bedside
    model: Path | None = None
    baseline: Path | None = None
    sensitivity: Mapping[AlarmKind, Sensitivity] = field(default_factory=dict)

    # Alarms
    mute_minutes: float = 10.0
    remind_minutes: float = 5.0
    state_folder: Path | None = None

    # Outputs
    json: bool = False
    scores: bool = False
    record: Path | None = None
    record_megabytes: float = 8000.0
    gpio: Pins | None = None
    command: tuple[str, ...] | None = field(default=None, repr=False)
    command_seconds: float = 30.0
    mqtt: str | None = field(default=None, repr=False)
    mqtt_username: str | None = None
    mqtt_password: str | None = field(default=None, repr=False)
    mqtt_ca_file: Path | None = None
    mqtt_cert_file: Path | None = None
    mqtt_key_file: Path | None = None
    web: tuple[str, int] | None = None
    web_token: str | None = field(default=None, repr=False)

    # Later fields go last, so that the order of the arguments stays.
    limits: Limits = field(default_factory=Limits)
    standby_hours: float = 16.0
    baud: int | None = None
    rate: float | None = None
    unit: str | None = None
    speaker: SpeakerSettings | None = None
    notify: tuple[str, ...] = field(default=(), repr=False)
    notify_second: tuple[str, ...] = field(default=(), repr=False)
    notify_second_minutes: float = 2.0
    notify_repeat_seconds: float = 30.0
    notify_name: str | None = None
    heartbeat: str | None = field(default=None, repr=False)
    heartbeat_seconds: float = 60.0
    mqtt_discovery: bool = True
    listen: str | None = field(default=None, repr=False)  # for `eegwatch listen` alone
    config: Path | None = None  # the file that these came from
    web_url: str | None = None  # where phones reach the page, if not where it listens
    wearer: str | None = None  # the name on reports and exports
    web_boards: tuple[str, ...] = ()  # what the page offers beside the USB serial ports
    background: StoredBackground | None = field(default=None, repr=False)  # the last run's
    #: For a replay: the `Monitor.memory` that the recorded run took over from the one before it.
    core_memory: Mapping[str, Any] | None = field(default=None, repr=False)
    time_zone: str | None = None  # such as Europe/Oslo; None: the computer's own

    def names_hardware(self) -> bool:
        """Return whether the source could be a real device, and no emulator's pseudo-terminal."""
        return self.source is not None and address.names_hardware(self.source)

    def board(self, now: float) -> AlarmBoard:
        mute, remind = self.mute_minutes * 60, self.remind_minutes * 60
        return AlarmBoard(mute, remind, now, self.limits, self.standby_hours)
