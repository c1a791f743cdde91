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
from eegwatch.samples import Floats
from eegwatch_host.datasets import Span
from eegwatch_host.learning.measurements import select, usable_rows
from eegwatch_host.learning.spans import within
from eegwatch_host.recipes.seizure.net import SeizureNet

# Where a window is wanted, in log-odds from the threshold.
_SEIZURE_AIM, _CALM_AIM = 1.0, -0.5
_SHARPNESS = 3.0  # a window that is well past its aim pulls no more
_SEIZURE_SHARE = 0.6  # of a seizure's windows, the plainest: its marked edges are a guess
_HARDEST, _DRAWN = 60, 120  # calm windows kept of each recording
_CALM_WINDOWS_A_MARK = 15  # so many weigh as much as one marked alarm
# What it costs to lower other people's seizures, to raise their other EEG, and to move anything.
_SEIZURES_PENALTY, _CALM_PENALTY, _PENALTY = 5.0, 2.0, 0.5
_DEVIATIONS = 1.5  # from the mean shift to that of the windows that it harms most
_VOTES = 2  # channels, as in `window_odds`


@dataclass(frozen=True, eq=False)
class Marked:
    """Windows that should raise the alarm or should not, with how much each counts."""

    table: RowTable
    ictal: bool
    weights: Floats

    @classmethod
    def event(
        cls, net: SeizureNet, table: RowTable, span: Span, window: float, ictal: bool
    ) -> Self:
        """A seizure or a false alarm. Each weighs the same, however long it is."""
        own = select(table, within(table.t, [span], window) & table.usable.any(axis=1))
        order = np.argsort(-_pooled(_odds(net, own), own)[0])
        kept = order[: int(np.ceil(len(order) * _SEIZURE_SHARE))]
        return cls(select(own, kept), ictal, np.full(len(kept), 1 / max(len(kept), 1)))

    @classmethod
    def calm(
        cls, net: SeizureNet, table: RowTable, spans: Sequence[Span], window: float, seed: int
    ) -> Self:
        """Those most like a seizure, and a sample that stands for the rest."""
        own = select(table, within(table.t, spans, window) & table.usable.any(axis=1))
        hardest, rest = np.split(np.argsort(-_pooled(_odds(net, own), own)[0]), [_HARDEST])
        drawn = np.random.default_rng(seed).permutation(rest)[:_DRAWN]
        stand_for = np.repeat([1, len(rest) / max(len(drawn), 1)], [len(hardest), len(drawn)])
        kept = np.concatenate([hardest, drawn])
        return cls(select(own, kept), False, stand_for / _CALM_WINDOWS_A_MARK)


def corrected(net: SeizureNet, marked: Sequence[Marked], threshold: float) -> SeizureNet:
    """The penalties are fixed, so the correction grows only as the marks do."""
    marked = [one for one in marked if len(one.weights)]
    general = [_odds(net, one.table) for one in marked]
    terms = [_terms(net, one.table) for one in marked]

    def loss(correction: Floats) -> tuple[float, Floats]:
        total, slope = _PENALTY * float(correction @ correction) / 2, _PENALTY * correction
        for moments, sign, penalty in (
            (net.seizure_moments, -1, _SEIZURES_PENALTY),
            (net.calm_moments, 1, _CALM_PENALTY),
        ):
            harm, towards = _harm(moments, sign * correction)
            total += penalty * harm**2 / 2
            slope += penalty * harm * sign * towards
        for one, odds, own in zip(marked, general, terms, strict=True):
            pooled, shares = _pooled(odds + own @ correction, one.table)
            sign, aim = (-1, _SEIZURE_AIM) if one.ictal else (1, _CALM_AIM)
            wrong = _SHARPNESS * sign * (pooled - threshold - aim)
            total += float(one.weights @ np.logaddexp(0, wrong)) / _SHARPNESS
            slope += np.tensordot((sign * one.weights * expit(wrong))[:, None] * shares, own, 2)
        return total, slope

    found = minimize(loss, np.zeros(len(net.correction)), jac=True, method="L-BFGS-B", tol=1e-5)
    return replace(net, correction=found.x.astype(np.float32))


def _harm(moments: Float32, correction: Floats) -> tuple[float, Floats]:
    """How far it raises the rows that it raises most, and the slope of that. The last term is 1."""
    mean = moments[-1]
    spread = moments @ correction - mean * (mean @ correction)
    deviation = np.sqrt(max(correction @ spread, 0) + 1e-4)
    harm = max(float(mean @ correction + _DEVIATIONS * deviation), 0)
    return harm, mean + _DEVIATIONS * spread / deviation


def _odds(net: SeizureNet, table: RowTable) -> Floats:
    odds = np.full(table.usable.shape, -np.inf)
    odds[table.usable] = net.odds(usable_rows(table))
    return odds


def _terms(net: SeizureNet, table: RowTable) -> Floats:
    terms = np.zeros((*table.usable.shape, len(net.correction)))
    terms[table.usable] = net.terms(usable_rows(table))
    return terms


def _pooled(odds: Floats, table: RowTable) -> tuple[Floats, Floats]:
    """Pool each window's odds much as the monitor does, and give each row's share in them."""
    is_common = table.rows[..., -1] > 0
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
