"""The TOML configuration file. Every key is checked, and a wrong one is named."""

import difflib
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from eegwatch.alarms.escalation import Limits
from eegwatch.errors import ConfigError
from eegwatch.events import AlarmKind, Profile, Sensitivity
from eegwatch.outputs.sound.gpio import Pins
from eegwatch.service import values
from eegwatch.service.settings import SpeakerSettings
from eegwatch.sources.serial import PROTOCOLS
from eegwatch.text import printable, read_text

VERSION = 1
#: For each key, the field of `Settings` that it sets, and its check. `a.b` is part b of field a.
KEYS: dict[str, tuple[str, Callable[[object], Any]]] = {
    "source": ("source", values.source),
    "protocol": ("protocol", values.one_of(PROTOCOLS)),
    "baud": ("baud", values.count(300, 12_000_000)),
    "rate": ("rate", values.number(100, 2000)),
    "unit": ("unit", values.unit),
    "channels": ("channels", values.names),
    "eog": ("eog", values.text),
    "wait_for_port": ("wait_for_port", values.flag),
    "wearer": ("wearer", values.name),
    "time_zone": ("time_zone", values.time_zone),
    "profile": ("profile", values.one_of(Profile)),
    "model": ("model", values.path),
    "baseline": ("baseline", values.path),
    "sensitivity": ("sensitivity", values.sensitivity),
    **{
        f"sensitivity.{kind}": (f"sensitivity.{kind}", values.one_of(Sensitivity))
        for kind in AlarmKind
        if not kind.technical
    },
    "alarms.mute_minutes": ("mute_minutes", values.number(0.01, 120)),
    "alarms.remind_minutes": ("remind_minutes", values.number(0.01, 120)),
    "alarms.state_folder": ("state_folder", values.path),
    "alarms.standby_hours": ("standby_hours", values.number(0.01, 168)),
    "alarms.prolonged_minutes": ("limits.prolonged_minutes", values.number(0.01, 120)),
    "alarms.cluster_seizures": ("limits.cluster_seizures", values.count(2)),
    "alarms.cluster_hours": ("limits.cluster_hours", values.number(0.01, 168)),
    "alarms.break_warnings": ("limits.break_warnings", values.count(2)),
    "alarms.break_minutes": ("limits.break_minutes", values.number(1, 240)),
    "record.folder": ("record", values.path),
    "record.max_megabytes": ("record_megabytes", values.number(1)),
    "gpio.buzzer": ("gpio.buzzer", values.pin),
    "gpio.light": ("gpio.light", values.pin),
    "gpio.button": ("gpio.button", values.pin),
    "gpio.tone_hz": ("gpio.tone_hz", values.number(100, 8000)),
    "gpio.active_low": ("gpio.active_low", values.flag),
    "speaker.device": ("speaker.device", values.text),
    "speaker.volume": ("speaker.volume", values.number(0.1, 1)),
    "speaker.player": ("speaker.player", values.command),
    "notify.urls": ("notify", values.urls),
    "notify.second_urls": ("notify_second", values.urls),
    "notify.second_after_minutes": ("notify_second_minutes", values.number(0.01, 120)),
    "notify.repeat_seconds": ("notify_repeat_seconds", values.number(1, 600)),
    "notify.name": ("notify_name", values.text),
    "heartbeat.url": ("heartbeat", values.text),
    "heartbeat.every_seconds": ("heartbeat_seconds", values.number(0.1, 3600)),
    "listen.url": ("listen", values.text),
    "command.run": ("command", values.command),
    "command.timeout_seconds": ("command_seconds", values.number(0.1, 600)),
    "mqtt.url": ("mqtt", values.text),
    "mqtt.username": ("mqtt_username", values.text),
    "mqtt.password": ("mqtt_password", values.secret),
    "mqtt.ca_file": ("mqtt_ca_file", values.path),
    "mqtt.cert_file": ("mqtt_cert_file", values.path),
    "mqtt.key_file": ("mqtt_key_file", values.path),
    "mqtt.discovery": ("mqtt_discovery", values.flag),
    "web.listen": ("web", values.address),
    "web.token": ("web_token", values.secret),
    "web.boards": ("web_boards", values.urls),
    "web.url": ("web_url", values.page_url),
}
_SECTIONS = {key.partition(".")[0] for key in KEYS if "." in key}
_NEVER_SHOWN = {"mqtt.url", "mqtt.password", "web.token", "command.run"}
_NEVER_SHOWN |= {"notify.urls", "notify.second_urls", "heartbeat.url", "listen.url"}
#: The key that switches each output on, and its flag.
_SWITCHES = {
    "record": ("record.folder", "--record"),
    "command": ("command.run", "--command"),
    "notify": ("notify.urls", "--notify"),
    "heartbeat": ("heartbeat.url", "--heartbeat"),
    "mqtt": ("mqtt.url", "--mqtt"),
    "web": ("web.listen", "--web"),
}


