import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegwatch.core import Monitor, MonitorSettings
from eegwatch.core.baseline.stored import Baseline
from eegwatch.errors import ChannelError, ModelError
from eegwatch.events import AlarmKind, ConditionEvent, Phase, PhaseEvent, Profile, Quality
from eegwatch.samples import Montage
from tests.core.signals import block_of, conditions, during, qualities, scores, simulated, watch
from tests.support import ROOT

DRIVER = MonitorSettings(Profile.DRIVER)
SAMPLE = ROOT / "tests/samples/baseline-v1.json"


def stored(seconds=30):
    return Baseline(Montage(), block_of(simulated(seconds)))


def phases(events):
    return [(event.t, event.phase) for event in events if isinstance(event, PhaseEvent)]


def test_the_first_two_minutes_calibrate_and_give_no_score():
    events = watch(simulated(125), settings=DRIVER)
    assert phases(events) == [(0.5, Phase.CALIBRATING), (120, Phase.WATCHING)]
    assert scores(events)[0, 0] == 121


def test_a_stored_baseline_scores_at_once_and_as_a_live_one_does(tmp_path):
    (tmp_path / "me.json").write_text(stored(120).to_text())
    eeg = simulated(150)
    events = watch(eeg, settings=MonitorSettings(Profile.DRIVER, baseline=tmp_path / "me.json"))
    assert phases(events) == [(4, Phase.WATCHING)]
    assert np.array_equal(scores(events)[:, -10:], scores(watch(eeg, settings=DRIVER))[:, -10:])


def test_the_baseline_does_not_follow_a_tiring_driver():
    eeg = simulated(300, "drowsy")
    eeg = np.hstack([eeg, *[eeg[:, during(240, 298)]] * 10])
    events = watch(eeg[:1], Montage(("C3",)), DRIVER)
    _, values = scores(events)
    assert values[-20] == pytest.approx(values[-20 - 8 * 58], abs=1e-3)
    assert conditions(events, AlarmKind.DROWSINESS)[-1][2]


@pytest.mark.parametrize("touching", [0, 1])
def test_calibration_waits_for_the_electrodes(touching):
    eeg = simulated(160)
    eeg[touching:, during(0, 30)] = 0
    assert phases(watch(eeg, settings=DRIVER))[-1] == (150, Phase.WATCHING)


def test_channels_that_have_no_baseline_do_not_count_as_watched():
    eeg = simulated(160)
    eeg[:4, during(0, 125)] = 0
    eeg[4:, during(135, 160)] = 0
    events = watch(eeg, settings=DRIVER)
    assert qualities(events, "C3") == [Quality.FLAT, Quality.NO_BASELINE]
    (alarm,) = (e for e in events if isinstance(e, ConditionEvent))
    assert alarm.kind is AlarmKind.POOR_SIGNAL
    assert "C3, C4, P3, P4: no baseline" in alarm.cause


def causes(eeg, baseline=None):
    events = watch(eeg, settings=MonitorSettings(Profile.DRIVER, baseline=baseline))
    return [(e.t, e.cause) for e in events if isinstance(e, ConditionEvent)]


@pytest.mark.parametrize(("dead", "told"), [([4], False), ([0, 1], False), ([4, 5], True)])
def test_a_driver_is_told_when_closed_eyes_cannot_be_seen(dead, told):
    eeg = simulated(45)
    eeg[dead, during(10, 30)] = 0
    alarm = [(17, "O1, O2: flat or frozen; closed eyes cannot be seen"), (35.5, "")]
    assert causes(eeg, stored()) == (alarm if told else [])
    assert conditions(watch(eeg)) == []  # the bedside does not need them


def test_lost_occipital_channels_do_not_hide_the_loss_of_the_rest():
    eeg = simulated(45)
    eeg[4:] = eeg[:, during(20, 45)] = 0
    assert causes(eeg, stored())[1:] == [(27, ""), (27, "C3, C4, P3, P4, O1, O2: flat or frozen")]


def test_electrodes_that_are_mended_after_calibration_ask_for_a_new_one():
    eeg = simulated(160)
    eeg[4:, during(0, 125)] = 0
    (_, flat), _, (t, uncalibrated) = causes(eeg)
    assert "flat" in flat
    assert 125 < t < 140
    assert "calibrate again" in uncalibrated


def test_a_baseline_serves_any_of_its_channels_in_any_dress():
    baseline = stored()
    chosen = baseline.of(Montage(("EEG O2-REF", "c3"), eog="EOG"))
    assert np.array_equal(chosen.signal.counts, baseline.signal.counts[[5, 0]])
    with pytest.raises(ChannelError, match="no Fz"):
        baseline.of(Montage(("C3", "Fz")))


def test_a_baseline_is_refused_where_it_would_do_nothing():
    with pytest.raises(ModelError, match="--profile driver"):
        Monitor(Montage(), MonitorSettings(baseline=stored()))
    flat = Baseline(Montage(), block_of(0 * simulated(30)))
    with pytest.raises(ModelError, match="usable EEG"):
        Monitor(Montage(), MonitorSettings(Profile.DRIVER, baseline=flat))


def test_version_1_still_opens():
    baseline = Baseline.load(SAMPLE)
    assert (baseline.montage, baseline.signal.length) == (Montage(("O1",)), 5500)
    assert int(baseline.signal.counts.sum()) == 1967
    assert np.flatnonzero(baseline.signal.lost).tolist() == [100]
    settings = MonitorSettings(Profile.DRIVER, baseline=SAMPLE)
    assert scores(watch(simulated(10)[4:5], baseline.montage, settings)).size


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "newer"),
        ({"format": "other"}, "not a baseline"),
        ({"samples": 10**12}, "damaged"),
        ({"samples": 5499}, "damaged"),
        ({"counts": "AAAA"}, "damaged"),
        ({"channels": None}, "damaged"),
        ({"eog": 7}, "damaged"),
    ],
)
def test_a_bad_file_is_named(tmp_path, change, message):
    path = tmp_path / "bad.json"
    path.write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(ModelError, match=message):
        Baseline.load(path)


@pytest.mark.parametrize("text", ["", "[]", "[" * 100_000], ids=["empty", "list", "deep"])
def test_other_text_is_not_a_baseline(tmp_path, text):
    (tmp_path / "other.json").write_text(text)
    with pytest.raises(ModelError, match="not a baseline"):
        Baseline.load(tmp_path / "other.json")


FAULTS = st.tuples(st.sets(st.integers(0, 5), min_size=1), st.integers(0, 29), st.integers(1, 30))


@settings(max_examples=12)
@given(st.lists(FAULTS, max_size=4), st.sets(st.integers(0, 5)))
def test_whatever_came_before_the_alarm_ends_up_telling_the_truth(passing, lasting):
    block = block_of(simulated(50))
    for channels, begin, seconds in passing:
        block.lead_off[sorted(channels), during(begin, min(begin + seconds, 30))] = True
    block.lead_off[sorted(lasting), during(30, 50)] = True
    events = watch(block, settings=MonitorSettings(Profile.DRIVER, baseline=stored()))
    changes = [active for _, _, active in conditions(events, AlarmKind.LEAD_OFF)]
    assert changes == [number % 2 == 0 for number in range(len(changes))]
    assert len(changes) % 2 == (len(lasting) > 4 or lasting >= {4, 5})
