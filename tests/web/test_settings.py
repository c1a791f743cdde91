"""Settings, the backup and shutting down, behind a made-up monitor."""

import json
import os
import shutil
from pathlib import Path

import pytest

from eegwatch.errors import ConfigError, EegwatchWarning, InputError
from eegwatch.events import AlarmKind, Profile
from eegwatch.model import shipped_model
from eegwatch.service.page import choices
from eegwatch.service.page.desk import SettingsDesk
from eegwatch.storage.kept import hash_of, keep_model
from tests.support import wait_until
from tests.web.monitor import FakeMonitor, alarm, get, post, request

SAMPLES = Path(__file__).parents[1] / "samples"
TOPIC = "a-topic-nobody-guesses"
PHONE = {"service": "ntfy", "server": "http://127.0.0.1:9", "topic": TOPIC}


def base(folder, **more):
    return {"source": str(folder / "port"), "wait_for_port": True, "record": folder, **more}


@pytest.fixture
def monitor(tmp_path):
    desk = SettingsDesk(base(tmp_path, notify=("json://127.0.0.1:9/stored-secret",)))
    with FakeMonitor(record=tmp_path, desk=desk) as fake:
        fake.desk = desk
        yield fake


@pytest.fixture
def other_model(tmp_path):
    """The first release's seizure model stands in for a personal one."""
    serialised = next(SAMPLES.rglob("bedside*.onnx")).read_bytes()
    assert serialised != shipped_model(Profile.BEDSIDE).read_bytes()
    keep_model(tmp_path, serialised)
    return hash_of(serialised)


def test_a_change_is_stored_and_logged_and_no_secret_is_shown(monitor, tmp_path):
    phones = [{"id": "first-0"}, PHONE | {"second": True}]
    answer = post(monitor.port, "settings", {"phones": phones, "sensitivity": "low"})
    ((what, logged),) = wait_until(lambda: monitor.calls, "the monitor to hear of it")
    assert (what, "phones from 1 to 2; sensitivity" in logged) == ("restart", True)
    shown = answer.text + logged + request(monitor.port, "/api/backup").text
    assert TOPIC not in shown
    assert "stored-secret" not in shown

    again = choices.with_page_settings(base(tmp_path, notify=monitor.desk.chosen.notify))
    assert again["notify_second"] == (f"ntfy://127.0.0.1:9/{TOPIC}?mode=private",)
    assert again["sensitivity"] == {AlarmKind.SEIZURE: "low"}
    assert (tmp_path / choices.FILE_NAME).stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    "changes",
    [
        {"command": ["true"]},
        {"source": "/dev/null"},
        {"board": {"port": "/dev/null"}},
        {"board": "port"},
        {"model": "/tmp/other.onnx"},
        {"model": "previous"},
        {"speaker": {"device": "file:out.raw"}},
        {"phones": ["json://127.0.0.1:9/"]},
        {"phones": [PHONE | {"server": "127.0.0.1/?template=file"}]},
        {"phones": [PHONE | {"topic": "short"}]},
        {"phones": [PHONE | {"second": True}]},
        {"phones": [{"id": "first-7"}]},
        {"phones": [{"service": "other", "address": "syslog://127.0.0.1"}]},
        {"phones": [{"service": "other", "address": "gotify://127.0.0.1:9/a?template=file"}]},
        {"phones": [{"service": "other", "address": "gotify://127.0.0.1:9"}]},  # it lacks a token
        {"time_zone": "../../../etc/passwd"},
        {"time_zone": "Europe/Atlantis"},
        {"channels": ["T3", "T7"]},
        {"channels": []},
        {"channels": 5},
        {"limits": {"cluster_seizures": 1}},
        {"limits": {"prolonged_minutes": "5"}},
        {"profile": ["driver"]},
        {"wearer": "Sam", "sensitivity": "off"},
    ],
    ids=json.dumps,
)
def test_a_bad_setting_is_refused_and_the_old_ones_stay(tmp_path, changes):
    desk = SettingsDesk(base(tmp_path))
    before = desk.chosen
    with pytest.raises(InputError):
        desk.change(changes)
    assert (desk.chosen, desk.take_news(), list(tmp_path.iterdir())) == (before, [], [])


def test_whichever_of_the_page_and_the_file_spoke_last_wins_and_a_replay_takes_neither(tmp_path):
    SettingsDesk(base(tmp_path)).change({"channels": ["F7", "F8"], "wearer": "Sam"})
    edited = choices.with_page_settings(base(tmp_path, channels=("C3",)))
    assert (edited["channels"], edited["wearer"]) == (("C3",), "Sam")
    assert "wearer" not in choices.with_page_settings({"source": __file__, "record": tmp_path})


