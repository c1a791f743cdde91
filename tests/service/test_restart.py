"""The rules through the real process, and what a start makes of the files that it finds."""

import json
import shutil
import signal

import pytest

from eegwatch import service
from eegwatch.events import AlarmKind
from eegwatch.samples import DEFAULT_MONTAGE, Montage
from eegwatch.storage import list_runs
from eegwatch.storage.store import FILE_NAME, Store, read_store
from eegwatch_hw.emulator import Emulator
from tests.rules.bedroom import QUIET, SEIZURE, Bedroom, OnDisk
from tests.service.controlled import Held
from tests.service.processes import scripted
from tests.service.scripted import Zeros, use_script
from tests.support import ROOT

SAMPLES = ROOT / "tests/samples"


def test_a_kill_in_an_answered_seizure_keeps_its_clock_and_its_one_alarm(start, tmp_path):
    (config := tmp_path / "eegwatch.toml").write_text("alarms.prolonged_minutes = 2")
    arguments = (tmp_path / "port", "--record", tmp_path / "nights", "--config", config)
    store = Store(tmp_path / "nights")
    with Emulator(Held(Zeros(200), 101), tmp_path / "port", speed=200):
        first = start(*arguments, prelude=scripted(("seizure", 1, 999), ("lead_off", 100, 101)))
        first.wait_for(kind="lead_off", state="off")
        first.process.send_signal(signal.SIGUSR1)
        first.wait_for(kind="seizure", state="acknowledged")
        first.kill()
    with Emulator(Zeros(200), tmp_path / "port", speed=200):
        spans = scripted(("seizure", 5, 60), ("high", 0, 40))
        second = start(*arguments, "--duration", 80, prelude=spans)
        second.finish()
    states = [(e["t"], e["state"]) for e in second.matching(event="alarm", kind="seizure")]
    assert states == [(0, "on"), (0, "acknowledged")]
    assert second.wait_for(reason="prolonged")["t"] <= 20
    assert 60 <= second.wait_for(kind="seizure", active=False)["t"] <= 70
    (seizure,) = store.alarms(kinds=[AlarmKind.SEIZURE])
    assert (seizure.seconds >= 160, seizure.end_seen) == (True, True)
    assert read_store(store.folder).alarms() == store.alarms()


def test_a_crash_logs_its_whole_traceback(start, tmp_path):
    with Emulator(Held(Zeros(9), 3), tmp_path / "port", speed=25):
        monitor = start(tmp_path / "port", "--record", tmp_path, prelude=scripted(("crash", 1, 9)))
        monitor.wait_for(event="alarm", kind="system")
        monitor.stop(status=1)
    (text,) = (
        e["text"] for e in list_runs(tmp_path)[0].events() if "crash in" in e.get("text", "")
    )
    assert all(part in text for part in ("in step\n", "in process\n", "ZeroDivisionError"))


@pytest.mark.parametrize("named", [False, True])
def test_a_board_on_the_default_electrodes_gets_a_warning(monkeypatch, capfd, named):
    use_script((), monkeypatch.setattr)
    source = Zeros(1, live=True)
    source.montage = Montage(("C3",) if named else DEFAULT_MONTAGE)
    service.run(source, service.Settings("/dev/pts/99", duration=0.5))
    assert ("Wear F7 F8 T3 T4 C3 C4" in capfd.readouterr().out) != named


def waiting(room):
    return [(alarm.id, alarm.active) for alarm in room.status.alarms if not alarm.acknowledged]


def test_a_released_latch_file_is_taken_over_and_traced_to_its_run(tmp_path):
    shutil.copytree(SAMPLES / "record-v1", tmp_path, dirs_exist_ok=True)
    latch = json.loads((SAMPLES / "unacknowledged-v1.json").read_text())
    latch["alarms"][0]["id"] = 1
    (tmp_path / "unacknowledged.json").write_text(json.dumps(latch))
    room = Bedroom(tmp_path, OnDisk)
    assert not (tmp_path / "unacknowledged.json").exists()
    room.start()
    assert waiting(room) == [(7, False), (1, False)]
    assert room.status.alarms[1].key == "run0001_20261220-0739-1"
    assert len(read_store(tmp_path).alarms()) == 2


def test_the_first_format_of_the_handover_is_still_read(tmp_path):
    shutil.copytree(SAMPLES / "store-v1", tmp_path, dirs_exist_ok=True)
    (alarm,) = Bedroom(tmp_path, OnDisk).status.alarms
    assert (alarm.key, alarm.seconds) == ("run0007_20260301-2210-3", 320)
    assert (alarm.escalation, alarm.acknowledged) == ("prolonged", False)


@pytest.mark.parametrize("damage", ["file", "state"])
def test_a_damaged_store_errs_towards_the_alarm_once_and_invents_no_seizure(tmp_path, damage):
    if damage == "file":
        (tmp_path / FILE_NAME).write_bytes(b"not a database" * 100)
    else:
        Store(tmp_path).save([], {"handover": {"format": 1, "boot": []}})
    room = Bedroom(tmp_path, OnDisk)
    assert waiting(room) == [(1, False)]
    room.controls.acknowledge()
    room.turn()
    room.start()
    assert (waiting(room), room.store.alarms(), room.store_fault) == ([], [], None)
    assert (tmp_path / f"{FILE_NAME}.damaged1").exists() == (damage == "file")


def test_a_fault_that_was_answered_stays_answered_until_its_reminder(tmp_path):
    room = Bedroom(tmp_path)
    room.live("off", 10)
    room.controls.acknowledge()
    room.turn()
    room.start()
    room.live("off", 10)
    assert (len(room.status.alarms), room.status.sounding) == (1, None)
    room.live("off", 300)
    assert room.status.sounding


def test_seizures_from_before_a_reboot_age_when_the_clock_is_set(tmp_path):
    def seizure():
        room.live(SEIZURE, 10)
        escalation = room.status.alarms[0].escalation
        room.controls.acknowledge()
        room.live(QUIET, 400)
        return escalation

    room = Bedroom(tmp_path)
    assert [seizure(), seizure(), seizure()] == [None, None, "cluster"]
    room.clock.reboot()
    room.start()
    room.clock.set_forward(7 * 86400)
    room.turn()
    assert seizure() is None
