import numpy as np
import pytest
from scipy import signal
from scipy.ndimage import gaussian_filter1d

from eegwatch.channels.places import lid_inputs
from eegwatch.core import Monitor, MonitorSettings
from eegwatch.core.drowsiness.lids import LidTracker
from eegwatch.events import AlarmKind, ConditionEvent, Profile
from eegwatch.samples import RATE, TICK, Montage
from eegwatch_host.datasets import read_labels
from tests.core.signals import block_of, conditions, during, onsets, real, simulated, times, watch

SECONDS = 80
DRIVER = MonitorSettings(Profile.DRIVER)
GUIDE = Montage(("O1", "O2", "Fp1"))
EYE_STATE = "eeg/eye_state/sub-eyes_run-1_eeg.edf"
CORNERS = [0, 0.1, 0.16, 0.3, 0.5, 1]  # Hz


def lids(*spans, height=200):
    """Return a trace that lies at `height` for each (from, seconds)."""
    trace = np.zeros(SECONDS * RATE)
    for begin, seconds in spans:
        trace[during(begin, begin + seconds)] = height
    return gaussian_filter1d(trace, 10)


def high_passed(trace, corner):
    if not corner:
        return trace
    return signal.lfilter(*signal.butter(1, corner, "high", fs=RATE), trace - trace[0])


def amplified(trace, corner=0, gain=1, drift=2):
    """Add five ordinary blinks, noise, mains, an offset and a drift in µV a second."""
    t = np.arange(len(trace)) / RATE
    eyes = gain * (trace + lids(*((begin, 0.25) for begin in (2, 5, 8, 11, 14))))
    noise = np.random.default_rng(0).normal(0, 10, len(t)) + drift * t
    return high_passed(eyes + noise, corner) + 300 * np.sin(120 * np.pi * t) + 20_000


def changes(microvolts):
    """Return the times at which the warning goes on and off, in turn."""
    tracker, found = LidTracker(), []
    for stop in range(TICK, len(microvolts) + 1, TICK):
        tracker.update(microvolts[stop - TICK : stop])
        if (tracker.shut or tracker.blinking_long) != len(found) % 2:
            found.append(stop / RATE)
    return found


@pytest.mark.parametrize("corner", CORNERS)
@pytest.mark.parametrize("gain", [1, -1, 0.5, 3])
def test_a_closure_warns_within_3_s_and_until_the_eyes_open(corner, gain):
    began, ended = changes(amplified(lids((20, 25)), corner, gain))
    assert 22 <= began <= 23
    assert 45 <= ended <= 46


@pytest.mark.parametrize("corner", CORNERS)
def test_each_nod_of_a_run_is_warned_of(corner):
    found = changes(amplified(lids((20, 4), (26, 4), (32, 4)), corner))
    assert found == pytest.approx([22.5, 24.5, 28.5, 30.5, 34.5, 36.5], abs=0.5)


@pytest.mark.parametrize("corner", CORNERS)
def test_the_third_long_blink_in_a_minute_warns(corner):
    began, _ = changes(amplified(lids((20, 0.9), (30, 0.9), (40, 0.9)), corner))
    assert 41 <= began <= 43


@pytest.mark.parametrize("drift", [-30, 30])
def test_a_drifting_electrode_neither_hides_a_closure_nor_makes_one(drift):
    trace = lids((20, 0.25), (25, 0.25), (40, 4), (60, 0.25))
    assert changes(amplified(trace, drift=drift)) == [42.5, 44.5]


def test_a_blink_shows_that_a_raised_gaze_is_no_closure():
    assert changes(amplified(lids((20, 4)) + lids((21, 0.25)))) == []


def test_two_knocks_do_not_spoil_what_was_learnt_of_blinks():
    trace = lids((17, 0.2), (22, 0.2), height=2500) + lids((26, 0.25), (29, 0.25), (32, 0.25))
    assert changes(amplified(trace + lids((40, 4)))) == [42.5, 44.5]


def test_a_level_that_never_comes_back_stops_warning_at_a_blink_or_after_a_minute():
    shift = lids((16, 70))
    assert changes(amplified(shift + lids((25, 0.25), (28, 0.25), (31, 0.25)))) == [18.5, 25.5]
    assert changes(amplified(shift)) == [18.5, 79]


GLANCES = [(t, 1.0) for t in range(20, 70, 6)]
OPEN_EYES = {
    "two long blinks": lids((20, 0.9), (30, 0.9)),
    "many short blinks": lids(*((t, 0.3) for t in range(20, 50))),
    "slow blinks": lids(*((t, 0.45) for t in range(20, 70, 5))),
    "glances at the dashboard": lids(*GLANCES, height=-200),
    "long looks at the dashboard": lids((20, 3), (35, 8), height=-200),
    "a blink on looking up again": lids((20, 3), height=-100) + lids((23, 0.25)),
    "a blink on looking down and up": lids((20, 3), height=-100) + lids((20, 0.25), (23, 0.25)),
    "glances at the mirror": lids(*GLANCES, height=100),
    "a blink on glancing at the mirror": lids((20, 1.2), height=70) + lids((20, 0.25)),
    "a long look in the mirror": lids((20, 4), height=100),
    "a shifted electrode": lids((20, 4), height=2000),
    "electrode pops": sum(200.0 * (np.arange(SECONDS * RATE) > 5000 + 3001 * n) for n in range(5)),
    "a slow swell": gaussian_filter1d(lids((20, 6)), RATE),
}


