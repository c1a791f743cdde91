"""Fits a wearer's correction to the general nets, from few marks and with no other data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from eegwatch.core.rows import RowTable
from eegwatch.core.seizure.tracker import COMMON_MODE, LONE_CHANNEL
from eegwatch.features.downsampled import Float32
from eegwatch.samples import Floats, Mask
from eegwatch_host.arrays import Indices
from eegwatch_host.datasets import Span
from eegwatch_host.learning.measurements import select, usable_rows
from eegwatch_host.learning.spans import within
from eegwatch_host.recipes.seizure.net import SeizureNet

# The target for a window, in log-odds above the threshold.
_SEIZURE_AIM, _CALM_AIM = 1.0, -0.5
_SHARPNESS = 3.0  # of the softplus loss, which is nearly zero once a window is past its target
_SEIZURE_SHARE = 0.6  # of an event's windows, the highest scoring, as its edges are a guess
_HARDEST, _DRAWN = 60, 120  # calm windows kept of each recording
_CALM_WINDOWS_A_MARK = 15  # so many weigh as much as one marked alarm
# For lowering other people's seizures, for raising their other EEG, and for the correction's size.
_SEIZURES_PENALTY, _CALM_PENALTY, _PENALTY = 5.0, 2.0, 0.5
_DEVIATIONS = 1.5  # from the mean shift to that of the windows that it harms most
_SAMPLE_ROWS = 24
_BATCH = 256  # windows
_VOTES = 2  # channels, as in `window_odds`


@dataclass(frozen=True, eq=False)
class Marked:
    """Windows that should raise the alarm or should not, with how much each counts.

    A Pi holds a week of these at once, so they keep only what the fit needs of each row.
    """

    ictal: bool
    weights: Floats  # of each window
    odds: Floats  # (windows, rows): the general net's log-odds, and -inf for an unusable row
    is_common: Mask  # (windows, rows): the row is a common mode, and no channel
    terms: Float32  # (windows, rows, terms): what the correction multiplies
    sample_rows: Floats  # a few whole rows, on which to check the exported model

    @classmethod
    def event(
        cls, net: SeizureNet, table: RowTable, span: Span, window: float, ictal: bool
    ) -> Self:
        """Pick the windows of a seizure or a false alarm. Each event weighs 1, however long."""
        ranked = _ranked_windows(net, table, [span], window)
        kept = ranked[: int(np.ceil(len(ranked) * _SEIZURE_SHARE))]
        return cls._of(net, select(table, kept), ictal, np.full(len(kept), 1 / max(len(kept), 1)))

    @classmethod
    def calm(
        cls, net: SeizureNet, table: RowTable, spans: Sequence[Span], window: float, seed: int
    ) -> Self:
        """Pick the calm windows most like a seizure, and a sample that stands for the rest."""
        hardest, rest = np.split(_ranked_windows(net, table, spans, window), [_HARDEST])
        drawn = np.random.default_rng(seed).permutation(rest)[:_DRAWN]
        stand_for = np.repeat([1, len(rest) / max(len(drawn), 1)], [len(hardest), len(drawn)])
        kept = select(table, np.concatenate([hardest, drawn]))
        return cls._of(net, kept, False, stand_for / _CALM_WINDOWS_A_MARK)

    @classmethod
    def _of(cls, net: SeizureNet, table: RowTable, ictal: bool, weights: Floats) -> Self:
        rows = usable_rows(table)
        terms = np.zeros((*table.usable.shape, len(net.correction)), np.float32)
        terms[table.usable] = net.terms(rows)
        sample = rows[:: max(len(rows) // _SAMPLE_ROWS, 1)].copy()
        return cls(ictal, weights, _odds(net, table), _is_common(table), terms, sample)


def corrected(net: SeizureNet, marked: Sequence[Marked], threshold: float) -> SeizureNet:
    """Fit the net's correction. The penalties are fixed, so few marks give a small correction."""
    marked = [one for one in marked if len(one.weights)]

    def loss(correction: Floats) -> tuple[float, Floats]:
        total, slope = _PENALTY * float(correction @ correction) / 2, _PENALTY * correction
        for moments, sign, penalty in (
            (net.seizure_moments, -1, _SEIZURES_PENALTY),
            (net.calm_moments, 1, _CALM_PENALTY),
        ):
            harm, towards = _harm(moments, sign * correction)
            total += penalty * harm**2 / 2
            slope += penalty * harm * sign * towards
        for one in marked:
            terms = one.terms.astype(np.float64)
            pooled, shares = _pooled(one.odds + terms @ correction, one.is_common)
            sign, aim = (-1, _SEIZURE_AIM) if one.ictal else (1, _CALM_AIM)
            wrong = _SHARPNESS * sign * (pooled - threshold - aim)
            total += float(one.weights @ np.logaddexp(0, wrong)) / _SHARPNESS
            slope += np.tensordot((sign * one.weights * expit(wrong))[:, None] * shares, terms, 2)
        return total, slope

    found = minimize(loss, np.zeros(len(net.correction)), jac=True, method="L-BFGS-B", tol=1e-5)
    return replace(net, correction=found.x.astype(np.float32))


def _harm(moments: Float32, correction: Floats) -> tuple[float, Floats]:
    """Estimate how far a correction raises the rows that it raises most, and its gradient."""
    mean = moments[-1]  # as the last term is always 1
    spread = moments @ correction - mean * (mean @ correction)
    deviation = np.sqrt(max(correction @ spread, 0) + 1e-4)
    harm = max(float(mean @ correction + _DEVIATIONS * deviation), 0)
    return harm, mean + _DEVIATIONS * spread / deviation


def _odds(net: SeizureNet, table: RowTable) -> Floats:
    odds = np.full(table.usable.shape, -np.inf)
    odds[table.usable] = net.odds(usable_rows(table))
    return odds


def _is_common(table: RowTable) -> Mask:
    return np.asarray(table.rows[..., -1] > 0)


def _ranked_windows(
    net: SeizureNet, table: RowTable, spans: Sequence[Span], window: float
) -> Indices:
    """List the usable windows inside the spans, the most like a seizure first."""
    inside = np.flatnonzero(within(table.t, spans, window) & table.usable.any(axis=1))
    pooled = np.empty(len(inside))
    for first in range(0, len(inside), _BATCH):
        batch = select(table, inside[first : first + _BATCH])
        pooled[first : first + _BATCH] = _pooled(_odds(net, batch), _is_common(batch))[0]
    return inside[np.argsort(-pooled)]


def _pooled(odds: Floats, is_common: Mask) -> tuple[Floats, Floats]:
    """Pool each window's odds much as the monitor does, and give each row's share in them."""
    channels, common = (
        np.where(is_common, -np.inf, odds),
        np.where(is_common, odds - COMMON_MODE, -np.inf),
    )
    votes = (np.argsort(np.argsort(-channels, axis=1), axis=1) < _VOTES) & np.isfinite(channels)
    voters = votes.sum(axis=1)
    shares = votes / voters[:, None]
    pooled = np.vecdot(shares, np.where(votes, odds, 0)) - LONE_CHANNEL * (voters == 1)
    by_common = common.max(axis=1) > pooled
    shares[by_common] = np.eye(odds.shape[1])[common.argmax(axis=1)[by_common]]
    return np.maximum(pooled, common.max(axis=1)), shares
