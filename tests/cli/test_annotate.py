"""SzCORE files, held against the SzCORE authors' own reader and scorer."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from eegwatch.errors import EegwatchWarning, InputError
from eegwatch.events import Profile
from eegwatch.model import shipped_model
from eegwatch_host.datasets import Span, read_labels, write_events
from eegwatch_host.datasets.events import read_events
from eegwatch_host.datasets.szcore import events_paths
from tests.learning.data import command, command_json, with_seizure, write_edf
from tests.support import missing

NAMES = ("F7-Avg", "F8-Avg", "T3-Avg", "T4-Avg", "C3-Avg", "C4-Avg")
SEIZURE, CALM = (f"sub-0{n}/ses-01/eeg/sub-0{n}_ses-01_task-szMonitoring_run-00" for n in (1, 2))


@pytest.fixture(scope="module")
def bids(tmp_path_factory):
    """A tree without labels, and its reference in another."""
    folder = tmp_path_factory.mktemp("szcore")
    signal = with_seizure(6)
    write_edf(folder / f"eeg/{SEIZURE}_eeg.edf", signal, NAMES)
    write_edf(folder / f"eeg/{CALM}_eeg.edf", signal[:, :7500], NAMES)
    (folder / "eeg/participants.tsv").write_text("participant_id\tage\nsub-01\t30\nsub-02\t40\n")
    for stem, spans, seconds in ((SEIZURE, [Span(40, 40, "sz")], 110), (CALM, [], 30)):
        (path := folder / f"reference/{stem}_events.tsv").parent.mkdir(parents=True)
        write_events(path, spans, seconds)
    command("annotate", folder / "eeg", folder / "found")
    return folder


@pytest.fixture(scope="module")
def szcore():
    """Score a tree of detections against a reference. Their scorer needs Python 3.12."""
    python = os.environ.get("EEGWATCH_SZCORE_PYTHON", sys.executable)
    probe = "import importlib.util as u, sys; sys.exit(not u.find_spec('szcore_evaluation'))"
    if subprocess.run([python, "-c", probe]).returncode:
        missing("szcore-evaluation (name a Python 3.12 with it in EEGWATCH_SZCORE_PYTHON)")

    def score(reference, found):
        out = found.with_suffix(".json")
        arguments = [python, "-m", "szcore_evaluation", reference, found, out]
        done = subprocess.run(arguments, capture_output=True, text=True)
        assert (done.returncode, done.stdout) == (0, ""), done.stderr
        return json.loads(out.read_text())["event_results"]

    return score


def files_in(folder):
    return {str(path.relative_to(folder)): path.read_text() for path in folder.rglob("*.tsv")}


def test_an_unlabelled_tree_gives_the_same_tree(bids):
    assert files_in(bids / "found").keys() == files_in(bids / "reference").keys()
    assert read_events(bids / f"found/{CALM}_events.tsv") == [Span(0, 30, "bckg")]
    ((onset, _, label),) = read_events(bids / f"found/{SEIZURE}_events.tsv")
    assert label == "sz"
    assert 40 < onset < 70


def test_szcores_own_scorer_finds_the_seizure(bids, szcore):
    figures = szcore(bids / "reference", bids / "found")
    assert (figures["sensitivity"], figures["precision"], figures["fpRate"]) == (1, 1, 0)


def test_evaluate_and_a_lone_file_give_the_same_files(bids, tmp_path):
    for part in ("eeg", "reference"):
        shutil.copytree(bids / part, tmp_path / "data", dirs_exist_ok=True)
    command_json(
        "evaluate", tmp_path / "data", "--profile", "bedside", "--szcore", tmp_path / "out"
    )
    assert files_in(tmp_path / "out") == files_in(bids / "found")
    recording, labels = (tmp_path / f"data/{SEIZURE}_{end}" for end in ("eeg.edf", "events.tsv"))
    labels.write_text("broken labels do not matter")
    command("annotate", recording, tmp_path / "one.tsv")
    assert (tmp_path / "one.tsv").read_text() == files_in(bids / "found")[f"{SEIZURE}_events.tsv"]
    for given, output in ((recording, labels), (tmp_path / "data", tmp_path / "data")):
        with pytest.raises(InputError, match="labels"):
            command("annotate", given, output)
    assert labels.read_text() == "broken labels do not matter"


def test_unknown_time_has_no_row_and_szcore_reads_the_rest(bids, szcore, tmp_path):
    shutil.copytree(bids / "reference", tmp_path / "night")
    path = tmp_path / f"night/{SEIZURE}_events.tsv"
    write_events(path, [Span(70, 10, "sz")], 110, unknown=[Span(20, 30, "no_record")])
    write_events(tmp_path / f"night/{CALM}_events.tsv", [], 30, unknown=[Span(0, 30, "no_record")])
    assert szcore(bids / "reference", tmp_path / "night")["sensitivity"] == 1
    recording = shutil.copy(bids / f"eeg/{SEIZURE}_eeg.edf", path.parent)
    labelled = [(span.onset, span.end) for span in read_labels(recording)]
    assert labelled == [(0, 20), (50, 70), (70, 80), (80, 110)]


def test_what_was_not_watched_or_not_read_is_reported(tmp_path):
    write_edf(tmp_path / "eeg/flat.edf", np.zeros((6, 7500)), NAMES)
    (tmp_path / "eeg/broken.edf").write_bytes(b"0       cut off")
    with pytest.warns(EegwatchWarning, match="not watch.*flat"), pytest.warns(match="broken"):
        assert "Skipped 1" in command("annotate", tmp_path / "eeg", tmp_path / "out")
    assert list(files_in(tmp_path / "out")) == ["flat_events.tsv"]


def test_evaluate_sends_unlabelled_eeg_to_annotate(bids):
    with pytest.raises(InputError, match="eegwatch annotate"):
        command("evaluate", bids / "eeg", "--profile", "bedside")


def test_only_a_seizure_alarm_annotates(bids, tmp_path):
    with pytest.raises(InputError, match="no seizure alarm"):
        command("annotate", bids / "eeg", tmp_path, "--model", shipped_model(Profile.DRIVER))


def test_no_two_recordings_share_a_file(tmp_path):
    recordings = [tmp_path / name for name in ("a/x/1.edf", "b/x/1.edf", "b/x/2_eeg.fif.gz")]
    paths = events_paths(recordings, tmp_path / "out")
    assert [str(path.relative_to(tmp_path / "out")) for path in paths] == [
        "a/x/1_events.tsv",
        "b/x/1_events.tsv",
        "2_events.tsv",
    ]
    with pytest.raises(InputError, match="would share"):
        events_paths([tmp_path / "1.edf", tmp_path / "1.bdf"], tmp_path / "out", tmp_path)
