"""The wearer's background across a restart, through the real loop, core and record."""

from dataclasses import dataclass

import pytest

from eegwatch import detect
from eegwatch.errors import EegwatchWarning
from eegwatch.events import ScoreEvent
from eegwatch.samples import RATE, Montage
from eegwatch.service.loop import run
from eegwatch.service.persistence.background_file import NAME, stored_background
from eegwatch.service.settings import Settings
from eegwatch.storage import list_runs
from eegwatch.storage.clock import SteadyClock
from tests.core.signal.test_contact import jerks
from tests.core.signals import block_of, during, simulated
from tests.support import json_lines


@dataclass
class Board:
    eeg: object
    montage = Montage()
    description, live, problem = "a board", True, None

    def blocks(self):
        block = block_of(self.eeg)
        return (block.cut(start, start + RATE) for start in range(0, block.length, RATE))

    def close(self):
        pass


def scores_of_a_run(eeg, folder, capfd):
    run(Board(eeg), Settings(source="board", record=folder, json=True, scores=True))
    return [
        line["value"] for line in json_lines(capfd.readouterr().out) if line["event"] == "score"
    ]


def test_a_restart_keeps_the_background_and_a_replay_starts_from_it_too(
    tmp_path, capfd, monkeypatch
):
    monkeypatch.setattr("eegwatch.alarms.link.SILENCE_SECONDS", 3600)
    eeg = simulated(60, "seizure") / 4
    scores_of_a_run(simulated(40) / 4, tmp_path / "kept", capfd)
    assert all(stored_background(tmp_path / "kept").learnt.levels)
    restarted = scores_of_a_run(eeg[:, during(38, 60)], tmp_path / "kept", capfd)
    assert restarted != scores_of_a_run(eeg[:, during(38, 60)], tmp_path / "new", capfd)

    (tmp_path / "kept" / NAME).unlink()
    log = tmp_path / "kept" / f"{list_runs(tmp_path / 'kept')[-1].name}.events.jsonl"
    replayed = [event.value for event in detect(log, scores=True) if isinstance(event, ScoreEvent)]
    assert replayed == pytest.approx(restarted, abs=1e-6)


@pytest.mark.parametrize("content", [b"", b"\xff\xfe", b"[1]", b'{"format": 9}', b"[" * 50_000])
def test_one_that_cannot_be_read_is_passed_over_with_a_warning(tmp_path, content):
    (tmp_path / NAME).write_bytes(content)
    with pytest.warns(EegwatchWarning, match=r"learnt afresh. It (is damaged|has format 9)"):
        assert stored_background(tmp_path) is None


@pytest.mark.parametrize(("rebooted", "alarms"), [(False, 1), (True, 0)])
def test_a_convulsion_that_a_restart_cuts_in_two_is_found_live_and_in_the_replay(
    tmp_path, capfd, monkeypatch, rebooted, alarms
):
    monkeypatch.setattr("eegwatch.alarms.link.SILENCE_SECONDS", 3600)
    eeg = simulated(45)
    eeg[:, during(20, 45)] += jerks(eeg)[:, during(20, 45)]
    with monkeypatch.context() as before:
        if rebooted:
            before.setattr(SteadyClock, "uptime", lambda _: 1e9)
        scores_of_a_run(eeg[:, during(0, 25)], tmp_path, capfd)
    scores_of_a_run(eeg[:, during(25, 45)], tmp_path, capfd)
    second = list_runs(tmp_path)[-1]
    replayed = detect(tmp_path / f"{second.name}.events.jsonl")
    assert sum(entry["event"] == "convulsion" for entry in second.events()) == alarms
    assert sum(event.name == "convulsion" for event in replayed) == alarms
