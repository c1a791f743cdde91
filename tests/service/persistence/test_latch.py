import shutil
from dataclasses import replace

import pytest

from eegwatch.alarms.board import AlarmBoard
from eegwatch.events import Escalation
from eegwatch.outputs.base import Update
from eegwatch.service import Settings
from eegwatch.service.persistence.latch import Latch
from tests.outputs.updates import CALM, alarmed
from tests.service.scripted import Zeros
from tests.support import ROOT

LIVE = Zeros(0, live=True)
DEVICE = Settings(source="/dev/serial/by-id/usb-front-end")


def restore(latch):
    board = AlarmBoard(1, 1, 0)
    events = latch.restore(board)
    return [alarm.id for alarm in board.alarms], events


def inherits(first, second):
    Latch.of(LIVE, first).deliver(alarmed(alarm_id=4))
    return restore(Latch.of(LIVE, second))[0] == [4]


def test_only_an_unacknowledged_seizure_is_kept():
    latch = Latch.of(LIVE, DEVICE)
    for update, kept in (
        (alarmed(alarm_id=4), [4]),
        (alarmed(alarm_id=4, acknowledged=True), []),
        (alarmed(alarm_id=5, muted_until=1.0), [5]),
        (Update(CALM), []),
        (alarmed(kind="no_data"), []),
    ):
        latch.deliver(update)
        assert restore(Latch.of(LIVE, DEVICE))[0] == kept


def test_a_call_for_help_that_came_later_is_kept_too():
    latch, update = Latch.of(LIVE, DEVICE), alarmed(alarm_id=4)
    latch.deliver(update)
    long = replace(update.status.alarms[0], escalation=Escalation.PROLONGED)
    latch.deliver(Update(replace(update.status, alarms=(long,))))
    Latch.of(LIVE, DEVICE).restore(board := AlarmBoard(1, 1, 0))
    assert [alarm.escalation for alarm in board.alarms] == [Escalation.PROLONGED]


def test_unrelated_runs_share_nothing(tmp_path):
    assert not inherits(DEVICE, Settings(source="/dev/ttyUSB1"))
    assert Latch.of(Zeros(0), replace(DEVICE, record=tmp_path)) is None  # a replay
    assert Latch.of(LIVE, Settings(record=tmp_path)) is None  # the demo
    (tmp_path / "link").symlink_to("/dev/pts/99")
    for port in ("/dev/pts/99", tmp_path / "link", tmp_path / "not yet a link"):
        assert Latch.of(LIVE, Settings(source=str(port))) is None


def test_the_place_is_the_setting_then_systemds_folder_then_the_record_folder(
    tmp_path, monkeypatch
):
    def place(settings):
        Latch.of(LIVE, settings).deliver(alarmed())
        (path,) = tmp_path.glob("*/unacknowledged.json")
        path.unlink()
        return path.parent.name

    settings = Settings(source="/dev/pts/99", record=tmp_path / "record")
    assert place(settings) == "record"
    monkeypatch.setenv("STATE_DIRECTORY", f"{tmp_path}/systemd:{tmp_path}/other")
    assert place(settings) == "systemd"
    assert place(replace(settings, state_folder=tmp_path / "chosen")) == "chosen"


def test_the_first_format_is_still_read(tmp_path):
    path = shutil.copy(ROOT / "tests/samples/unacknowledged-v1.json", tmp_path / "state.json")
    assert restore(Latch(path))[0] == [7, 3]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "cannot be read"),
        ("[1]", "cannot be read"),
        ('{"format": 1, "alarms": [{"id": 1e999, "unix_time": 0}]}', "cannot be read"),
        ('{"format": 2}', "format 2, from a newer"),
    ],
)
def test_a_file_that_cannot_be_read_errs_towards_the_alarm(tmp_path, content, words):
    (tmp_path / "state.json").write_text(content)
    ids, events = restore(Latch(tmp_path / "state.json"))
    assert ids == [1]
    assert words in events[0].text
