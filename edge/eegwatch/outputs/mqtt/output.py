"""Alarms for a ward, a fleet or a home, over MQTT."""

import hashlib
import itertools
import json
import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from eegwatch.alarms.status import Status
from eegwatch.errors import EegwatchError
from eegwatch.events import ClassEvent, Event, NoticeEvent, ScoreEvent
from eegwatch.legacy.stand_ins import all_controls
from eegwatch.outputs.backlog import Backlog, stamp, stamped_json
from eegwatch.outputs.base import Controls, Update
from eegwatch.outputs.mqtt import home_assistant
from eegwatch.outputs.mqtt.broker import Broker
from eegwatch.outputs.mqtt.connection import BrokerConnection
from eegwatch.outputs.wording import title

#: The state is sent at least this often, so that a listener notices a monitor that hangs.
_REFRESH_SECONDS = 3.0
#: A connection may take this long, at the start or after a drop, before it is a fault.
GRACE_SECONDS = 2.0
_RETRY_SECONDS = 5.0
_MAX_WAITING_EVENTS = 2000
#: So many drops in so many seconds are a fault, though each is mended at once.
_FLAPPING_DROPS, _FLAPPING_SECONDS = 3, 30.0


class _Message(NamedTuple):
    number: int
    event: Event
    payload: str


