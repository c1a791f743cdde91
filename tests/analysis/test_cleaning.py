"""`eegwatch clean`."""

import datetime

import edfio
import mne
import numpy as np
import pytest
from scipy import signal

from eegwatch.errors import ChannelError, EegwatchWarning, InputError
from eegwatch.recordings import Annotation, ReadOptions, open_recording
from eegwatch.samples import RATE
from eegwatch_host.analysis import edf, stretches, switch
from eegwatch_host.analysis.removers import Blinking, larger_component
from eegwatch_host.analysis.signals import zero_phase
from tests.learning.data import command, eeg, write_edf

METHODS = ["rls", "pca", "auto", "ica"]
NAMES = ["Fp1", "Fz", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"]


def blinks(seconds, rate=RATE):
    t = np.arange(round(seconds * rate)) / rate
    return 600 * np.exp(-(((t % 4 - 3) / 0.08) ** 2))


def blinking(seconds=30):
    """Clean EEG, and the same with blinks and then an EOG."""
    clean = eeg(seconds, 10, 0, len(NAMES) + 1) / 2
    return clean[:-1], clean + np.outer([*np.linspace(0.5, 0.2, len(NAMES)), 1], blinks(seconds))


def cleaned(path, *words, suffix=".edf"):
    command("clean", path, "--out", path.with_name(f"out{suffix}"), *words)
    return open_recording(path.with_name(f"out{suffix}"))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("person", "kept"), [("eeglab", 0.98), ("oset", 0.90)])
