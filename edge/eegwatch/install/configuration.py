"""Merges `setup`'s options into the service's configuration, and writes it as TOML."""

import json
import secrets
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from eegwatch.errors import InputError
from eegwatch.service.config import VERSION

STATE_FOLDER = "/var/lib/eegwatch"
PORTS = Path("/dev/serial/by-id")
_HEADING = (
    "# After a change, run `sudo eegwatch setup` again. docs/configuration.md lists every key."
)

#: A TOML document: values, and sections of values.
Document = dict[str, Any]


def updated(existing: Document | None, asked: Document, has_board: bool = False) -> Document:
    """Merge `asked` into the existing settings, or into those of a new install.

    `has_board` says that a board was chosen on the page, so that the file needs none.
    """
    document = first_document(listening="listen" in asked) if existing is None else dict(existing)
    for key, value in asked.items():
        document[key] = {**document.get(key, {}), **value} if isinstance(value, dict) else value
    if "source" in asked:
        document.pop("listen", None)
    if "listen" not in document and "source" not in document and not has_board:
        document["source"] = _only_port()
    return document


def as_toml(document: Document) -> str:
    sections = {name: keys for name, keys in document.items() if isinstance(keys, dict)}
    lines = [_HEADING, *_pairs({k: v for k, v in document.items() if k not in sections})]
    for name, keys in sections.items():
        lines += ["", f"[{name}]", *_pairs(keys)]
    return "\n".join(lines) + "\n"


def _pairs(keys: Document) -> list[str]:
    # JSON writes text, numbers, flags and lists of them just as TOML does.
    return [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items()]


def first_document(listening: bool) -> Document:
    """Return the settings of a new install, with no board and a new token for the page."""
    document: Document = {"version": VERSION, "alarms": {"state_folder": STATE_FOLDER}}
    if not listening:
        document["record"] = {"folder": f"{STATE_FOLDER}/recordings"}
        if find_spec("aiohttp"):
            document["web"] = {"listen": "0.0.0.0:8080", "token": secrets.token_hex(12)}
    return document


def _only_port() -> str:
    """Return the one USB serial port, by a name that survives replugging, unlike /dev/ttyUSB0."""
    ports = sorted(map(str, PORTS.glob("*")))
    if not ports:
        raise InputError("No EEG board was found. Plug it in, or name its port, and try again.")
    if len(ports) > 1:
        raise InputError(f"Name the EEG board's port, as there are several: {', '.join(ports)}")
    return ports[0]
