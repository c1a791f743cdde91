"""Where an MQTT broker is, and how to log in to it."""

import re
import socket
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import unquote, urlsplit

from eegwatch.errors import ConfigError, EegwatchWarning

_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    topic: str  # all of this monitor's topics are below it
    tls: bool = False
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    discovery: bool = True  # tell Home Assistant of this monitor

    @classmethod
    def at(cls, url: str) -> Self:
        """Parse mqtt[s]://[USER@]HOST[:PORT][/TOPIC]. No error quotes it, as it may be secret."""
        form = "The MQTT address must look like mqtt://HOST or mqtts://USER@HOST:PORT/TOPIC."
        try:
            parts = urlsplit(url.strip() if "://" in url else f"mqtt://{url.strip()}")
            port = _PORTS[parts.scheme] if parts.port is None else parts.port
            (parts.hostname or "").encode("idna")
        except (ValueError, KeyError):
            raise ConfigError(form) from None
        if parts.scheme not in _PORTS or not parts.hostname or not port:
            raise ConfigError(form)
        topic = unquote(parts.path).strip("/")
        if re.search(r"[#?]", url) or re.search(r"[+#]|^\$", topic) or not topic.isprintable():
            raise ConfigError("The MQTT topic must not hold +, # or ?, or begin with $.")
        if parts.password:
            warnings.warn(
                "Others on this computer may see a password in the MQTT address. Put it in the "
                "configuration file's mqtt.password, or in EEGWATCH_MQTT_PASSWORD.",
                EegwatchWarning,
                stacklevel=2,
            )
        return cls(
            parts.hostname,
            port,
            topic or "eegwatch/" + re.sub(r"[^\w.-]", "_", socket.gethostname()),
            parts.scheme == "mqtts",
            unquote(parts.username or "") or None,
            unquote(parts.password or "") or None,
        )
