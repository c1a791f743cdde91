"""Home Assistant's templates are Jinja, so they are rendered here as it would."""

import json
import re
from dataclasses import replace

from eegwatch.events import AlarmKind
from eegwatch.outputs.mqtt.broker import Broker
from tests.outputs.mqtt.test_output import connect, impatient, opened  # noqa: F401
from tests.outputs.updates import CALM, alarmed
from tests.support import need_module, wait_until


def shown(entities, state):
    jinja = need_module("jinja2")

    def render(template):
        return jinja.Template(template, undefined=jinja.StrictUndefined).render(value_json=state)

    return {
        entity["name"]: render(entity["value_template"])
        if render(entity.get("availability_template", "online")) == "online"
        else "unavailable"
        for entity in entities
        if "state_topic" in entity
    }


def test_a_late_home_assistant_finds_the_monitor_and_reads_each_state(mosquitto):
    mosquitto.start()
    seizure = replace(CALM, alarms=(replace(alarmed().status.alarms[0], seconds=42.5),))
    loose = alarmed(AlarmKind.LEAD_OFF, acknowledged=True).status
    with opened(Broker.at(mosquitto.url)) as output:
        ward = mosquitto.subscribe()
        for status in (CALM, seizure, loose, replace(CALM, standby=True)):
            connect(output, status)
    wait_until(lambda: ward.state() == "stopped", "the last state")
    home = mosquitto.subscribe(topics="homeassistant/#")
    wait_until(lambda: len(home.messages) == 10, "the entities")
    for message in home.messages:
        assert re.fullmatch(r"homeassistant/[a-z_]+/[\w-]+/[\w-]+/config", message.topic, re.ASCII)
    entities = [json.loads(message.payload) for message in home.messages]
    assert len({entity["unique_id"] for entity in entities}) == len(entities)
    assert {entity.get("state_topic") for entity in entities} == {"ward/bed/state", None}

    states = {state["state"]: state for state in ward.on("state")} | {
        "offline": {"state": "offline"}
    }
    names = ("Not watching", "Alarm", "Seizure", "Seizure duration", "Alarms")
    assert {
        word: tuple(shown(entities, state)[name] for name in names)
        for word, state in states.items()
    } == {
        "watching": ("OFF", "OFF", "OFF", "0", "No alarm"),
        "alarm": ("OFF", "ON", "ON", "42", "Seizure"),
        "cannot_watch": ("ON", "OFF", "OFF", "0", "Stopped watching: electrodes off"),
        "standby": ("ON", "OFF", "OFF", "0", "No alarm"),
        "stopped": ("ON", *["unavailable"] * 4),
        "offline": ("ON", *["unavailable"] * 4),
    }
    assert all(shown(entities, state)["State"] == word for word, state in states.items())


def test_discovery_can_be_switched_off(mosquitto):
    mosquitto.start()
    everyone = mosquitto.subscribe(topics="#")
    with opened(replace(Broker.at(mosquitto.url), discovery=False)) as output:
        connect(output)
    wait_until(lambda: everyone.state() == "stopped", "the last state")
    assert {message.topic for message in everyone.messages} == {"ward/bed/state"}
