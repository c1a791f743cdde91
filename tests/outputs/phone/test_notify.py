"""Every address names loopback. Those of public services are only ever parsed."""

import logging
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from dataclasses import replace

import pytest

from eegwatch.errors import ConfigError, EegwatchError
from eegwatch.events import AlarmKind, BatteryEvent, Priority
from eegwatch.outputs.base import Update
from eegwatch.outputs.phone.pushes import Push
from tests.outputs.services import problem
from tests.outputs.updates import CALM, Asked, alarmed
from tests.support import need_module, wait_until

SECRET = "s3cretT0ken"


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    need_module("apprise")
    from eegwatch.outputs.phone import outbox, sender

    monkeypatch.setattr(sender, "_POLL_SECONDS", 0.02)
    for waits in ("_ROUTINE_WAITS", "_URGENT_WAITS"):
        monkeypatch.setattr(outbox, waits, dict.fromkeys(outbox.Trouble, (0.05, 0.05)))


@contextmanager
def opened(*urls, **options):
    from eegwatch.outputs.phone.notify import Notify

    output = Notify(urls, **options)
    output.open(Asked())
    try:
        yield output
    finally:
        with suppress(EegwatchError):
            output.close()


@pytest.mark.parametrize(
    ("kind", "query", "level"),
    [
        (AlarmKind.SEIZURE, "", "max"),
        (AlarmKind.NO_DATA, "", "high"),
        (AlarmKind.SEIZURE, "&priority=low", "low"),
    ],
)
def test_ntfy_gets_our_priority_unless_the_address_has_its_own(service, kind, query, level):
    with opened(f"ntfy://{service.host}/bed?mode=private{query}", name="Zoë") as output:
        output.deliver(alarmed(kind, muted_until=1e12))
        push = service.wait_for("/")
    assert push.headers["X-Priority"] == level
    assert push.json["title"].startswith("Zoë: S")
    assert "http" not in str(push.json) + push.headers.get("X-Icon", "")


@pytest.mark.parametrize(
    ("url", "high", "medium"),
    [
        (
            f"pover://{'u' * 30}@{'t' * 30}",
            {"priority": 2, "expire": 60, "interval": 30},
            {"priority": 1},
        ),
        ("gotify://127.0.0.1/token", {"priority": 10}, {"priority": 8}),
        ("bark://127.0.0.1/key", {"level": "critical"}, {"level": "timeSensitive"}),
        (f"psafer://{'k' * 20}", {"priority": 2}, {"priority": 1}),
        ("smseagle://token@127.0.0.1/15550000000", {"priority": 1}, {"priority": 0}),
    ],
)
def test_other_services_get_their_own_word_for_urgent(url, high, medium):
    from eegwatch.outputs.phone.addresses import Address

    services = Address(url, "address 1").services
    assert vars(services[Priority.HIGH]).items() >= high.items()
    assert vars(services[Priority.MEDIUM]).items() >= medium.items()


def test_a_refused_push_is_retried_and_the_fault_keeps_the_secret(service, caplog):
    caplog.set_level(logging.WARNING)
    service.code = 403
    with opened(f"ntfy://user:{SECRET}@{service.host}/{SECRET}?mode=private") as output:
        fault = wait_until(lambda: problem(output, alarmed()), "the fault")
        assert (
            fault
            == "address 1 (ntfy) refuses the message; check the login and the topic (error 403)"
        )
        service.code = 200
        wait_until(lambda: not problem(output, alarmed()), "the retry")
    (push,) = service.at("/")
    assert push.headers["X-Priority"] == "max"
    assert SECRET not in caplog.text


def test_a_push_that_gets_through_only_after_the_answer_wakes_nobody(service):
    service.code = 500
    with opened(f"json://{service.host}/a") as output:
        fault = wait_until(lambda: problem(output, alarmed()), "the fault")
        about_it = alarmed(AlarmKind.SYSTEM, cause=f"{output.name}: {fault}").status.alarms[0]
        status = replace(CALM, alarms=(replace(about_it, priority=Priority.MEDIUM),))
        assert problem(output, Update(status))
        service.wait_for("/a", len(service.requests) + 2, code=500)
        service.code = 200
        wait_until(lambda: not problem(output, Update(status)), "the retry")
    (push,) = service.at("/a")
    assert (push.json["title"], push.json["type"]) == ("Seizure", "info")
    assert "comes late" in push.json["message"]


