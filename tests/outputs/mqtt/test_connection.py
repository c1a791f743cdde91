"""What real brokers and their certificates do differently."""

import signal
import socketserver
import ssl
import subprocess
import threading
from dataclasses import replace

import pytest

from eegwatch.events import AlarmKind, AlarmState
from eegwatch.outputs.base import Update
from eegwatch.outputs.mqtt.broker import Broker
from tests.outputs.mqtt.test_output import connect, impatient, opened  # noqa: F401
from tests.outputs.services import problem
from tests.outputs.updates import CALM, alarm_event, alarmed
from tests.support import need_program, wait_until


def test_events_that_the_access_list_denies_are_a_fault_and_go_once_it_allows(
    mosquitto, monkeypatch
):
    monkeypatch.setattr("eegwatch.outputs.mqtt.output._RETRY_SECONDS", 0.05)
    rules = mosquitto.folder / "acl"
    rules.write_text("topic read ward/#\ntopic write ward/bed/state\n")
    mosquitto.start("allow_anonymous true", f"acl_file {rules}")
    ward = mosquitto.subscribe()
    with opened(Broker.at(mosquitto.url)) as output:
        connect(output)
        problem(output, alarmed())
        fault = wait_until(lambda: problem(output), "the refusal")
        assert "refuses messages on ward/bed/event (Not authorized)" in fault
        assert problem(output, Update(CALM, (alarm_event(state=AlarmState.OFF),)))
        assert output.confirm_test() is None
        rules.write_text("topic readwrite ward/#\n")  # and still not Home Assistant's topics
        mosquitto.signal(signal.SIGHUP)
        wait_until(lambda: not problem(output) and output.confirm_test(), "the recovery")
        wait_until(lambda: len(ward.on("event")) == 2, "the events")
    assert [event["state"] for event in ward.on("event")] == ["on", "off"]


@pytest.mark.parametrize("refusal", [b"\x20\x02\x00\x01", b""], ids=["says so", "hangs up"])
def test_a_broker_that_knows_no_version_5_still_gets_the_alarm(mosquitto, monkeypatch, refusal):
    from eegwatch.outputs.mqtt.connection import BrokerConnection

    class OldBroker(socketserver.BaseRequestHandler):
        def handle(self):
            hello = self.request.recv(4096)
            if hello.partition(b"MQTT")[2].startswith(b"\x05"):
                self.request.sendall(refusal)
            else:
                mosquitto.relay(self.request, hello)

    hurry = BrokerConnection.reconnect_delay_set
    monkeypatch.setattr(BrokerConnection, "reconnect_delay_set", lambda c, *_: hurry(c, 0.05, 0.05))
    mosquitto.start()
    ward = mosquitto.subscribe()
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), OldBroker) as old:
        threading.Thread(target=old.serve_forever, args=(0.02,), daemon=True).start()
        with opened(replace(Broker.at(mosquitto.url), port=old.server_address[1])) as output:
            problem(output, alarmed(AlarmKind.TEST))
            said = wait_until(lambda: not problem(output) and output.confirm_test(), "the answer")
        old.shutdown()
    assert "too old to say" in said
    assert wait_until(lambda: ward.on("event"), "the alarm")[0]["kind"] == "test"


def test_an_authority_made_by_mosquittos_recipe_works_under_strict_defaults(mosquitto, monkeypatch):
    key = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
    for step in (
        f"req -new -x509 -extensions v3_ca {key} -subj /CN=ca -keyout ca.key -out ca.crt",
        f"req -new -x509 -extensions v3_ca {key} -subj /CN=ca -keyout other.key -out other.crt",
        f"req -new {key} -subj /CN=localhost -keyout server.key -out server.csr",
        "x509 -req -in server.csr -CA ca.crt -CAkey ca.key -CAcreateserial -out server.crt",
    ):
        command = [need_program("openssl"), *step.split()]
        subprocess.run(command, cwd=mosquitto.folder, check=True, capture_output=True)
    folder, default = mosquitto.folder, ssl.create_default_context

    def as_in_python_3_13(**arguments):
        context = default(**arguments)
        context.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
        return context

    monkeypatch.setattr(ssl, "create_default_context", as_in_python_3_13)
    monkeypatch.setenv("SSL_CERT_FILE", str(folder / "ca.crt"))
    mosquitto.start(
        "allow_anonymous true", f"certfile {folder}/server.crt", f"keyfile {folder}/server.key"
    )
    broker = replace(
        Broker.at(mosquitto.url), host="localhost", tls=True, ca_file=folder / "ca.crt"
    )
    with opened(broker) as output:
        connect(output)
    for changes, words in (
        ({"ca_file": None}, "as mqtt.ca_file"),  # among the system's, it is checked strictly
        ({"ca_file": folder / "other.crt"}, "not trusted"),
        ({"host": "127.0.0.1"}, "mismatch"),
    ):
        with opened(replace(broker, **changes)) as output:
            wait_until(lambda: words in problem(output), words)  # noqa: B023
