"""Trains the seizure detector's nets, by multiple-instance learning on rows varied at random."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from eegwatch.features import catalogue
from eegwatch.features.downsampled import Float32
from eegwatch.features.extraction import Extraction
from eegwatch.features.seizure import OVERALL
from eegwatch.samples import Floats
from eegwatch_host.arrays import Indices
from eegwatch_host.learning import network
from eegwatch_host.recipes.seizure.net import SeizureNet

#: Multiple-instance learning: a seizure may not show on every channel. So this many channels of
#: each of its windows are drawn together, and the loss ignores the one with the lowest score.
DRAWN_CHANNELS = 4

_CHANNEL_NETS = 4
_HIDDEN = (96, 32)
_STEPS = (100, 3500)  # the fewest and the most; in between, each seizure window is seen twice
_CALM_A_STEP, _SEIZURES_A_STEP = 128, 24
_STEPS_DRAWN_AT_ONCE = 10
_CALM_WEIGHT = 2.0
_RATE, _DECAY, _DROPOUT = 4e-3, 0.05, 0.25
_UNLIKE = -2.0  # log-odds; the loss ignores a channel of a seizure that scores under this
_SAMPLED_ROWS = 20_000  # for means and moments

# A size is set against its own background by this share, and against the overall one by the rest.
# With all of it, ordinary waves stand out in a wearer whose background happens to lack them.
_OWN_BAND = 0.5

# How rows are augmented. Standard deviations are of the logs of amplitudes.
_NO_BACKGROUND, _HALF_LEARNT = 0.45, 0.1  # shares of the rows
_GAIN = 0.22
_WRONG_UNIT, _WRONG_GAINS = 0.1, (-1.0, 1.8)  # as from a board that gives raw counts
_BACKGROUND_ERROR, _BAND_ERROR = 0.2, 0.1
_STALE, _MOST_STALE = 0.15, 1.2  # calm rows get too small a background: size alone is no seizure
_ALONE = 0.2  # share of the rows that get no other channels, as in a one-channel montage
_MOST_MIXED = (0.4, 0.6)  # of another row's shape, for calm rows and for seizures (mixup)


@dataclass(frozen=True)
class SeizureNetTrainer:
    extraction: Extraction
    seed: int
    ignored: tuple[str, ...] = ()  # feature sets that the nets do not see

    def fit(self, rows: Floats, classes: Indices) -> SeizureNet:
        """Fit to `model_rows`. Those of class 1 come in runs of `DRAWN_CHANNELS`."""
        random, rows32 = np.random.default_rng(self.seed), np.asarray(rows, np.float32)
        is_common = rows32[:, -1] > 0
        calm, common = (np.flatnonzero((classes == 0) & side) for side in (~is_common, is_common))
        ictal = np.flatnonzero(classes == 1)
        seizures = ictal[: len(ictal) // DRAWN_CHANNELS * DRAWN_CHANNELS].reshape(
            -1, DRAWN_CHANNELS
        )
        calm_sample, ictal_sample = (
            rows32[random.choice(side, _SAMPLED_ROWS)] for side in (calm, ictal)
        )
        blank = self._standardiser(calm_sample)
        batches = _Batches(rows32, seizures, blank, catalogue.size_count(self.extraction), random)
        nets = [_train(batches, calm, _ALONE, random) for _ in range(_CHANNEL_NETS)]
        nets.append(_train(batches, common if len(common) else calm, 1, random))
        return replace(
            blank,
            layers=[np.stack(layer) for layer in zip(*nets, strict=True)],
            seizure_moments=_moments(blank.terms(ictal_sample)),
            calm_moments=_moments(blank.terms(calm_sample)),
        )

    def _standardiser(self, calm: Float32) -> SeizureNet:
        """Make a model that has only its projection."""
        half, sizes = calm.shape[1] // 2, catalogue.size_count(self.extraction)
        count = half - sizes - 1
        features, background, trust = np.split(calm[:, :half], [count, half - 1], axis=1)
        typical = background.sum(axis=0) / max(trust.sum(), 1)
        weights = 1 / (features.std(axis=0) + 0.01)
        for name in self.ignored:
            weights[catalogue.columns(self.extraction)[name]] = 0
        shifts = np.eye(sizes) * _OWN_BAND
        shifts[OVERALL] += 1 - _OWN_BAND
        projection = np.zeros((half, count + 1))
        projection[:count, :count] = np.eye(count)
        projection[count:-1, :sizes] = -shifts
        # A wearer whose background is unknown is taken to have the typical one.
        projection[-1, :sizes] = typical @ shifts
        projection[:, :count] *= weights
        projection[-1, -1] = 2
        offset = np.append(-features.mean(axis=0) * weights, -1)
        unadapted, none = np.zeros(count + 2, np.float32), np.zeros(0, np.float32)
        affine = projection.astype(np.float32), offset.astype(np.float32)
        return SeizureNet(*affine, [], unadapted, none, none)


@dataclass(frozen=True, eq=False)
class _Batches:
    """Draws calm rows and seizure windows, varied as by another wearer or board."""

    rows: Float32
    seizures: Indices
    net: SeizureNet
    sizes: int
    random: np.random.Generator

    def draw(self, calm: Indices, alone: float) -> Float32:
        """Return (steps, rows, columns): in each step the calm rows, and then the seizures'."""
        random, steps = self.random, _STEPS_DRAWN_AT_ONCE
        seizures = random.choice(self.seizures, (steps, _SEIZURES_A_STEP)).reshape(steps, -1)
        rows = self.rows[np.hstack([random.choice(calm, (steps, _CALM_A_STEP)), seizures])]
        halves = rows[..., :-1].reshape(steps, rows.shape[1], 2, -1)
        lone = self._chance(alone)[..., 0, 0]
        halves[lone, 1] = halves[lone, 0]
        self._vary_sizes(halves)
        standard = halves.reshape(-1, halves.shape[-1]) @ self.net.projection + self.net.offset
        standard = standard.reshape(*halves.shape[:3], -1)
        shape = standard[..., self.sizes : -1]
        share = self._uniform() * np.where(self._is_calm(), *_MOST_MIXED).astype(np.float32)
        shape += share * (np.roll(shape, 1, axis=0) - shape)
        kept = random.integers(256, size=standard.shape, dtype=np.uint8) >= 256 * _DROPOUT
        standard[..., :-1] *= kept[..., :-1] * np.float32(1 / (1 - _DROPOUT))
        return np.asarray(standard.reshape(*rows.shape[:2], -1))

    def _vary_sizes(self, halves: Float32) -> None:
        """Vary the gain, add errors to the background, and hide some or all of it."""
        low, high = _WRONG_GAINS
        wrong_unit = self._chance(_WRONG_UNIT) * (low + (high - low) * self._uniform())
        gain = self._normal(_GAIN) + wrong_unit
        error = self._normal(_BACKGROUND_ERROR) + self._normal(_BAND_ERROR, self.sizes)
        error -= self._is_calm() * self._chance(_STALE) * self._uniform() * _MOST_STALE
        learnt = ((self._uniform() - _NO_BACKGROUND) / _HALF_LEARNT).clip(0, 1)
        halves[..., : self.sizes] += gain
        halves[..., -1 - self.sizes : -1] += (gain + error) * halves[..., -1:]
        halves[..., -1 - self.sizes :] *= learnt

    def _chance(self, share: float) -> np.ndarray:
        return self._uniform() < share

    def _uniform(self) -> Float32:
        return self._for_each_row(self.random.random(self._shape(1), np.float32))

    def _normal(self, spread: float, columns: int = 1) -> Float32:
        drawn = self.random.standard_normal(self._shape(columns), np.float32)
        return self._for_each_row(drawn * np.float32(spread))

    @staticmethod
    def _shape(columns: int) -> tuple[int, ...]:
        return _STEPS_DRAWN_AT_ONCE, _CALM_A_STEP + _SEIZURES_A_STEP, 1, columns

    @staticmethod
    def _for_each_row(drawn: Float32) -> Float32:
        """Repeat each seizure window's number for all of its channels."""
        return drawn.repeat(
            np.repeat([1, DRAWN_CHANNELS], [_CALM_A_STEP, _SEIZURES_A_STEP]), axis=1
        )

    @staticmethod
    def _is_calm() -> np.ndarray:
        return (np.arange(_CALM_A_STEP + _SEIZURES_A_STEP * DRAWN_CHANNELS) < _CALM_A_STEP)[
            :, None, None
        ]


