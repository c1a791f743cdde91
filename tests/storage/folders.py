"""Record folders, made by the real recorder."""

import numpy as np

from eegwatch.events import Profile
from eegwatch.outputs.base import Update
from eegwatch.samples import FULL_SCALE, RATE, Montage, SampleBlock
from eegwatch.storage.recorder import Recorder
from tests.outputs.updates import CALM, Asked

MONTAGE = Montage(("C3", "C4"), "EOG")


def noise(samples, inputs=3, flaws=0.0, seed=0):
    """Counts over the whole range, with a share of lost samples and lead-off bits."""
    random = np.random.default_rng(seed)
    counts = random.integers(-FULL_SCALE - 1, FULL_SCALE + 1, (inputs, samples), np.int32)
    counts[:, :2] = [-FULL_SCALE - 1, FULL_SCALE][:samples]
    return SampleBlock(
        0, counts, random.random(samples) < flaws, random.random(counts.shape) < flaws
    )


def recorder(folder, montage=MONTAGE, megabytes=8000, model=None):
    about = {"model": None, "baseline": None, "sensitivity": {}}
    output = Recorder(folder, megabytes, montage, Profile.BEDSIDE, about, model)
    output.open(Asked())
    return output


def record(folder, block=None, events=(), montage=MONTAGE, step=RATE, model=None):
    """One whole run."""
    output = recorder(folder, montage, model=model)
    output.deliver(Update(CALM, tuple(events)))
    for begin in range(0, block.length if block else 0, step):
        output.deliver(Update(CALM, block=block.cut(begin, begin + step)))
    output.close()


def read_all(source):
    blocks = list(source.blocks())
    assert [block.start for block in blocks] == [0, *(block.stop for block in blocks[:-1])]
    return SampleBlock.join(blocks)


def assert_same(found, expected):
    for name in ("counts", "lost", "lead_off"):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name), strict=True)
