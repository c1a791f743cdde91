"""The monitor's time zone, which dates its nights, its diary and its push messages."""

import os
import re
import time
from pathlib import Path

_ZONES = Path("/usr/share/zoneinfo")  # where the C library looks
_NAME = re.compile(r"[A-Z][\w+-]*(/[\w+-]+){0,2}", re.ASCII)
_AT_START = os.environ.get("TZ")


def is_time_zone(name: str) -> bool:
    if not (_NAME.fullmatch(name) and (_ZONES / name).is_file()):
        return False
    with (_ZONES / name).open("rb") as file:
        return file.read(4) == b"TZif"


def list_time_zones() -> list[str]:
    """List each country's zones, under their present names."""
    table = _ZONES / "zone.tab"
    lines = table.read_text("utf-8").splitlines() if table.is_file() else []
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return sorted({"UTC", *(row[2] for row in rows if len(row) > 2)})


def use_time_zone(name: str | None) -> None:
    """Set the zone of this process and of those that it starts. None is the computer's own."""
    if wanted := name or _AT_START:
        os.environ["TZ"] = wanted
    else:
        os.environ.pop("TZ", None)
    time.tzset()
