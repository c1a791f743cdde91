"""The boards and speakers that the page may choose from. It can name no others."""

import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from eegwatch.errors import ConfigError
from eegwatch.link.port import usb_ports
from eegwatch.service.settings import Settings
from eegwatch.sources.address import is_url

_LIST_SPEAKERS = ("aplay", "-L")


class FoundBoards:
    def __init__(self) -> None:
        self._found: dict[str, Mapping[str, Any]] = {}

    def ports_to_try(self, settings: Settings, busy: str | None) -> list[str]:
        """List the ports to probe, but not the one in use: a handshake would disturb its board."""
        named = [name for name in settings.web_boards if not is_url(name) and Path(name).exists()]
        return [
            name
            for name in dict.fromkeys([*usb_ports(), *named])
            if busy is None or Path(name).resolve() != Path(busy).resolve()
        ]

    def offer(
        self, findings: Sequence[Mapping[str, Any]], settings: Settings
    ) -> list[dict[str, Any]]:
        named = [
            {"port": name, "words": "named in the configuration file", "protocol": "auto"}
            for name in settings.web_boards
            if is_url(name)
        ]
        self._found = {one["port"]: one for one in (*findings, *named) if one["protocol"]}
        return [
            {
                "port": one["port"],
                "name": board_name(one["port"]),
                "words": one["words"],
                "usable": bool(one["protocol"]),
                "inputs": one.get("inputs"),
                "needs_unit": bool(one.get("needs_unit")),
            }
            for one in (*findings, *named)
        ]

    def choose(self, asked: Mapping[str, Any]) -> dict[str, Any]:
        """Return the settings for a board that was last offered, and refuse any other."""
        found = self._found.get(str(asked["port"]))
        if found is None:
            raise ConfigError("That board is not among those found. Look for boards again.")
        if found.get("needs_unit") and not asked.get("unit"):
            raise ConfigError(
                "This board does not say its scale. Give the microvolts of one count."
            )
        return {
            "source": found["port"],
            "protocol": found["protocol"],
            "baud": found.get("baud"),
            "rate": found.get("rate") if found["protocol"] == "text" else None,
            "unit": asked["unit"] if found.get("needs_unit") else None,
        }

    def inputs_of(self, port: str | None) -> int | None:
        inputs: int | None = self._found.get(port or "", {}).get("inputs")
        return inputs


def board_name(source: str) -> str:
    return source.partition("?")[0] if is_url(source) else Path(source).name


def find_speakers() -> list[dict[str, str]]:
    """List ALSA's devices that take any format, each with its description."""
    lines: list[str] = []
    with suppress(OSError, subprocess.TimeoutExpired):
        listed = subprocess.run(_LIST_SPEAKERS, capture_output=True, timeout=5, check=False)
        lines = listed.stdout.decode(errors="replace").splitlines()
    return [
        {"device": line, "name": following.strip() if following.startswith(" ") else line}
        for line, following in zip(lines, [*lines[1:], ""], strict=False)
        if line.startswith("plughw:")
    ]