class Mqtt:
    """Publishes the state and events. Events are queued while the broker is away or refuses."""

    name = "MQTT"

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        # The same id after a restart makes the broker drop the old connection, and send its
        # last will, before the new state and not after it.
        self._identity = "eegwatch" + hashlib.sha256(broker.topic.encode()).hexdigest()[:15]
        self._client = BrokerConnection(broker, self._identity)
        self._actions: dict[str, Callable[[], None]] = {}  # by topic
        self._waiting: Backlog[_Message] = Backlog(_MAX_WAITING_EVENTS)
        self._numbers = itertools.count()
        self._unanswered: dict[int, _Message | None] = {}  # by message id; None for a state
        self._answers: deque[tuple[int, ReasonCode]] = deque()  # filled by paho's thread
        self._refusals: dict[str, str] = {}  # the broker's reason, by the topic's leaf
        self._retry_at = -math.inf
        self._subscription_refused = False
        self._drops = deque([-math.inf] * _FLAPPING_DROPS, _FLAPPING_DROPS)
        self._down_since = time.monotonic()
        self._state: dict[str, Any] = {}
        self._state_sent_at = -math.inf
        self._restarting = False

    def open(self, controls: Controls) -> None:
        client, commands = self._client, all_controls(controls)
        self._actions = {
            client.topic("acknowledge"): commands.acknowledge,
            client.topic("standby"): commands.unattended_standby,
            client.topic("resume"): commands.resume,
            client.topic("test"): commands.test_alarm,
        }
        client.will_set(client.topic("state"), '{"state": "offline"}', qos=1, retain=True)
        client.when_up = self._on_connected
        client.when_dropped = self._note_drop
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        client.on_publish = lambda _, __, mid, reason, ___: self._answers.append((mid, reason))
        client.start()

    def deliver(self, update: Update) -> None:
        client, scores = self._client, []
        self._restarting = update.status.restarting
        for event in update.events:
            if isinstance(event, ScoreEvent | ClassEvent):
                scores.append(event)
            elif not isinstance(event, NoticeEvent):
                self._waiting.add(event, _Message(next(self._numbers), event, stamped_json(event)))
        self._read_answers()
        if client.up.wait(self._down_since + GRACE_SECONDS - time.monotonic()):
            self._send_state(update.status)
            if "event" not in self._refusals:
                self._send_events()
            elif time.monotonic() >= self._retry_at and not any(self._unanswered.values()):
                self._send_events(1)  # the oldest alone, so that none can overtake it
            for score in scores:
                client.publish(client.topic("score"), json.dumps(score.to_json()))
        if problem := self._what_is_wrong():
            raise self._fault(problem)

    def confirm_test(self) -> str | None:
        if self._waiting or any(self._unanswered.values()):
            return None
        if self._client.protocol == MQTTProtocolVersion.MQTTv5:
            return "the broker accepted it"
        return "the broker received it, but is too old to say whether it passes it on"

    def close(self) -> None:
        confirmed = False
        if self._client.up.is_set():
            self._read_answers()
            self._send_events()
            word = "starting" if self._restarting else "stopped"  # "stopped" wakes a remote unit
            with suppress(RuntimeError, ValueError):  # the connection has just dropped
                last = self._publish_state({**self._state, "state": word, "watching": False})
                last.wait_for_publish(GRACE_SECONDS)
                confirmed = last.is_published()
        self._client.disconnect()
        if confirmed:  # otherwise its thread may be stuck in a connect, and is not waited for
            self._client.loop_stop()
            self._read_answers()
            if refusal := self._refusal():
                raise self._fault(refusal)
        elif self._state or self._waiting:
            raise EegwatchError("the broker did not get the last events")

    def _fault(self, problem: str) -> EegwatchError:
        return EegwatchError(f"the broker at {self._broker.host}:{self._broker.port} {problem}")

    def _what_is_wrong(self) -> str | None:
        if time.monotonic() - self._drops[0] < _FLAPPING_SECONDS:
            return "keeps dropping the connection, as when another monitor has the same topic"
        if not self._client.up.is_set():
            return self._client.problem or "does not answer"
        if self._subscription_refused:
            return "does not allow the subscription for remote acknowledgement"
        return self._refusal()

    def _refusal(self) -> str | None:
        if not self._refusals:
            return None
        leaf = min(self._refusals)  # always the same one, so that the alarm's cause stays put
        return (
            f"refuses messages on {self._client.topic(leaf)} ({self._refusals[leaf]}); "
            "let this user write there"
        )

    def _read_answers(self) -> None:
        while self._answers:
            mid, reason = self._answers.popleft()
            if mid not in self._unanswered:
                continue
            queued = self._unanswered.pop(mid)
            leaf = "event" if queued else "state"
            if not reason.is_failure:
                self._refusals.pop(leaf, None)
                continue
            self._refusals[leaf] = str(reason)
            if queued:
                self._waiting.add(queued.event, queued)
                self._retry_at = time.monotonic() + _RETRY_SECONDS

    def _send_state(self, status: Status) -> None:
        state, now = _describe(status), time.monotonic()
        if state != self._state or now - self._state_sent_at > _REFRESH_SECONDS:
            self._state, self._state_sent_at = state, now
            self._publish_state({**state, "t": status.t})

    def _publish_state(self, state: dict[str, Any]) -> MQTTMessageInfo:
        payload = json.dumps({**state, "time": stamp()})
        sent = self._client.publish(self._client.topic("state"), payload, qos=1, retain=True)
        self._unanswered[sent.mid] = None
        return sent

    def _send_events(self, count: int = _MAX_WAITING_EVENTS) -> None:
        messages = sorted(self._waiting.items())
        self._waiting.clear()
        for queued in messages[count:]:
            self._waiting.add(queued.event, queued)
        # Paho keeps a message until the broker answers it, also across a reconnect.
        for queued in messages[:count]:
            sent = self._client.publish(self._client.topic("event"), queued.payload, qos=1)
            self._unanswered[sent.mid] = queued

    def _on_connected(self) -> None:
        self._client.subscribe([(topic, 1) for topic in self._actions])
        if self._broker.discovery:
            # Sent without confirmation, as no alarm is lost if the broker refuses these topics.
            for topic, entity in home_assistant.discovery(self._identity, self._broker.topic):
                self._client.publish(topic, json.dumps(entity), retain=True)
        self._state_sent_at = self._retry_at = -math.inf

    def _note_drop(self) -> None:
        self._down_since = time.monotonic()
        self._drops.append(self._down_since)

    def _on_subscribe(
        self, _: Client, __: Any, mid: int, codes: list[ReasonCode], ___: Any
    ) -> None:
        # Only the first topic, acknowledge, is needed. A ward may well forbid the others.
        self._subscription_refused = codes[0].is_failure

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        # A retained message was meant for some earlier moment, and an empty one only clears that.
        if message.payload and not message.retain and message.topic in self._actions:
            self._actions[message.topic]()


def _describe(status: Status) -> dict[str, Any]:
    fields = ("id", "kind", "priority", "cause", "t", "active", "acknowledged", "escalation")
    return {
        "state": status.state,
        "profile": status.profile,
        "watching": status.watching,
        "standby": status.standby,
        "muted": status.muted_until is not None,
        "alarms": [
            {
                **{name: getattr(alarm, name) for name in fields},
                "unseen": alarm.unseen,
                "convulsion": alarm.convulsion,
                "title": title(alarm),
                "seconds": int(alarm.seconds),  # whole, or each update would be a change
            }
            for alarm in status.alarms
        ],
        "battery": status.battery and status.battery.percent,
        "quality": dict(status.quality),
    }
