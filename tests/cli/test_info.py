import subprocess
import sys

from eegwatch.samples import SampleBlock, to_counts
from tests.recordings.making import noise, write_edf, write_table
from tests.storage.folders import record
from tests.support import ROOT, eegwatch, json_lines


def test_a_recording_as_json_and_as_text(tmp_path):
    signals = dict(zip(["EEG C3-REF", "ECG", "EOG"], noise(3, 400), strict=True))
    path = write_edf(tmp_path / "a.edf", signals, 200, annotations=[(0, 1, "sz\x1b[2J")])
    (facts,) = json_lines(eegwatch("info", path, "--json").stdout)
    assert (facts["rate"], facts["seconds"], facts["channels"]) == (200, 2, ["EEG C3-REF", "EOG"])
    text = eegwatch("info", path).stdout
    assert "200 Hz" in text
    assert "ECG" in text
    assert "sz [2J (1)" in text


def test_the_reading_options(tmp_path):
    path = write_table(tmp_path / "a.txt", noise(1, 400) / 1e6)
    assert "--unit" in eegwatch("info", path, "--rate", 100, status=2).stderr
    result = eegwatch("info", path, "--rate", 100, "--unit", "V", "--json")
    assert (json_lines(result.stdout)[0]["seconds"], result.stderr) == (4, "")


def test_a_model():
    (facts,) = json_lines(eegwatch("info", ROOT / "models/bedside.onnx", "--json").stdout)
    assert facts["classes"] == ["bckg", "sz"]


def test_a_record_folder(tmp_path):
    assert "--record" in eegwatch("info", tmp_path, status=2).stderr
    for samples in (500, 125):
        block = SampleBlock.intact(0, to_counts(noise(3, samples)))
        block.lost[50:75] = True
        record(tmp_path, block)
    (facts,) = json_lines(eegwatch("info", tmp_path, "--json").stdout)
    assert (facts["seconds"], facts["gap_seconds"]) == (2.5, 0.2)
    assert facts["channels"] == ["C3", "C4", "EOG"]
    assert [run["seconds"] for run in facts["runs"]] == [2, 0.5]


def test_without_mne_its_formats_name_the_extra(tmp_path):
    (tmp_path / "a.fif").write_text("anything")
    script = "import sys; sys.modules['mne'] = None; from eegwatch.cli.main import main; main()"
    result = subprocess.run(
        [sys.executable, "-c", script, "info", tmp_path / "a.fif"], capture_output=True, text=True
    )
    assert result.returncode == 2
    assert "[host]" in result.stderr
