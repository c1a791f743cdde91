import json
import math

import numpy as np
import pytest

from eegwatch.core.seizure.background import RunningBackground
from eegwatch.core.seizure.stored_background import StoredBackground
from eegwatch.errors import InputError
from tests.support import ROOT

ALL = np.ones(3, bool)


def feed(background, microvolts, seconds, usable=ALL, suspect=False):
    random = np.random.default_rng(0)
    for _ in range(seconds):
        sizes = np.log(np.broadcast_to(microvolts, 3))[:, None] + random.normal(0, 0.1, (3, 1))
        background.update(sizes, usable, suspect)
    return background


def settled(microvolts=20):
    return feed(RunningBackground(3, 3, 1, 0), microvolts, 400)


def level(background):
    return pytest.approx(np.exp(background.levels[:, 0]).tolist(), rel=0.15)


def test_it_is_trusted_within_half_a_minute_and_not_at_first():
    background = feed(RunningBackground(3, 3, 1, 0), 20, 8)
    assert not background.trust.any()
    assert feed(background, 20, 20).trust.all()
    assert level(background) == [20] * 3


def test_it_learns_nothing_of_a_seizure_of_hours_nor_of_the_flat_eeg_after_it():
    background = feed(settled(), 45, 6)  # before it is noticed
    before = settled().levels
    feed(background, 45, 3 * 3600, suspect=True)
    feed(background, 4, 1800)
    np.testing.assert_allclose(background.levels, before, atol=0.01)


def test_a_start_in_a_seizure_takes_no_flat_eeg_for_its_first_background():
    background = feed(feed(RunningBackground(3, 3, 1, 0), 200, 60, suspect=True), 3, 600)
    assert not background.trust.any()
    assert level(feed(background, 20, 60)) == [20] * 3


def test_handling_and_a_loose_electrode_leave_it_as_it_was():
    assert level(feed(settled(), 150, 900)) == [20] * 3
    assert level(feed(settled(), (20, 300, 20), 900)) == [20] * 3
    assert level(feed(settled(), (20, 3, 20), 3600, np.array([True, False, True]))) == [20] * 3


def test_it_follows_a_night_into_deep_sleep_and_out_of_it():
    background = settled(12)
    for microvolts in (18, 30, 55):
        feed(background, microvolts, 300)
    assert level(background) == [55] * 3
    assert level(feed(background, 12, 600)) == [12] * 3


def test_a_start_in_handling_is_soon_forgotten():
    assert level(feed(feed(RunningBackground(3, 3, 1, 0), 200, 60), 20, 60)) == [20] * 3


def test_a_lasting_change_of_gain_is_learnt_in_the_end():
    assert level(feed(settled(), 100, 2 * 3600)) == [100] * 3


def test_an_electrode_that_comes_late_goes_by_the_others_and_then_by_itself():
    background = feed(RunningBackground(3, 3, 1, 0), 20, 60, np.array([True, True, False]))
    assert background.trust.all()
    assert level(background) == [20] * 3
    assert level(feed(background, (20, 20, 40), 40)) == [20, 20, 40]


def test_a_restart_keeps_it_and_keeps_the_flat_eeg_after_a_seizure_out():
    stored = StoredBackground(("a",), ("b",), feed(settled(), 45, 30, suspect=True).learnt())
    again = RunningBackground(3, 3, 1, 0)
    again.restore(StoredBackground.from_json(json.loads(json.dumps(stored.to_json()))).learnt)
    assert again.trust.all()
    assert level(feed(again, 4, 1800)) == [20] * 3


@pytest.mark.parametrize(
    "change",
    [{"levels": [[math.nan]]}, {"levels": [[1e9]]}, {"levels": 3}, {"pause": "x"}, {"format": 2}],
)
def test_a_damaged_or_newer_one_is_refused(change):
    sample = json.loads((ROOT / "tests/samples/background-v1.json").read_text())
    assert len(StoredBackground.from_json(sample).learnt.levels) == 3
    with pytest.raises(InputError, match=r"damaged|newer"):
        StoredBackground.from_json(sample | change)