def test_the_first_format_opens_and_a_damaged_file_never_passes_for_a_first_start(tmp_path):
    shutil.copy(SAMPLES / "page-settings-v1.json", tmp_path / choices.FILE_NAME)
    given = choices.with_page_settings({"record": tmp_path})
    assert (given["source"], given["limits"].prolonged_minutes) == ("/dev/ttyUSB0", 3)
    (tmp_path / choices.FILE_NAME).write_text("{")
    with pytest.raises(ConfigError, match="cannot be read"):
        choices.with_page_settings({"record": tmp_path})
    with pytest.warns(EegwatchWarning, match="goes on without them"):
        assert choices.with_page_settings(base(tmp_path)) == base(tmp_path)


def test_a_model_is_used_by_its_hash_and_undo_goes_back(tmp_path, other_model):
    desk = SettingsDesk(base(tmp_path))
    desk.change({"model": other_model})
    assert desk.chosen.model.stem == other_model
    SettingsDesk(base(tmp_path)).change({"model": "previous"})
    assert SettingsDesk(base(tmp_path)).chosen.model is None


def test_a_backup_brings_the_diary_settings_and_model_to_a_new_card(monitor, tmp_path, other_model):
    post(monitor.port, "diary", {"note": "New dose"})
    post(monitor.port, "settings", {"model": other_model, "limits": {"cluster_seizures": 4}})
    backup, new = get(monitor.port, "backup"), tmp_path / "new"
    with FakeMonitor(record=new, desk=SettingsDesk(base(new))) as second:
        for spoilt in (
            {"settings": {"command": ["true"]}},
            {"settings": {"board": {"port": "/dev/null"}}},
            {"model": "/tmp/other.onnx"},
            {"history": {"format": 1, "alarms": [{}], "diary": []}},
            {"eegwatch_backup": 2},
        ):
            assert post(second.port, "backup", backup | spoilt).status == 400
        assert (get(second.port, "diary")["entries"], second.calls) == ([], [])
        restored = json.loads(post(second.port, "backup", backup).text)
        assert (restored["model"], restored["limits"]["cluster_seizures"]) == (other_model, 4)
        first_format = (SAMPLES / "backup-v1.json").read_bytes()
        assert request(second.port, "/api/backup", "POST", body=first_format).status == 200
        notes = {one["note"] for one in get(second.port, "diary")["entries"]}
        assert notes == {"New dose", "At school"}


def test_another_service_is_added_by_its_address_and_named_without_it(monitor):
    phone = {"service": "other", "address": "gotify://127.0.0.1:9/stored-token"}
    answer = post(monitor.port, "settings", {"phones": [phone]})
    assert [one["service"] for one in json.loads(answer.text)["phones"]] == ["Gotify"]
    assert "stored-token" not in answer.text
    assert monitor.desk.chosen.notify == (phone["address"],)


def test_a_restore_says_what_is_left_to_set_up(monitor, tmp_path):
    post(monitor.port, "settings", {"time_zone": "Asia/Tokyo"})
    backup, new = get(monitor.port, "backup"), tmp_path / "new"
    backup["settings"]["speaker"] = {"device": "plughw:CARD=Unplugged", "volume": 0.5}
    with FakeMonitor(record=new, desk=SettingsDesk({"record": new})) as second:
        restored = json.loads(post(second.port, "backup", backup).text)
    assert (restored["time_zone"], restored["speaker"]) == ("Asia/Tokyo", None)
    assert [sentence.split(":")[0] for sentence in restored["to_do"]] == [
        "Choose the speaker",
        "Add the phones again",
        "Choose the board.",
    ]


def test_only_the_service_shuts_down_and_never_during_an_alarm(monitor, tmp_path, monkeypatch):
    program = tmp_path / "bin" / "systemctl"
    program.parent.mkdir()
    program.write_text(f'#!/bin/sh\necho "$@" > {tmp_path}/asked\n')
    program.chmod(0o755)
    monkeypatch.setitem(os.environ, "PATH", str(program.parent))  # so that no real one is found
    monkeypatch.delenv("STATE_DIRECTORY", raising=False)
    assert post(monitor.port, "power-off").status == 409
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path))
    monitor.show(alarms=(alarm(),))
    assert (post(monitor.port, "power-off").status, (tmp_path / "asked").exists()) == (409, False)
    monitor.show(alarms=())
    assert post(monitor.port, "power-off").status == 202
    assert (tmp_path / "asked").read_text().startswith("poweroff")


def test_a_time_zone_that_has_gone_costs_no_other_setting(tmp_path, monkeypatch):
    desk = SettingsDesk(base(tmp_path))
    desk.change({"time_zone": "Asia/Tokyo", "wearer": "Sam"})
    backup = desk.back_up()
    monkeypatch.setattr("eegwatch.service.time_zone._ZONES", tmp_path)
    with pytest.warns(EegwatchWarning, match="Asia/Tokyo is not known"):
        chosen = SettingsDesk(base(tmp_path)).chosen
    assert (chosen.wearer, chosen.time_zone) == ("Sam", None)
    other = SettingsDesk({"record": tmp_path / "other"})
    assert other.restore(backup, lambda: None)[0].startswith("Choose the time zone")
    assert other.chosen.wearer == "Sam"
