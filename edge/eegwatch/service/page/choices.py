"""What was chosen on the page, kept in `page-settings.json` and laid over the file and the flags.

Each choice remembers the value that it replaced. If the file or a flag has changed since, that
later change wins.
"""

import json
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from eegwatch.errors import ConfigError, warn
from eegwatch.events import AlarmKind, Profile, Sensitivity
from eegwatch.service import values
from eegwatch.service.config import KEYS
from eegwatch.service.settings import Settings, SpeakerSettings
from eegwatch.service.time_zone import is_time_zone
from eegwatch.sources.address import is_port, is_url
from eegwatch.storage.disk import sync_folder
from eegwatch.storage.kept import kept_model

FORMAT = 1
FILE_NAME = "page-settings.json"
BOARD_FIELDS = ("source", "protocol", "baud", "rate", "unit")
LIMITS = ("prolonged_minutes", "cluster_seizures", "cluster_hours")

#: Settings by the names of the fields of `Settings`.
Given = dict[str, Any]
#: By the name of the choice: its JSON `value`, and the value that it `replaces`.
Choices = dict[str, dict[str, Any]]


def choices_folder(given: Mapping[str, Any]) -> Path | None:
    """Return None where there is no place for them, or the source is a recording."""
    if (source := given.get("source")) is not None and not is_url(source):
        is_awaited = given.get("wait_for_port") and not Path(source).exists()
        if not (is_port(source) or is_awaited):
            return None
    of_service = os.environ.get("STATE_DIRECTORY", "").partition(":")[0]
    folder = given.get("state_folder") or of_service or given.get("record")
    return Path(folder) if folder else None


def with_page_settings(given: Given) -> Given:
    return apply_choices(given, load_choices(given))


def load_choices(given: Given) -> Choices:
    """Read the choices that still hold. A monitor with a board of its own survives a bad file."""
    if (folder := choices_folder(given)) is None:
        return {}
    path = folder / FILE_NAME
    try:
        document = json.loads(path.read_bytes())
        if document["format"] > FORMAT:
            raise ValueError("a newer eegwatch wrote it")
        choices = {
            name: choice
            for name, choice in document["choices"].items()
            if choice["replaces"] == value_of(name, Settings(**given))
        }
        zone = choices.get("time_zone", {}).get("value")
        if isinstance(zone, str) and not is_time_zone(zone):  # its file may have been removed
            warn(f"The time zone {zone} is not known here, so the computer's own is used.")
            del choices["time_zone"]
        for name, choice in choices.items():
            fields_of(name, choice["value"], given)
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        problem = f"The settings made on the page, in {path}, cannot be read ({error})."
        if given.get("source") is None:
            raise ConfigError(
                f"{problem} Remove that file, and set the monitor up again."
            ) from None
        warn(f"{problem} The monitor goes on without them.")
        return {}
    return choices


def save_choices(folder: Path, choices: Choices) -> None:
    """Write the file whole or not at all, for its owner alone: it holds the phones' addresses."""
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f".{FILE_NAME}.part"
    try:
        descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
        with os.fdopen(descriptor, "w") as file:
            json.dump({"format": FORMAT, "choices": choices}, file, indent=1)
            file.flush()
            os.fsync(descriptor)
        draft.replace(folder / FILE_NAME)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(folder)


def apply_choices(given: Given, choices: Choices) -> Given:
    merged = dict(given)
    for name, choice in choices.items():
        merged |= fields_of(name, choice["value"], given)
    return {field: value for field, value in merged.items() if value is not None}


def value_of(name: str, settings: Settings) -> Any:
    """Express a part of the settings as the JSON value of a choice."""
    match name:
        case "board":
            return {field: getattr(settings, field) for field in BOARD_FIELDS}
        case "channels":
            return settings.channels and list(settings.channels)
        case "speaker":
            speaker = settings.speaker
            return speaker and {"device": speaker.device, "volume": speaker.volume}
        case "phones":
            return {"first": list(settings.notify), "second": list(settings.notify_second)}
        case "limits":
            return {limit: getattr(settings.limits, limit) for limit in LIMITS}
        case "sensitivity":
            return {str(kind): str(level) for kind, level in settings.sensitivity.items()}
        case "model":
            return settings.model and settings.model.name
        case "profile" | "wearer" | "time_zone":
            return getattr(settings, name)
    raise ValueError(f"there is no setting {name}")


def fields_of(name: str, value: Any, given: Given) -> Given:
    """Check a choice's value, and turn it into settings. A `ValueError` says what was wanted."""
    match name:
        case "board":
            return {
                field: None if value[field] is None else _checked(field, value[field])
                for field in BOARD_FIELDS
            } | {"source": values.text(value["source"])}
        case "channels":
            return {"channels": values.names(value)}
        case "speaker" if value is None:
            return {"speaker": None}
        case "speaker":
            device = value["device"] and values.text(value["device"])
            player = None if device else given.get("speaker", SpeakerSettings()).player
            volume = _checked("speaker.volume", value["volume"])
            return {"speaker": SpeakerSettings(device, volume, player)}
        case "phones":
            return {
                "notify": values.urls(value["first"]),
                "notify_second": values.urls(value["second"]),
            }
        case "limits":
            limits = {limit: _checked(f"alarms.{limit}", value[limit]) for limit in LIMITS}
            return {"limits": replace(Settings(**given).limits, **limits)}
        case "sensitivity":
            level_of = values.one_of(Sensitivity)
            return {"sensitivity": {AlarmKind(kind): level_of(value[kind]) for kind in value}}
        case "model":
            return {"model": value and _model_path(value, given)}
        case "profile":
            return {"profile": values.one_of(Profile)(value)}
        case "wearer":
            return {"wearer": None if value is None else values.name(value)}
        case "time_zone":
            return {"time_zone": None if value is None else values.time_zone(value)}
    raise ValueError(f"there is no setting {name}")


def _checked(key: str, value: object) -> Any:
    return KEYS[key][1](value)


def _model_path(sha256: str, given: Given) -> Path | None:
    path = kept_model(given["record"], sha256) if given.get("record") else None
    if path is None:
        warn("The personal model is gone from the record folder, so the shipped one is used.")
    return path
