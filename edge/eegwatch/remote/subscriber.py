"""Follows a monitor through its MQTT broker."""

import time
from dataclasses import replace
from typing import Any

from paho.mqtt.client import Client, MQTTMessage

from eegwatch.outputs.mqtt.broker import Broker
from eegwatch.outputs.mqtt.connection import BrokerConnection
from eegwatch.remote.feed import News, read_state

_GONE = {"offline": "the monitor has dropped off the network", "stopped": "the monitor was stopped"}


class BrokerFeed:
    def __init__(self, broker: Broker) -> None:
        self._client = BrokerConnection(broker)
        self._topic = self._client.topic("state")
        self.description = f"{broker.topic} at {broker.host}:{broker.port}"
        self._news = News(problem=f"nothing comes on {self._topic}; is that the monitor's topic?")

    def open(self) -> None:
        self._client.when_up = self._subscribe
        self._client.on_message = self._on_message
        self._client.start()

    def latest(self) -> News:
        if self._client.up.is_set():
            return self._news
        return replace(
            self._news, problem=f"the broker {self._client.problem or 'does not answer'}"
        )

    def ask(self, action: str) -> None:
        # At QoS 0, since paho would keep anything else and send it after a reconnect.
        self._client.publish(self._client.topic(action), "remote unit")

    def close(self) -> None:
        self._client.disconnect()

    def _subscribe(self) -> None:
        self._client.subscribe(self._topic, qos=1)

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        now = time.monotonic()
        try:
            state, status = read_state(message.payload, now)
        except ValueError:
            return  # if nothing better comes, the silence is an alarm
        if problem := _GONE.get(str(state["state"])):
            self._news = replace(self._news, problem=problem, gone=True)
        elif message.retain:  # it may be of any age, so it is no sign of life
            self._news = replace(self._news, status=status)
        else:
            self._news = News(status, now)
