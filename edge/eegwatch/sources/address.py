"""Tells the name of a device from the name of a file."""

import os
import re
import stat
from pathlib import Path
from urllib.parse import parse_qs

_URL = re.compile(r"(brainflow|lsl)://(.*)", re.IGNORECASE | re.DOTALL)


def is_url(name: str) -> bool:
    """Tell whether this is `brainflow://...` or `lsl://...`, which `Path` would spoil."""
    return bool(_URL.fullmatch(name))


def split_url(name: str) -> tuple[str, str]:
    """Return the scheme in lower case, and the rest. A name that is no URL has no scheme."""
    match = _URL.fullmatch(name)
    return (match[1].lower(), match[2]) if match else ("", name)


def is_port(path: str | os.PathLike[str]) -> bool:
    """Tell whether this is a character device, or a name that can only mean a port."""
    name = os.fspath(path)
    try:
        return stat.S_ISCHR(Path(name).stat().st_mode)
    except (OSError, ValueError):
        target = os.path.realpath(name) if os.path.islink(name) else name  # noqa: PTH114
        return any(re.match(r"/dev/(?!shm/|fd/)|(?i:COM\d+$)", text) for text in (name, target))


def names_hardware(name: str) -> bool:
    """Tell whether it is surely a real board. An LSL stream may be a playback, so it is not."""
    scheme, rest = split_url(name)
    if scheme == "brainflow":
        board, _, query = rest.partition("?")
        if ports := parse_qs(query).get("serial_port"):
            return names_hardware(ports[-1])
        return not board.lower().startswith(("synthetic", "playback", "-"))
    path = Path(rest).resolve()
    return not scheme and path.is_relative_to("/dev") and not path.is_relative_to("/dev/pts")
