"""The files that make eegwatch a systemd service, for `eegwatch setup` and for the package."""

import sys
from pathlib import Path

PACKAGE_HOME = Path("/usr/lib/eegwatch")
PACKAGE_PROGRAM = "/usr/bin/eegwatch"
PACKAGE_UNIT = "/usr/lib/systemd/system/eegwatch.service"

_TEMPLATES = Path(__file__).with_name("templates")
_USUAL_PROGRAM = "/opt/eegwatch/bin/eegwatch"
_RUN = "run --config /etc/eegwatch.toml --wait-for-port"
_LISTEN = "listen --config /etc/eegwatch.toml"


def is_packaged() -> bool:
    """Say whether this is the Debian package's eegwatch, which brings its own unit."""
    return Path(sys.prefix) == PACKAGE_HOME


def template(name: str) -> str:
    return (_TEMPLATES / name).read_text()


def service(program: str, listening: bool = False) -> str:
    """Return the unit for a monitor, or for a remote alarm unit if it is `listening`."""
    unit = template("eegwatch.service").replace(_USUAL_PROGRAM, program)
    return unit.replace(_RUN, _LISTEN) if listening else unit


def listening_drop_in() -> str:
    """Return what turns the package's unit into a remote alarm unit."""
    return (
        "# From `eegwatch setup --listen`.\n"
        f"[Service]\nExecStart=\nExecStart={PACKAGE_PROGRAM} {_LISTEN}\n"
    )