def _train(
    batches: _Batches, calm: Indices, alone: float, random: np.random.Generator
) -> list[Float32]:
    draws = (
        int(np.clip(2 * len(batches.seizures) // _SEIZURES_A_STEP, *_STEPS)) // _STEPS_DRAWN_AT_ONCE
    )
    layers = network.new_layers([2 * len(batches.net.offset), *_HIDDEN], random)
    optimiser = network.Adam(layers, draws * _STEPS_DRAWN_AT_ONCE, _RATE, _DECAY)
    for _ in range(draws):
        for batch in batches.draw(calm, alone):
            trace = network.forward(layers, batch)
            optimiser.update(network.gradients(layers, trace, _loss_gradient(trace[-1][:, 0])))
    return layers


def _loss_gradient(odds: Float32) -> Float32:
    """Return the gradient of the log loss, for the calm and seizure rows of one step."""
    calm, seizures = odds[:_CALM_A_STEP], odds[_CALM_A_STEP:].reshape(-1, DRAWN_CHANNELS)
    counted = (np.arange(DRAWN_CHANNELS) != seizures.argmin(axis=1)[:, None]) & (seizures > _UNLIKE)
    ictal = (expit(seizures) - 1) * counted / (len(seizures) * (DRAWN_CHANNELS - 1))
    return np.concatenate([expit(calm) * (_CALM_WEIGHT / len(calm)), ictal.ravel()])


def _moments(terms: Float32) -> Float32:
    return np.asarray(terms.T @ terms / len(terms))