def load_config(path: Path, flags: dict[str, Any]) -> dict[str, Any]:
    """Read the file, lay the flags over it, and return keyword arguments for `Settings`."""
    document = _parse(path)
    found: dict[str, Any] = {}
    for key, value in _flatten(document):
        field, checked = _check(path, key, value)
        whole, _, part = field.partition(".")
        found[whole] = {**found.get(whole, {}), part: checked} if part else checked
    if "source" in found:
        found["source"] = str(found["source"])
    if "limits" in found:
        found["limits"] = Limits(**found["limits"])
    if "gpio" in document:
        found["gpio"] = _pins(path, found.get("gpio", {}))
    if "speaker" in document:
        found["speaker"] = SpeakerSettings(**found.get("speaker", {}))
    # A remote unit takes only the login from these sections, as its address is in `listen`.
    logins = ("mqtt", "web") if "listen" in found | flags else ()
    for section, (key, flag) in _SWITCHES.items():
        if section in logins:
            continue
        if document.get(section) and not found.get(section) and section not in flags:
            raise ConfigError(f"{path} has a [{section}] section but no {key}. Add it, or {flag}.")
    merged = found | flags
    for output in found.keys() & {"gpio", "speaker"}:  # their flags only switch them on
        merged[output] = found[output]
    if "sensitivity" in found:
        levels = {AlarmKind(kind): level for kind, level in found["sensitivity"].items()}
        merged["sensitivity"] = levels | flags.get("sensitivity", {})
    return merged


def _parse(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        advice = "Write key = value, with text in straight quotes."
        if "\N{NO-BREAK SPACE}" in text:
            advice += " It holds no-break spaces, as from a web page: type plain ones."
        raise ConfigError(f"{path} is not valid TOML: {error}. {advice}") from None
    version = document.pop("version", VERSION)
    if type(version) is not int or version < 1:
        raise ConfigError(f"{path}: version must be a whole number, such as {VERSION}.")
    if version > VERSION:
        raise ConfigError(
            f"{path} has version {version}, but this eegwatch reads up to {VERSION}. "
            "Upgrade eegwatch."
        )
    return document


def _flatten(document: dict[str, Any]) -> Iterator[tuple[str, object]]:
    for name, value in document.items():
        if name in _SECTIONS and isinstance(value, dict):
            yield from ((f"{name}.{key}", inner) for key, inner in value.items())
        else:
            yield name, value


def _check(path: Path, key: str, value: object) -> tuple[str, Any]:
    if key not in KEYS:
        raise ConfigError(f"{path}: {_explain_unknown(key)}")
    field, check = KEYS[key]
    try:
        checked = check(value)
    except ValueError as wanted:
        shown = str(value).lower() if isinstance(value, bool) else repr(value)
        given = "" if key in _NEVER_SHOWN else f", not {shown}"
        raise ConfigError(f"{path}: {key} must be {wanted}{given}.") from None
    # A service has no useful working folder, so paths count from the file.
    if check is values.command and "/" in checked[0]:
        return field, (str(path.absolute().parent / checked[0]), *checked[1:])
    return field, path.parent / checked if isinstance(checked, Path) else checked


def _explain_unknown(key: str) -> str:
    if key in _SECTIONS:
        inside = [known.partition(".")[2] for known in KEYS if known.startswith(f"{key}.")]
        return f"{key} must be a section, [{key}], with keys from {', '.join(inside)}."
    unknown = f"there is no key {printable(key)}."
    leaf = key.rpartition(".")[2]
    if leaf in KEYS or leaf == "version":
        return f"{unknown} Move {leaf} above the first [section]."
    near = [known for known in KEYS if known.endswith(f".{leaf}")]
    near += difflib.get_close_matches(key.lower(), [*KEYS, *_SECTIONS, "version"])
    return f"{unknown} Did you mean {near[0]}?" if near else unknown


def _pins(path: Path, given: dict[str, Any]) -> Pins:
    pins = Pins(**given)
    fitted = [pin for pin in (pins.buzzer, pins.light, pins.button) if pin is not None]
    if len(set(fitted)) < len(fitted):
        raise ConfigError(
            f"{path}: gpio.buzzer, gpio.light and gpio.button each need a pin of their own, "
            f"but they are {pins.buzzer}, {pins.light} and {pins.button}."
        )
    return pins
