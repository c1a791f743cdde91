"""A real broker on loopback, and a subscriber to it."""

import getpass
import json
import select
import socket
import subprocess
import threading
from contextlib import suppress

import pytest

from tests.support import need_module, need_program, wait_until


@pytest.fixture
def mosquitto(tmp_path):
    """Not yet started."""
    need_module("paho.mqtt.client")
    broker = Mosquitto(tmp_path / "broker")
    yield broker
    for subscriber in broker.subscribers:
        subscriber.client.disconnect()
    broker.stop()


class Mosquitto:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"mqtt://127.0.0.1:{self.port}/ward/bed"
        self.subscribers = []
        self._process = None

    def start(self, *lines):
        config = self.folder / "mosquitto.conf"
        basics = [f"user {getpass.getuser()}", f"listener {self.port} 127.0.0.1"]
        config.write_text("\n".join([*basics, *(lines or ["allow_anonymous true"])]) + "\n")
        self._process = subprocess.Popen(
            [need_program("mosquitto"), "-c", config], stderr=subprocess.DEVNULL
        )
        wait_until(self._listens, "the broker")

    def stop(self):
        if self._process is not None:
            self._process.terminate()
            self._process.wait()

    def signal(self, number):
        self._process.send_signal(number)

    def subscribe(self, lasting=False, topics="ward/bed/#"):
        self.subscribers.append(Subscriber(self.port, lasting, topics))
        return self.subscribers[-1]

    def relay(self, client, first):
        """Carries a client's bytes to the broker and back, until one of them hangs up."""
        with socket.create_connection(("127.0.0.1", self.port)) as broker, suppress(OSError):
            broker.sendall(first)
            other = {client: broker, broker: client}
            while data := (ready := select.select(list(other), [], [])[0][0]).recv(4096):
                other[ready].sendall(data)

    def _listens(self):
        assert self._process.poll() is None, "the broker has exited"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Subscriber:
    """A `lasting` one has a session that a persistent broker keeps while it is away."""

    def __init__(self, port, lasting, topics):
        from paho.mqtt.client import CallbackAPIVersion, Client

        self.messages = []
        ready = threading.Event()
        client = Client(
            CallbackAPIVersion.VERSION2, ("ward" if lasting else ""), clean_session=not lasting
        )
        client.on_connect = lambda *_: client.subscribe(topics, qos=1)
        client.on_subscribe = lambda *_: ready.set()
        client.on_message = lambda _, __, message: self.messages.append(message)
        client.reconnect_delay_set(1, 1)
        client.connect("127.0.0.1", port)
        client.loop_start()
        self.client = client
        assert ready.wait(30)

    def on(self, leaf):
        return [json.loads(m.payload) for m in list(self.messages) if m.topic.endswith(f"/{leaf}")]

    def state(self):
        return self.on("state")[-1]["state"] if self.on("state") else None

    def acknowledge(self, payload="yes", retain=False):
        self.client.publish("ward/bed/acknowledge", payload, 1, retain).wait_for_publish(30)
