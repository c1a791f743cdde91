"""What Home Assistant's MQTT discovery needs to show a monitor as one device."""

from collections.abc import Iterator
from typing import Any

from eegwatch import __version__

#: Home Assistant drops a value that is this old, so a monitor that hangs does not look well.
_EXPIRY_SECONDS = 15
_GONE = "value_json.state in ['offline', 'stopped']"
#: A sleeper who turns over is out of sight for a few seconds, which must set off no automation.
_NOT_WATCHING = "not value_json.get('watching') and value_json.state != 'checking'"
#: The last will has no other field than `state`.
_ALARMS = "value_json.get('alarms', [])"
_SEIZURES = f"{_ALARMS} | selectattr('kind', 'eq', 'seizure')"
_CALLING = f"{_ALARMS} | rejectattr('acknowledged') | rejectattr('priority', 'eq', 'low')"
_BUTTONS = {
    "acknowledge": "Acknowledge",
    "standby": "Stand by",
    "resume": "Watch again",
    "test": "Test alarm",
}


def discovery(identity: str, topic: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each entity's discovery topic and configuration, for the monitor below `topic`."""
    state = f"{topic}/state"
    available = {
        "availability_topic": state,
        "availability_template": f"{{{{ 'offline' if {_GONE} else 'online' }}}}",
    }

    def reading(name: str, expression: str) -> dict[str, Any]:
        return {
            "name": name,
            "state_topic": state,
            "value_template": f"{{{{ {expression} }}}}",
            "expire_after": _EXPIRY_SECONDS,
        }

    def flag(name: str, condition: str, device_class: str) -> dict[str, Any]:
        return reading(name, f"'ON' if {condition} else 'OFF'") | {"device_class": device_class}

    duration = reading(
        "Seizure duration", f"{_SEIZURES} | map(attribute='seconds') | first | default(0)"
    )
    entities = {
        # These two stay available, since "offline" is the very thing that they have to say.
        ("sensor", "state"): reading("State", "value_json.state"),
        ("binary_sensor", "not_watching"): flag("Not watching", _NOT_WATCHING, "problem"),
        ("binary_sensor", "alarm"): flag("Alarm", f"{_CALLING} | list", "problem") | available,
        ("binary_sensor", "seizure"): flag("Seizure", f"{_SEIZURES} | list", "safety") | available,
        ("sensor", "alarms"): available
        | reading(
            "Alarms", f"({_ALARMS} | map(attribute='title') | join(', ') or 'No alarm')[:255]"
        ),
        ("sensor", "seizure_duration"): available
        | duration
        | {"device_class": "duration", "unit_of_measurement": "s"},
        **{
            ("button", leaf): {"name": name, "command_topic": f"{topic}/{leaf}", **available}
            for leaf, name in _BUTTONS.items()
        },
    }
    device = {
        "identifiers": [identity],
        "name": f"eegwatch {topic.removeprefix('eegwatch/')}",
        "model": "eegwatch",
        "sw_version": __version__,
    }
    for (platform, key), entity in entities.items():
        yield (
            f"homeassistant/{platform}/{identity}/{key}/config",
            {**entity, "unique_id": f"{identity}_{key}", "device": device},
        )
