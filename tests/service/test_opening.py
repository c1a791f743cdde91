"""A recorded run replays with what it had at the time."""

import shutil
from itertools import islice

import pytest

from eegwatch.errors import EegwatchWarning
from eegwatch.events import Profile
from eegwatch.model import shipped_model
from eegwatch.recordings import ReadOptions
from eegwatch.samples import SampleBlock
from eegwatch.service.opening import open_source
from eegwatch_hw.emulator import Emulator
from eegwatch_hw.simulator import Simulator
from tests.support import ROOT, eegwatch, json_lines

SAMPLES = ROOT / "tests/samples"


class Faint(Simulator):
    """Far smaller than the wearer's EEG, which only their learnt level can tell."""

    def blocks(self):
        for block in islice(super().blocks(), 60):
            yield SampleBlock.intact(block.start, block.counts // 8)


def from_the_signal(result):
    return [e for e in json_lines(result.stdout) if e["event"] in ("score", "quality")]


def watch(tmp_path, wearer, *options, seconds=20):
    with Emulator(wearer, tmp_path / "port", speed=20):
        arguments = ("--record", tmp_path / "nights", "--duration", seconds, "--json", "--scores")
        return from_the_signal(eegwatch("run", tmp_path / "port", *arguments, *options))


def replay(tmp_path):
    return from_the_signal(eegwatch("run", tmp_path / "nights", "--json", "--scores"))


def test_a_run_replays_with_its_own_model_after_the_file_is_overwritten(tmp_path):
    model = shutil.copy(SAMPLES / "bedside-v1.onnx", tmp_path / "mine.onnx")
    live = watch(tmp_path, Simulator("rest"), "--model", model)
    shutil.copy(shipped_model(Profile.BEDSIDE), model)
    assert len(live) > 5
    assert replay(tmp_path) == live


def test_a_run_replays_with_the_contact_levels_that_it_took_over(tmp_path):
    watch(tmp_path, Simulator("seizure"), seconds=55)  # it stops in the seizure, and hands them on
    live = watch(tmp_path, Faint("rest"))
    assert "no_eeg" in str(live)
    assert replay(tmp_path) == live


def test_a_run_that_did_not_note_its_model_warns_that_the_replay_may_differ():
    with pytest.warns(EegwatchWarning, match="did not note which model"):
        open_source({"source": str(SAMPLES / "record-v1")}, ReadOptions())