def test_real_blinks_go_and_the_eeg_between_them_stays(shared, tmp_path, person, kept, method):
    path, out = shared / f"eeg/blinks/sub-{person}_run-1_eeg.edf", tmp_path / "out.edf"
    command("clean", path, "--method", method, "--out", out)
    given, made = open_recording(path), open_recording(out)
    assert (made.channels, made.rate, made.seconds) == (given.channels, given.rate, given.seconds)
    before, after = (one.read(["Fz", "C3", "EOG"]) for one in (given, made))
    half = round(given.rate / 2)
    eye = zero_phase(before[2:], given.rate, 0.5, 10)[0]
    eye *= np.sign(np.mean(eye**3))
    peaks, _ = signal.find_peaks(eye, height=0.4 * np.percentile(eye, 99.9), distance=half)
    assert len(peaks) > 10
    left, wider = (
        after[0, around].mean(axis=0).std() / before[0, around].mean(axis=0).std()
        for around in (peaks[:, None] + np.arange(-reach, reach) for reach in (half // 2, half))
    )
    between = np.abs(np.arange(len(eye))[:, None] - peaks).min(axis=1) > given.rate
    r = np.corrcoef(before[1, between], after[1, between])[0, 1]
    print(
        f"{person} {method}: {len(peaks)} blinks, {left:.1%} left ({wider:.1%} in 1 s), r {r:.3f}"
    )
    assert left <= 0.25
    assert r >= kept


@pytest.mark.parametrize("method", METHODS)
def test_more_than_eight_channels_are_cleaned_and_offsets_stay(tmp_path, method):
    clean, samples = blinking()
    offsets = np.linspace(-9000, 9000, len(samples))[:, None]
    path = write_edf(tmp_path / "in.edf", samples + offsets, [*NAMES, "VEOG"])
    found = cleaned(path, "--method", method).read([*NAMES, "VEOG"]) - offsets
    np.testing.assert_allclose(found[-1], samples[-1], atol=0.05)
    assert ((found[:-1] - clean).std(axis=1) < 0.4 * (samples[:-1] - clean).std(axis=1)).all()
    if method != "ica":
        np.testing.assert_allclose(found[:, : 2 * RATE], samples[:, : 2 * RATE], atol=0.05)


def test_a_seizure_in_a_frontal_reference_is_not_erased(tmp_path):
    _, samples = blinking(40)
    t = np.arange(samples.shape[1]) / RATE
    samples += 250 * np.sin(2 * np.pi * 3 * t) * (t > 20)
    found = cleaned(write_edf(tmp_path / "in.edf", samples[:-1], NAMES), "--eog", "fp1")
    np.testing.assert_allclose(found.read(["Fp1"]), samples[:1], atol=0.05)
    np.testing.assert_allclose(found.read(["C3"])[0, t > 23], samples[4, t > 23], atol=0.05)


@pytest.mark.parametrize(
    ("rate", "length", "padding"),
    [(250, 5003, 0), (173.61, 4097, 0), (256, 5121, 15), (500.5, 7007, 0)],
)
def test_odd_rates_and_lengths_are_kept_and_gaps_are_marked(tmp_path, rate, length, padding):
    samples = eeg(30, 10, 0)[:, :length] + np.outer([0.3, 1], blinks(length / rate, rate))
    samples[:, 1000:1100] = np.nan
    np.savetxt(tmp_path / "in.csv", samples.T, "%.3f", ",", header="Cz,EOG", comments="")
    out = cleaned(tmp_path / "in.csv", "--rate", rate, "--unit", "uV").path
    raw = mne.io.read_raw_edf(out, verbose="error")
    assert (raw.ch_names, raw.n_times) == (["Cz", "EOG"], length + padding)
    assert raw.info["sfreq"] == pytest.approx(rate, rel=1e-6)
    gap = raw.annotations[0]
    assert (gap["description"], len(raw.annotations)) == ("BAD_gap", 1 + bool(padding))
    assert [gap["onset"] * rate, gap["duration"] * rate] == pytest.approx([1000, 100], abs=0.1)


def test_a_whole_rate_reads_back_exactly(tmp_path):
    samples = eeg(90, 10, 0)[:, :22490] + np.outer([0.3, 1], blinks(22490 / RATE))
    np.save(tmp_path / "in.npy", samples)
    out = cleaned(tmp_path / "in.npy", "--rate", RATE, "--unit", "uV", "--eog", "ch2").path
    assert mne.io.read_raw_edf(out, verbose="error").info["sfreq"] == RATE


def test_the_start_and_annotations_are_kept_in_bdf_too(tmp_path):
    path = write_edf(tmp_path / "in.edf", blinking(10)[1][-2:], ["O2", "EOG"])
    given = edfio.read_edf(path, lazy_load_data=False)
    given.startdate, given.starttime = datetime.date(2024, 2, 29), datetime.time(23, 5, 1)
    given.set_annotations([edfio.EdfAnnotation(2.5, 1.0, "Gähnen")])
    given.write(path)
    made = cleaned(path, suffix=".bdf")
    assert made.started == datetime.datetime(2024, 2, 29, 23, 5, 1)
    assert [tuple(one) for one in made.annotations] == [(2.5, 1.0, "Gähnen")]


@pytest.mark.parametrize("method", METHODS)
def test_no_blink_is_said_and_changes_nothing(tmp_path, method):
    path = write_edf(tmp_path / "in.edf", eeg(10, 10, 0, 3), ["O1", "C3", "Fp1"])
    with pytest.warns(EegwatchWarning, match="No blink was found"):
        made = cleaned(path, "--method", method, "--eog", "Fp1")
    np.testing.assert_allclose(made.read(["C3"]), open_recording(path).read(["C3"]), atol=0.01)


@pytest.mark.parametrize("method", ["rls", "ica"])
def test_a_missing_reference_is_asked_for(tmp_path, method):
    with pytest.raises(ChannelError, match="--eog"):
        cleaned(write_edf(tmp_path / "in.edf", eeg(4, 10, 0)), "--method", method)


def test_the_input_is_never_overwritten_even_through_a_link(tmp_path):
    path = write_edf(tmp_path / "in.edf", eeg(4, 10, 0), ["C3", "EOG"])
    (tmp_path / "out.edf").symlink_to(path)
    with pytest.raises(InputError, match="is the input"):
        cleaned(path)


def test_the_larger_component_is_that_of_a_singular_value_decomposition():
    pair = blinking(4)[1][-2:]
    pair -= pair.mean(axis=1, keepdims=True)
    axis = np.linalg.svd(pair, full_matrices=False)[0][:, 0]
    np.testing.assert_allclose(
        larger_component(pair[:1], pair[1])[0], axis[0] * (axis @ pair), atol=1e-9
    )


def test_auto_takes_pca_only_under_the_switch(monkeypatch):
    samples = blinking(12)[1]
    given = Blinking.of(samples[:2], samples[-1], RATE)
    monkeypatch.setattr(switch, "_calibrate", lambda *_: (np.full(2, 50.0), np.array([0.5, 0.001])))
    found, share = switch.by_switch(given)
    np.testing.assert_array_equal(found, [given.by_pca()[0], given.by_rls()[1]])
    assert share == 0.5


@pytest.mark.parametrize("method", METHODS)
def test_a_long_recording_is_cleaned_in_stretches_as_well_as_whole(tmp_path, monkeypatch, method):
    clean, samples = blinking(130)
    clean, samples = clean[:3], samples[[0, 1, 2, -1]]
    samples[:, 62 * RATE : 66 * RATE] = np.nan  # across the end of a stretch
    np.save(path := tmp_path / "in.npy", samples)
    words = ("--rate", RATE, "--unit", "uV", "--eog", "ch4", "--method", method)
    whole = cleaned(path, *words).read(["ch1", "ch2", "ch3"])
    monkeypatch.setattr(stretches, "SECONDS", 31.5)  # the second ends within a blink
    made = cleaned(path, *words)
    assert (made.seconds, made.annotations) == (130, (Annotation(62, 4, "BAD_gap"),))
    errors = (np.nanstd(one - clean, axis=1) for one in (made.read(made.channels[:3]), whole))
    assert (next(errors) < 1.1 * next(errors)).all()


def test_stretches_make_up_the_recording_and_none_is_long(tmp_path, monkeypatch):
    np.save(tmp_path / "in.npy", samples := eeg(100, 10, 0))
    monkeypatch.setattr(stretches, "SECONDS", 7)
    recording = open_recording(tmp_path / "in.npy", ReadOptions(RATE, "uV"))
    found = list(stretches.stretches(recording, recording.channels, RATE, margin=2))
    np.testing.assert_array_equal(np.hstack([one.samples[:, one.own] for one in found]), samples)
    for one in found:
        assert one.samples.shape[1] <= 11 * RATE
        np.testing.assert_array_equal(one.samples[:, 0], samples[:, one.start])


@pytest.mark.parametrize(("rate", "length"), [(173.61, 100_003), (250, 100_003)])
def test_a_long_file_has_short_records_that_another_library_reads(tmp_path, rate, length):
    np.save(tmp_path / "in.npy", samples := eeg(401, 10, 0)[:, :length])
    recording = open_recording(tmp_path / "in.npy", ReadOptions(rate, "uV"))
    edf.write_edf(tmp_path / "out.edf", recording, samples, ["", "a note"])
    theirs = edfio.read_edf(tmp_path / "out.edf", lazy_load_data=False)
    assert theirs.data_record_duration <= 1.01
    assert theirs.signals[1].sampling_frequency == pytest.approx(rate, rel=1e-7)
    np.testing.assert_allclose(theirs.signals[1].data[:length], samples[1], atol=0.01)
    assert open_recording(tmp_path / "out.edf").seconds == pytest.approx(length / rate)


def test_a_lone_channel_that_is_its_own_reference_is_copied_with_a_warning(tmp_path):
    path = tmp_path / "a.edf"
    edfio.Edf([edfio.EdfSignal(blinks(8), RATE, label="Fp1", physical_dimension="uV")]).write(path)
    with pytest.warns(EegwatchWarning, match="none was cleaned"):
        made = cleaned(path, "--method", "pca", "--eog", "Fp1")
    np.testing.assert_allclose(made.read(["Fp1"])[0], blinks(8), atol=0.1)