def test_pushover_gets_a_quiet_level_that_shows_and_a_link():
    from eegwatch.outputs.phone.addresses import Address

    address = Address(f"pover://{'u' * 30}@{'t' * 30}", "address 1")
    push = Push(None, Priority.LOW, "title", "body", page="http://127.0.0.1:1/")
    service, body = address.prepare(push)
    assert (service.priority, service.supplemental_url, body) == (-1, push.page, "body")
    assert not address.repeats_refused


def test_a_service_without_links_gets_the_page_in_its_text_and_never_the_secret(service):
    (alarm,) = alarmed().status.alarms
    with opened(f"json://{service.host}/a", page_url=lambda: "http://127.0.0.1:1/") as output:
        output.deliver(Update(replace(CALM, alarms=(replace(alarm, secret=SECRET),))))
        message = service.wait_for("/a").json["message"]
    assert (message.endswith(" http://127.0.0.1:1/"), SECRET in message) == (True, False)


def test_a_service_that_hangs_delays_no_other_and_is_a_fault(service, monkeypatch):
    with opened(f"json://{service.host}/slow?rto=600", f"json://{service.host}/quick") as output:
        output.deliver(alarmed(AlarmKind.TEST))
        service.wait_for("/slow")
        wait_until(lambda: output.test_results(1)[1][0], "the quick one")
        assert output.test_results(1)[0] == (None, "address 1 (JSON)")
        monkeypatch.setattr("eegwatch.outputs.phone.sender.STUCK_SECONDS", 0)
        assert "address 1 (JSON) does not answer" in problem(output, alarmed(AlarmKind.TEST))


def test_a_reply_that_drips_gives_way_to_a_seizure(service, monkeypatch):
    monkeypatch.setattr("eegwatch.outputs.phone.sender.STUCK_SECONDS", 600)
    monkeypatch.setattr("eegwatch.outputs.phone.sender._GIVE_WAY_SECONDS", 0)
    with opened(f"json://{service.host}/drip?rto=600") as output:
        output.deliver(alarmed(AlarmKind.LEAD_OFF))
        service.wait_for("/drip")
        wait_until(lambda: problem(output, alarmed(alarm_id=2)) or service.requests[1:], "a push")
    assert service.requests[1].json["title"] == "Seizure"


def test_a_test_reports_each_address_and_never_an_earlier_result(service):
    def results(test_id):
        problem(output, alarmed(AlarmKind.TEST, alarm_id=test_id))
        wait_until(lambda: None not in dict(output.test_results(test_id)), "the results")
        return output.test_results(test_id)

    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        urls = [f"json://127.0.0.1:{deaf.getsockname()[1]}/b"]
        with opened(f"json://{service.host}/a", second_urls=urls) as output:
            service.code = 403
            assert [ok for ok, _ in results(1)] == [False, False]
            service.code = 200
            assert results(2) == [
                (True, "accepted by address 1 (JSON); check that the phone rang"),
                (False, "address 1 of the second list (JSON) cannot be reached"),
            ]


def test_the_batterys_message_goes_once_and_its_failure_is_no_fault(service):
    service.code = 403
    with opened(f"json://{service.host}/a") as output:
        output.deliver(Update(CALM, (BatteryEvent(5.0, 20, 2.0, "Charge it."),)))
        wait_until(output.memory_version, "the attempt")
        assert problem(output) == ""
    assert [(r.json["message"], r.json["type"]) for r in service.requests] == [
        ("Charge it.", "info")
    ]


@pytest.mark.parametrize(("standby", "pushes"), [(False, 1), (True, 0)])
def test_switching_off_is_pushed_unless_it_was_in_standby(service, standby, pushes):
    with opened(f"json://{service.host}/a", announce_stop=True) as output:
        output.deliver(Update(replace(CALM, standby=standby)))
    titles = [push.json["title"] for push in service.at("/a")]
    assert titles == ["Stopped watching: switched off"] * pushes


@pytest.mark.parametrize("url", [f"nosuch://127.0.0.1/{SECRET}", SECRET, f"json://[{SECRET}", ""])
def test_a_wrong_address_is_named_by_its_place_alone(url):
    from eegwatch.outputs.phone.notify import Notify

    with pytest.raises(ConfigError, match="address 2 is not one") as caught:
        Notify(["json://127.0.0.1/a", url])
    assert SECRET not in str(caught.value)


def test_the_usual_services_load_no_other_plugin_of_apprise(service):
    code = f"""
import sys
from datetime import datetime
from eegwatch.outputs.phone.addresses import Address
from eegwatch.outputs.phone.pushes import stopped
Address("pover://user@token", "address 2")
address = Address("ntfy://{service.host}/bed?mode=private", "address 1")
assert address.send(stopped(datetime.now())) is None
assert "apprise.plugins.slack" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
    assert len(service.requests) == 1
