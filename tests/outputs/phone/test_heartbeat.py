import threading
from dataclasses import replace
from types import SimpleNamespace

import pytest

from eegwatch.errors import ConfigError
from eegwatch.events import AlarmKind, Phase
from eegwatch.outputs.base import Update
from eegwatch.outputs.phone.heartbeat import Heartbeat
from tests.outputs.services import problem
from tests.outputs.updates import CALM, alarmed
from tests.support import wait_until


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr("eegwatch.outputs.phone.heartbeat.time", clock)
    return clock


@pytest.mark.parametrize(
    ("status", "calls"),
    [
        (CALM, 3),
        (alarmed().status, 3),
        (alarmed(AlarmKind.LEAD_OFF, acknowledged=True).status, 0),
        (replace(CALM, standby=True), 0),
        (replace(CALM, halted=True), 0),
        (replace(CALM, phase=Phase.CALIBRATING), 0),
    ],
)
def test_it_beats_only_while_the_wearer_is_watched(service, clock, status, calls):
    output = Heartbeat(f"http://{service.host}/ping", 60)
    for clock.now in range(121):
        output.deliver(Update(status))
    assert len(service.at("/ping")) == calls


def test_a_failed_call_is_a_fault_until_an_early_retry_succeeds(service, clock):
    output = Heartbeat(f"http://me:s3cret@{service.host}/zoë s3cret", 60)
    service.code = 404
    assert problem(output) == "the service answers with error 404"
    service.code, clock.now = 200, 9
    assert problem(output)
    clock.now = 10
    assert not problem(output)
    (call,) = service.at("/zo%C3%AB%20s3cret")
    assert call.headers["Authorization"] == "Basic bWU6czNjcmV0"


@pytest.mark.parametrize("url", ["s3cret", "file:///s3cret", "http://127.0.0.1:s3cret/", "http://"])
def test_a_wrong_address_is_refused_and_not_repeated(url):
    with pytest.raises(ConfigError, match=r"^The heartbeat address must look like https://HOST/P"):
        Heartbeat(url)


def test_a_reply_that_drips_is_broken_off_and_the_next_beat_goes_out(service, clock, monkeypatch):
    output = Heartbeat(f"http://{service.host}/drip", 60)
    with monkeypatch.context() as impatient:
        timer = SimpleNamespace(cancel=lambda: None)

        def once_it_drips(_, hang_up):
            def wait():
                wait_until(lambda: service.at("/drip"), "the request")
                hang_up()

            timer.start = threading.Thread(target=wait).start
            return timer

        impatient.setattr(threading, "Timer", once_it_drips)
        assert problem(output)
    clock.now = 10
    assert not problem(output)
