import numpy as np
import pytest
from scipy.signal import find_peaks

from eegwatch.core.signal.cleaning import Cleaner
from eegwatch.events import AlarmKind
from eegwatch.features.extraction import Extraction
from eegwatch.samples import DEFAULT_MONTAGE, RATE, Montage, to_microvolts
from tests.core.signals import block_of, during, onsets, real, simulated, watch

WITH_EOG = Montage(eog="EOG")


def clean(signal, montage):
    """The filtered microvolts, and the same without blinks."""
    block = block_of(signal) if isinstance(signal, np.ndarray) else signal
    ticks = list(Cleaner(montage, Extraction(("levels",))).process(block))
    return (
        to_microvolts(np.hstack([tick.filtered for tick in ticks])),
        to_microvolts(np.hstack([tick.cleaned for tick in ticks])),
    )


def locked_rms(signal, peaks, reach):
    return np.sqrt(np.mean(np.mean([signal[p - reach : p + reach] for p in peaks], axis=0) ** 2))


@pytest.mark.parametrize(("person", "least_r"), [("eeglab", 0.98), ("oset", 0.90)])
def test_real_blinks_go_and_the_eeg_between_them_stays(shared, person, least_r):
    montage, eeg = real(shared / f"eeg/blinks/sub-{person}_run-1_eeg.edf", ["Fz", "C3"], "EOG")
    (fz, c3), (clean_fz, clean_c3) = clean(eeg, montage)
    (eog,), _ = clean(eeg[2:], Montage(("EOG",)))
    peaks, _ = find_peaks(eog[:-RATE], height=0.35 * np.quantile(eog, 0.999), distance=RATE // 2)
    between = np.ones(len(eog), bool)
    for peak in peaks:
        between[peak - RATE // 2 : peak + RATE] = False
    left, wider = (
        locked_rms(clean_fz, peaks, reach) / locked_rms(fz, peaks, reach)
        for reach in (RATE // 4, RATE // 2)
    )
    r = np.corrcoef(c3[between], clean_c3[between])[0, 1]
    print(f"{person}: {len(peaks)} blinks, {left:.0%} left ({wider:.0%} in 1 s), r = {r:.3f}")
    assert len(peaks) >= 10
    assert left <= 0.25
    assert r >= least_r


@pytest.mark.parametrize("person", ["iiic2", "iiic3"])
@pytest.mark.parametrize("lead_in", [0, 60])
def test_a_frontal_reference_does_not_erase_a_real_seizure(shared, person, lead_in):
    montage, seizure = real(shared / f"eeg/seizure/sub-{person}_run-1_eeg.edf", eog="Fp1")
    _, blinking = real(shared / "eeg/awake/sub-mmi01_run-03_eeg.edf", eog="Fp1")
    eeg = np.hstack([blinking[:, during(0, lead_in)] / 2, seizure])
    filtered, cleaned = (one[:, during(lead_in, lead_in + 24)] for one in clean(eeg, montage))
    # By the second: the rms of all of iiic2 is that of a 2 mV jolt, which is rightly removed.
    kept = cleaned.reshape(-1, RATE).std(axis=1) / filtered.reshape(-1, RATE).std(axis=1)
    assert kept.mean() > 0.8
    (alarm, *_) = onsets(watch(eeg, montage), AlarmKind.SEIZURE)
    assert lead_in < alarm < lead_in + 40


def test_a_seizure_that_is_the_same_on_the_reference_is_left_alone():
    eeg = simulated(70, "seizure", WITH_EOG)
    filtered, cleaned = clean(eeg, WITH_EOG)
    assert not np.array_equal(filtered[:, during(0, 40)], cleaned[:, during(0, 40)])
    untouched = (filtered == cleaned)[:, during(45, 70)]
    assert untouched.mean() > 0.9  # the wearer still blinks


def test_a_watched_reference_is_not_cleaned_away():
    montage = Montage(("Fp1", *DEFAULT_MONTAGE[1:]), eog="Fp1")
    filtered, cleaned = clean(simulated(30, montage=montage), montage)
    assert np.array_equal(filtered[0], cleaned[0])
    assert not np.array_equal(filtered[1], cleaned[1])


def test_a_bad_reference_adds_nothing_to_the_eeg():
    block = block_of(simulated(40, montage=WITH_EOG))
    block.counts[-1, during(20, 40)] *= 3
    block.lead_off[-1, during(20, 40)] = True
    filtered, cleaned = clean(block, WITH_EOG)
    assert np.array_equal(filtered[:, during(21, 40)], cleaned[:, during(21, 40)])
