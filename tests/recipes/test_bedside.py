"""The seizure detector's net, and what it is fed."""

import numpy as np
import pytest
from scipy.special import expit

from eegwatch.core import Monitor
from eegwatch.core.seizure.inputs import model_rows
from eegwatch.errors import ModelError
from eegwatch.events import Sensitivity
from eegwatch.features import catalogue
from eegwatch.model import Model, Recipe, load_model, shipped_model
from eegwatch.samples import RATE, Montage, SampleBlock, to_counts
from eegwatch_host.learning import network
from eegwatch_host.learning.cleaned import Cleaned
from eegwatch_host.learning.export import export
from eegwatch_host.learning.measurements import Measurement
from eegwatch_host.recipes.bedside import BedsideRecipe
from eegwatch_host.recipes.seizure.net import SeizureNet
from eegwatch_host.recipes.seizure.thresholds import A_DAY, thresholds_for
from eegwatch_host.recipes.seizure.training import DRAWN_CHANNELS, SeizureNetTrainer
from tests.core.signals import scores
from tests.learning.data import eeg
from tests.support import ROOT


def test_the_gradients_are_the_slopes_of_the_loss():
    random = np.random.default_rng(0)
    layers = [layer.astype(float) + 0.1 for layer in network.new_layers([3, 5, 4], random)]
    rows, loss_gradient = random.normal(size=(7, 3)), random.normal(size=7)
    slopes = network.gradients(layers, network.forward(layers, rows), loss_gradient)
    for layer, slope in zip(layers, slopes, strict=True):
        for at in np.ndindex(layer.shape):
            before = network.forward(layers, rows)[-1][:, 0] @ loss_gradient
            layer[at] += 1e-7
            after = network.forward(layers, rows)[-1][:, 0] @ loss_gradient
            assert slope[at] == pytest.approx((after - before) / 1e-7, abs=1e-4)


def test_a_channel_that_shows_nothing_of_a_seizure_is_not_learnt_as_one():
    random, columns = np.random.default_rng(0), catalogue.columns(BedsideRecipe.extraction)
    features = random.normal(
        size=(3000, DRAWN_CHANNELS, 1, max(span.stop for span in columns.values()))
    )
    features[1000:, 1:, :, columns["wave-shape"]] += 2
    unknown = np.zeros(catalogue.size_count(BedsideRecipe.extraction)), np.zeros(1)
    seizures = model_rows(features, np.ones((3000, DRAWN_CHANNELS, 1), bool), 1, *unknown)[:, :, 0]
    rows, classes = (
        seizures.reshape(3000 * DRAWN_CHANNELS, -1),
        np.arange(3000 * DRAWN_CHANNELS) >= 1000 * DRAWN_CHANNELS,
    )
    net = SeizureNetTrainer(BedsideRecipe.extraction, seed=0).fit(rows, classes)
    assert net.odds(seizures[1000:, 0]).mean() < -4 < 4 < net.odds(seizures[1000:, 1]).mean()

    rows[::3, -1] = 1  # common modes have a net of their own
    recipe = Recipe("bedside", BedsideRecipe.extraction, BedsideRecipe.classes)
    model = Model(export(net, recipe, {}, rows[::50]), "it")
    np.testing.assert_allclose(model.probabilities(rows), net.predict_proba(rows), atol=1e-4)
    np.testing.assert_array_equal(SeizureNet.of(model).odds(rows), net.odds(rows))


def test_only_a_model_of_that_recipe_has_a_net():
    assert not SeizureNet.of(load_model(shipped_model("bedside"))).correction.any()
    with pytest.raises(ModelError, match="not made by today's bedside recipe"):
        SeizureNet.of(load_model(ROOT / "tests/samples/bedside-v1.onnx"))


def test_the_trainers_scores_are_the_monitors():
    montage, signal = Montage(("C3", "C4", "T3")), eeg(70, 4, seed=0, channels=3)
    signal[:, 50 * RATE :] *= 6
    block = SampleBlock.intact(0, to_counts(signal))
    block.lead_off[0, 10 * RATE : 12 * RATE] = True
    monitor = Monitor(montage)
    t, live = scores(monitor.process(block))
    table = Cleaned.of([block], montage, BedsideRecipe.extraction).table(BedsideRecipe.extraction)
    measurement = Measurement(None, {}, table, montage.channels, False)
    ours = BedsideRecipe().odds(SeizureNet.of(monitor.model), measurement)
    np.testing.assert_array_equal(table.t, t)
    assert not table.usable.all()
    assert np.ptp(live) > 0.2
    threshold = monitor.model.recipe.alarm.thresholds[Sensitivity.NORMAL]
    np.testing.assert_allclose(expit(ours - threshold), live, atol=1e-3)


def test_thresholds_give_their_false_alarms_a_day_on_other_days():
    def peaks(seed, days):
        odds = np.full((days * 1440, 60), -2.0)
        odds[:, 0] += np.random.default_rng(seed).exponential(0.6, len(odds))
        return odds.ravel()

    thresholds, later = thresholds_for([[peaks(0, 20)]], hop=1), peaks(1, 200)
    for level in Sensitivity:
        assert (later > thresholds[level]).sum() / 200 == pytest.approx(A_DAY[level], rel=0.4)


def test_many_easy_hours_do_not_lower_the_threshold_that_a_few_hard_ones_need():
    hard = np.random.default_rng(0).exponential(0.3, 5 * 3600)
    easy = [hard - 2] * 40
    assert thresholds_for([easy, [hard]], hop=1) == thresholds_for([[hard]], hop=1)


def test_most_of_patients_own_pieces_stay_under_the_threshold():
    quiet, pieces = [[np.full(3600, -2.0)]], [np.full(30, peak) for peak in np.linspace(0, 3, 101)]
    assert thresholds_for(quiet, 1, pieces)[Sensitivity.NORMAL] == pytest.approx(2.7)


@pytest.mark.parametrize("calm", [[], [np.full(600, -2.0)], [np.full(600, 7.0)]])
def test_with_little_data_the_alarm_is_neither_always_on_nor_never(calm):
    low, normal, high = map(thresholds_for([calm], hop=1).get, Sensitivity)
    assert 0 < high < normal < low < 4.5
