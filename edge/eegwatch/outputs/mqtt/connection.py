"""A connection to an MQTT broker, for the monitor and for those who listen to it."""

import ssl
import sys
import threading
from collections.abc import Callable
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from eegwatch.errors import ConfigError
from eegwatch.outputs.mqtt.broker import Broker

#: A broker gives up on a silent client, and sends its last will, after one and a half of these.
_KEEPALIVE_SECONDS = 10
_UNSUPPORTED_VERSION = 0x84
#: Some old brokers hang up on version 5 without a word. One hang-up may be chance.
_HANG_UPS = 2
#: OpenSSL's codes for an authority that is unknown (18 to 21), or that fails only the strict checks
#: of form (78 to 94).
_DOUBTED_AUTHORITY = (*range(18, 22), *range(78, 95))


class BrokerConnection(Client):
    """Connects and reconnects on paho's thread, and knows what is wrong while it cannot.

    It speaks MQTT 5 wherever it can, as only there does a broker say that it refused a message.
    """

    def __init__(self, broker: Broker, identity: str = "") -> None:
        super().__init__(CallbackAPIVersion.VERSION2, identity)
        self.broker = broker
        self.up = threading.Event()
        self.problem: str | None = None
        self.when_up: Callable[[], None] = lambda: None
        self.when_dropped: Callable[[], None] = lambda: None
        self._best_version = MQTTProtocolVersion.MQTTv5
        self._answered = False
        self._hang_ups = 0

    def start(self) -> None:
        broker = self.broker
        if broker.username:
            self.username_pw_set(broker.username, broker.password)
        if broker.tls:
            self.tls_set_context(_tls_context(broker))
        self.reconnect_delay_set(1, 4)
        self.on_connect = self._on_connack
        self.on_connect_fail = self._on_failure
        self.on_disconnect = self._on_closed
        self._use_version(self._best_version)
        self.connect_async(broker.host, broker.port, _KEEPALIVE_SECONDS, clean_start=True)
        self.loop_start()

    def topic(self, leaf: str) -> str:
        return f"{self.broker.topic}/{leaf}"

    def _use_version(self, version: MQTTProtocolVersion) -> None:
        # Paho falls back from 3.1.1 to 3.1 in the same way. A new client would lose the messages
        # that still wait for their confirmation.
        self._protocol = version

    def _on_connack(self, _: Client, __: Any, flags: Any, reason: ReasonCode, ___: Any) -> None:
        self._answered, self._hang_ups = True, 0
        if reason.value == _UNSUPPORTED_VERSION and self.protocol == MQTTProtocolVersion.MQTTv5:
            self._best_version = MQTTProtocolVersion.MQTTv311
        elif reason.is_failure:
            self.problem = f"refuses the login ({reason})"
        else:
            self.problem = None
            self.when_up()
            self.up.set()

    def _on_failure(self, *_: Any) -> None:
        error = sys.exception()  # paho calls this while it handles the error
        if isinstance(error, ssl.SSLCertVerificationError):
            self.problem = f"has a certificate that is not trusted ({error.verify_message})"
            if error.verify_code in _DOUBTED_AUTHORITY:
                self.problem += "; give the certificate of its authority as mqtt.ca_file"
        elif isinstance(error, ssl.SSLError):
            self.problem = "does not complete the TLS handshake"
        else:
            self.problem = "cannot be reached"

    def _on_closed(self, *_: Any) -> None:
        self._hang_ups += not self._answered
        self._answered = False
        if self._hang_ups >= _HANG_UPS:
            self._hang_ups = 0
            self._use_version(MQTTProtocolVersion.MQTTv311)
        else:
            self._use_version(self._best_version)
        if self.up.is_set():
            self.problem = "cannot be reached"
            self.when_dropped()
            self.up.clear()


def _tls_context(broker: Broker) -> ssl.SSLContext:
    path = broker.ca_file
    try:
        context = ssl.create_default_context(cafile=path)
        if path:
            # From Python 3.13 the default also demands extensions that Mosquitto's own recipe
            # leaves out. The user vouches for this one authority, and the chain, the dates and
            # the host's name are still checked.
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        if path := broker.cert_file:
            # Without a password to try, OpenSSL would ask for one at the terminal.
            context.load_cert_chain(path, broker.key_file, password="")
    except OSError as error:
        reason = (
            "it is not a usable PEM file" if isinstance(error, ssl.SSLError) else error.strerror
        )
        raise ConfigError(f"The MQTT certificate {path} cannot be loaded: {reason}.") from error
    return context