@pytest.mark.parametrize("corner", CORNERS)
@pytest.mark.parametrize("name", OPEN_EYES)
def test_open_eyes_raise_nothing(name, corner):
    assert changes(amplified(OPEN_EYES[name], corner)) == []


@pytest.mark.parametrize("corner", CORNERS)
def test_a_real_blink_drawn_out_is_a_closure(shared, corner):
    _, (trace,) = real(shared / "eeg/blinks/sub-eeglab_run-1_eeg.edf", ["FPz"])
    tops, _ = signal.find_peaks(trace, prominence=250, wlen=RATE, distance=RATE)
    top = tops[8]
    made = np.insert(trace, top, np.full(4 * RATE, trace[top]))
    began, ended = changes(high_passed(made, corner))
    assert 2 <= began - top / RATE <= 3
    assert 4 <= ended - top / RATE <= 5


@pytest.mark.parametrize("gain", [1, -1, 2])
@pytest.mark.parametrize(
    ("channels", "eog", "least"),
    [(["AF3", "AF4", "O1", "O2"], None, 7), (None, "AF3", 7), (["O1", "O2"], "AF3", 5)],
)
def test_labelled_closures_are_warned_of_and_blinks_are_not(shared, channels, eog, least, gain):
    montage, eeg = real(shared / EYE_STATE, channels, eog)
    labels = [one for one in read_labels(shared / EYE_STATE) if one.label == "eyes_closed"]
    closures = [one for one in labels if one.duration > 2]
    found = [t for t, _, _ in conditions(watch(gain * eeg, montage, DRIVER))]
    assert len(found) >= 2 * least
    for began, ended in zip(found[::2], found[1::2], strict=True):
        (closure,) = (one for one in closures if 0 < began - one.onset <= 3)
        assert ended == pytest.approx(closure.onset + closure.duration, abs=1)


def test_people_with_open_eyes_get_at_most_one_warning_an_hour(shared):
    runs = [path for path in (shared / "eeg/awake").glob("*.edf") if "run-02" not in path.name]
    traces = [real(path, ["Fp1"])[1][0] for path in runs]
    hours = sum(map(len, traces)) / RATE / 3600
    assert hours > 2.9
    assert sum(len(changes(trace)[::2]) for trace in traces) <= hours
    for path in (shared / "eeg/blinks").glob("*.edf"):
        assert changes(real(path, ["EOG"])[1][0]) == []


@pytest.mark.parametrize(
    ("montage", "rows"),
    [
        (Montage(("AF3", "O1", "AF4")), [0, 2]),
        (Montage(("O1", "Fp2"), "Fp1"), [1, 2]),
        (Montage(("Fp1", "O1"), "EOG"), [2]),
        (Montage(("F3", "O1")), []),
    ],
)
def test_the_inputs_that_show_the_lids(montage, rows):
    assert lid_inputs(montage) == rows


def closing(montage=GUIDE):
    """Return 40 s in which the eyes are shut from 24.5 to 28.5 s."""
    eeg = simulated(40, montage=montage)
    # The simulated wearer would blink with shut eyes, so the forehead is made here.
    eeg[2:] = amplified(lids((24.5, 4)))[during(0, 40)]
    return eeg


def test_the_monitor_warns_while_it_calibrates_however_the_signal_is_cut():
    block, monitor = block_of(closing()), Monitor(GUIDE, DRIVER)
    pieces = (block.cut(begin, begin + 37) for begin in range(0, block.length, 37))
    events = [event for piece in pieces for event in monitor.process(piece)]
    assert events == watch(block, GUIDE, DRIVER)
    on, off = (event for event in events if isinstance(event, ConditionEvent))
    assert (on.kind, on.active, off.active) == (AlarmKind.EYES_CLOSED, True, False)
    assert 26.5 <= on.t <= 27.5 < 28.5 <= off.t <= 29.5


def test_one_forehead_electrode_of_two_is_enough():
    montage = Montage(("O1", "O2", "Fp1", "Fp2"))
    eeg = closing(montage)
    eeg[2, during(12, 40)] = 187_500
    assert len(onsets(watch(eeg, montage, DRIVER), AlarmKind.EYES_CLOSED)) == 1


def test_a_warning_outlasts_the_loss_of_its_electrode_by_3_s():
    eeg = closing()
    eeg[2, during(27.5, 40)] = 187_500
    assert conditions(watch(eeg, GUIDE, DRIVER))[1] == (31, AlarmKind.EYES_CLOSED, False)


def test_electrode_pops_and_corrupt_samples_neither_warn_nor_blind():
    eeg = closing()
    eeg[2, [1000, 2000, 3000, 4000]] = 700_000
    eeg[2] += 200 * (times(eeg) > 17)
    (began,) = onsets(watch(eeg, GUIDE, DRIVER), AlarmKind.EYES_CLOSED)
    assert 26.5 <= began <= 27.5


def test_a_blink_so_sharp_that_the_repair_cancels_one_edge_is_no_closure(shared):
    montage, eeg = real(shared / "eeg/blinks/sub-eeglab_run-1_eeg.edf", ["C3"], "EOG")
    assert onsets(watch(eeg[:, during(150, 230)], montage, DRIVER), AlarmKind.EYES_CLOSED) == []


def test_a_seizure_is_not_taken_for_shut_lids():
    eeg = simulated(110, "seizure", GUIDE)
    assert onsets(watch(eeg, GUIDE, DRIVER), AlarmKind.EYES_CLOSED) == []
