import json
from datetime import UTC, datetime

import pytest

from eegwatch.storage import Diary
from tests.web.monitor import FakeMonitor, get, request


@pytest.fixture
def port(tmp_path):
    with FakeMonitor(record=tmp_path / "nights") as monitor:
        yield monitor.port


def add(port, body):
    return request(port, "/api/diary", "POST", body=body)


def test_an_entry_is_on_the_disk_when_the_answer_comes_and_can_be_taken_back(port, tmp_path):
    entry = {
        "time": "2026-03-02T03:20:00+01:00",
        "seizure": True,
        "seconds": 90,
        "note": "😴" * 1000,
    }
    assert add(port, json.dumps(entry)).status == 201
    assert Diary(tmp_path / "nights").entries()[1].time == datetime(2026, 3, 2, 2, 20, tzinfo=UTC)
    assert get(port, "diary") == {"kept": True, "entries": [{"id": 1, **entry}]}
    assert [request(port, "/api/diary/1", "DELETE").status for _ in range(2)] == [204, 404]
    assert get(port, "diary")["entries"] == []


def test_a_bad_entry_is_refused_and_changes_nothing(port):
    for body, words in {
        b"": "Send",
        b"[]": "Send",
        b"\xff": "Send",
        b'{"text": "typo"}': "Send",
        b'{"time": "last night", "seizure": true}': "Send",
        b'{"time": "2026-03-02T03:20", "seizure": true}': "time zone",
        b'{"time": "0001-01-01T00:00+10:00", "seizure": true}': "full date",
        b'{"note": " "}': "empty",
        b'{"note": 5}': "text",
        b'{"seizure": "no"}': "true or false",
        b'{"seizure": true, "seconds": NaN}': "length",
        b'{"seizure": true, "seconds": -1}': "length",
        b'{"seizure": true, "seconds": "90"}': "length",
        json.dumps({"note": "x" * 1001}): "1000 characters",
    }.items():
        response = add(port, body)
        assert (response.status, words in response.text) == (400, True), body
    assert get(port, "diary")["entries"] == []


def test_with_nowhere_to_keep_it_an_entry_is_refused_with_the_reason(monitor, port, tmp_path):
    assert get(monitor.port, "diary") == {"kept": False, "entries": []}
    response = add(monitor.port, '{"note": "a"}')
    assert (response.status, "--record" in response.text) == (409, True)
    (tmp_path / "nights").touch()
    assert add(port, '{"note": "a"}').status == 507
