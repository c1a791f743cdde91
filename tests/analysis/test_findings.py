"""`eegwatch sources`."""

import re

import numpy as np
import pytest

from eegwatch.errors import DatasetError, EegwatchWarning, RecordingError
from eegwatch.recordings import ReadOptions
from eegwatch.samples import RATE
from eegwatch_host.analysis import findings, stretches, study
from eegwatch_host.analysis.findings import Findings
from tests.learning.data import command, command_json, eeg, write_edf, write_labels

SHORT = ("--trial", 5, "--skip", 1)


def write_signs(folder, person, shift):
    """Alpha at the back, which for danger signs also reaches C4 by `shift`."""
    random, t = np.random.default_rng(person), np.arange(30 * RATE) / RATE
    parts = [
        random.laplace(0, 8, (4, len(t))) + np.outer([5, 5 + reach, 30, 30], np.sin(63 * t))
        for reach in (shift, 0)
    ]
    path = write_edf(folder / f"sub-{person}_eeg.edf", np.hstack(parts), ["C3", "C4", "O1", "O2"])
    write_labels(path, ("danger", "<info>"), 30)


@pytest.mark.parametrize("person", ["eeglab", "oset"])
def test_the_blink_source_of_real_eeg_is_named(shared, person):
    (found,) = command_json("sources", shared / f"eeg/blinks/sub-{person}_run-1_eeg.edf")[
        "recordings"
    ]
    (blink,) = [source for source in found["sources"] if source["role"] == "blink"]
    assert blink["correlations"]["EOG"] > 0.95
    assert found["target"] != blink["number"]


def test_conditions_differ_where_they_were_made_to(tmp_path):
    for person, shift in enumerate([25, 20, 0]):
        write_signs(tmp_path, person, shift)
    words = ("sources", tmp_path, *SHORT, "--classes", "danger,<info>")
    (found,) = command_json(*words, "--out", tmp_path / "page.html")["comparisons"]
    assert [one["p"] < 0.05 for one in found["people"].values()] == [True, True, False]
    assert found["people"]["0"]["trials"] == [6, 6]
    rises = {name: np.subtract(*place["means"]) for name, place in found["electrodes"].items()}
    assert rises.pop("C4") > 0.25
    assert max(map(abs, rises.values())) < 0.06
    sides = found["hemisphere_distances"]
    assert sides["right"]["distance"] > 4 * sides["left"]["distance"]
    page = (tmp_path / "page.html").read_text()
    assert re.findall(r'(?:src|href)="(\w+):', page) == ["data"] * 4
    assert "danger against &lt;info&gt;" in page
    assert "2 of 3 people separate" in command(*words)


def test_a_file_needs_no_labels_but_two_channels(tmp_path):
    path = write_edf(tmp_path / "a.edf", eeg(5, 10, 0))
    assert "no occipital channel" in command("sources", path)
    with pytest.raises(DatasetError, match=r"a\.edf: ICA needs two or more"):
        command("sources", path, "--channels", "C3")


def test_a_long_recording_gives_in_stretches_what_it_gives_whole(tmp_path, monkeypatch):
    write_signs(tmp_path, 0, 25)
    monkeypatch.setattr(study, "MOST_TRIALS", 3)
    # The trials' samples are compared: ICA of so few may end elsewhere for a rounding error.
    monkeypatch.setattr(study, "_trial", lambda condition, samples, *_: (condition, samples))
    monkeypatch.setattr(findings, "compare", lambda *_: [])

    def found():
        with pytest.warns(EegwatchWarning, match="left out 6"):
            return Findings.of([tmp_path], ReadOptions(), None, study.Design(trial=5, skip=1), 1)

    (whole,) = found().studies
    monkeypatch.setattr(stretches, "SECONDS", 12)
    monkeypatch.setattr(study, "MARGIN", 4)
    (parts,) = found().studies
    assert len(parts.trials) == 6
    for one, other in zip(whole.trials, parts.trials, strict=True):
        assert one[0] == other[0]
        np.testing.assert_allclose(one[1], other[1], atol=1e-4)
    np.testing.assert_allclose(*(s.correlations[s.target] for s in (whole, parts)), atol=0.01)


def test_an_unreadable_file_is_listed(tmp_path):
    write_edf(tmp_path / "a.edf", eeg(5, 10, 0))
    (tmp_path / "b.edf").write_text("cut")
    with pytest.warns(EegwatchWarning, match=r"Skipped b\.edf"):
        found = command_json("sources", tmp_path)
    assert [one["path"] for one in found["skipped"]] == [str(tmp_path / "b.edf")]
    with pytest.raises(RecordingError, match=r"b\.edf"):
        command("sources", tmp_path, "--strict")


def test_the_result_says_how_it_was_made(tmp_path):
    path = write_edf(tmp_path / "a.edf", eeg(5, 10, 0))
    made = command_json("sources", path, "--seed", 7, "--out", tmp_path / "a.html")["provenance"]
    assert (made["seed"], made["data"], made["recipe"]["trial"]) == (7, [str(path)], 15)
    assert made["version"] in (tmp_path / "a.html").read_text()
