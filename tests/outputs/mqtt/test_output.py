import subprocess
from contextlib import contextmanager, suppress
from dataclasses import replace

import pytest

from eegwatch.errors import ConfigError, EegwatchError
from eegwatch.events import AlarmKind, AlarmState, NoticeEvent, Quality, QualityEvent, ScoreEvent
from eegwatch.outputs.base import Update
from eegwatch.outputs.mqtt.broker import Broker
from tests.outputs.services import problem
from tests.outputs.updates import CALM, Asked, alarm_event, alarmed
from tests.support import need_module, need_program, wait_until


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    need_module("paho.mqtt.client")
    monkeypatch.setattr("eegwatch.outputs.mqtt.output.GRACE_SECONDS", 0.05)


@contextmanager
def opened(broker, controls=None):
    from eegwatch.outputs.mqtt.output import Mqtt

    output = Mqtt(broker)
    output.open(Asked() if controls is None else controls)
    try:
        yield output
    finally:
        with suppress(EegwatchError):
            output.close()


def connect(output, status=CALM):
    wait_until(lambda: not problem(output, Update(status)), "the connection")


def test_events_go_at_qos_1_and_the_state_is_retained(mosquitto):
    mosquitto.start()
    early = mosquitto.subscribe()
    with opened(Broker.at(mosquitto.url)) as output:
        connect(output)
        update = alarmed(muted_until=1.0)
        others = (NoticeEvent(0, "local"), ScoreEvent(5.0, AlarmKind.SEIZURE, 0.9))
        output.deliver(replace(update, events=others + update.events))
        wait_until(lambda: early.on("event") and early.on("score"), "the alarm")
        (event,) = early.on("event")
        assert event.items() >= update.events[0].to_json().items()
        assert {m.qos for m in early.messages if not m.topic.endswith("score")} == {1}

        late = mosquitto.subscribe()
        (state,) = wait_until(lambda: late.on("state"), "the retained state")
        assert (state["state"], state["muted"]) == ("alarm", True)
        assert [alarm["kind"] for alarm in state["alarms"]] == ["seizure"]
    wait_until(lambda: late.state() == "stopped", "the last state")


def test_a_broker_that_is_down_during_an_alarm_gets_it_on_return(mosquitto):
    keeping = ["allow_anonymous true", "persistence true"]
    keeping.append(f"persistence_location {mosquitto.folder}/")
    mosquitto.start(*keeping)
    ward = mosquitto.subscribe(lasting=True)
    with opened(Broker.at(mosquitto.url)) as output:
        connect(output)
        mosquitto.stop()
        passing = [alarm_event(AlarmKind.NO_DATA, state) for state in ("on", AlarmState.OFF)]
        problem(output, Update(CALM, tuple(passing)))  # perhaps before the drop is noticed
        wait_until(lambda: "cannot be reached" in problem(output), "the fault")
        assert problem(output, alarmed(alarm_id=2))
        mosquitto.start(*keeping)
        connect(output, alarmed(alarm_id=2).status)
        wait_until(lambda: len(ward.on("event")) >= 3 and ward.state() == "alarm", "the alarm")
    assert [(event["kind"], event["state"]) for event in ward.on("event")] == [
        ("no_data", "on"),
        ("no_data", "off"),
        ("seizure", "on"),
    ]


def test_a_night_of_loose_electrodes_does_not_push_out_a_seizure_that_waits(mosquitto, monkeypatch):
    monkeypatch.setattr("eegwatch.outputs.mqtt.output._MAX_WAITING_EVENTS", 10)
    flicker = tuple(QualityEvent(t, "C3", Quality.FLAT) for t in range(50))
    with opened(Broker.at(mosquitto.url)) as output:
        assert problem(output, Update(CALM, (alarm_event(), *flicker)))
        mosquitto.start()
        ward = mosquitto.subscribe()
        connect(output)
        wait_until(lambda: any(event["t"] == 49 for event in ward.on("event")), "the backlog")
    assert ward.on("event")[0]["kind"] == "seizure"


def test_closing_complains_only_of_events_that_were_not_sent(mosquitto):
    with opened(Broker.at(mosquitto.url)) as output:
        output.close()
        assert problem(output, alarmed())
        with pytest.raises(EegwatchError, match="did not get the last events"):
            output.close()


def test_two_monitors_with_one_topic_are_a_fault(mosquitto, monkeypatch):
    monkeypatch.setattr("eegwatch.outputs.mqtt.output._FLAPPING_DROPS", 2)
    mosquitto.start()
    with opened(Broker.at(mosquitto.url)) as first, opened(Broker.at(mosquitto.url)):
        assert wait_until(lambda: "has the same topic" in problem(first), "the fault")


def test_a_remote_acknowledgement_counts_unless_it_is_retained_or_empty(mosquitto):
    mosquitto.start()
    ward, asked = mosquitto.subscribe(), Asked()
    ward.acknowledge(retain=True)
    with opened(Broker.at(mosquitto.url), asked) as output:
        heard, listen = [], output._on_message
        output._client.on_message = lambda *call: (listen(*call), heard.append(call[-1].payload))
        connect(output)
        wait_until(lambda: ward.state(), "the subscription")
        ward.acknowledge("", retain=True)
        ward.acknowledge("night nurse")
        wait_until(lambda: b"night nurse" in heard, "the acknowledgement")
    assert asked == ["acknowledge"]


def test_a_password_is_used_and_a_wrong_one_is_reported(mosquitto):
    passwords = mosquitto.folder / "passwords"
    subprocess.run(
        [need_program("mosquitto_passwd"), "-c", "-b", passwords, "bed", "s3 cret"], check=True
    )
    mosquitto.start(f"password_file {passwords}")
    broker = replace(Broker.at(mosquitto.url), username="bed")
    with opened(replace(broker, password="s3 cret")) as output:
        connect(output)
    with opened(replace(broker, password="wrong")) as output:
        wait_until(lambda: "refuses the login" in problem(output), "the refusal")


def test_tls_checks_the_brokers_certificate_and_shows_our_own(mosquitto):
    cert, key = mosquitto.folder / "cert.pem", mosquitto.folder / "key.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=ward"
    subprocess.run(
        [
            need_program("openssl"),
            *request.split(),
            *("-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", cert),
        ],
        check=True,
        capture_output=True,
    )
    files = [f"cafile {cert}", f"certfile {cert}", f"keyfile {key}"]
    mosquitto.start("allow_anonymous true", "require_certificate true", *files)
    broker = replace(Broker.at(mosquitto.url), tls=True, cert_file=cert, key_file=key)
    with opened(replace(broker, ca_file=cert)) as output:
        connect(output)
    with opened(broker) as output:
        wait_until(lambda: "not trusted" in problem(output), "the refusal")
    with pytest.raises(ConfigError, match=r"key\.pem cannot be loaded"):
        opened(replace(broker, ca_file=key)).__enter__()
