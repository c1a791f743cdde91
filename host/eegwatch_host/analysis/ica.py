"""FastICA, and what its sources are: the eyes', and the occipital target."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy import stats
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

from eegwatch.channels import Kind, electrode, kind_of
from eegwatch.errors import DatasetError
from eegwatch.samples import Floats

#: Hz. Drift and mains would each use up sources.
BAND = (1.0, 40.0)
_MOST_SAMPLES = 100_000
_MOST_SOURCES = 32
_FLAT = 1e-3  # µV
_DEPENDENT = 1e-3  # a direction this small is only rounding, as after an average reference
_AT_THE_EYES = 0.5  # correlation
# Blinks are brief and all go one way, though a high-pass gives them an undershoot.
_ONE_SIDED = 1.0  # skewness
_SPARSE = 3.0  # excess kurtosis
_HORIZONTAL = re.compile(r"\bH\W?EO|EOG\W?H", re.IGNORECASE)
_OPPOSED = 0.2  # correlation, with opposite signs on the two sides


class ComponentRole(StrEnum):
    BLINK = "blink"
    EYE_MOVEMENT = "eye movement"


@dataclass(frozen=True, eq=False)
class Sources:
    """ICA sources, largest first, with unit variance and the sign of their closest channel."""

    unmixing: Floats  # (sources, channels)
    mixing: Floats  # (channels, sources)
    activity: Floats  # (sources, n)
    correlations: Floats  # (sources, channels)


def separate(samples: Floats, seed: int = 0) -> Sources:
    """Unmix filtered (channels, n). There are as many sources as independent channels."""
    centred = samples - samples.mean(axis=1, keepdims=True)
    sizes = centred.std(axis=1)
    scales = np.divide(1, sizes, out=np.zeros(len(sizes)), where=sizes > _FLAT)
    scaled = centred * scales[:, None]
    fitted = scaled[:, :: -(-scaled.shape[1] // _MOST_SAMPLES)]
    count = min(int(np.linalg.matrix_rank(fitted, rtol=_DEPENDENT)), _MOST_SOURCES)
    if count < 2:
        raise DatasetError("ICA needs two or more channels that hold different signal.")
    # Nearly Gaussian sources never converge, which does not harm the others.
    # A dead channel divides by zero in a direction that is then dropped.
    with (
        warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
        np.errstate(all="ignore"),
    ):
        unmixing = FastICA(count, random_state=seed).fit(fitted.T).components_
    unmixing /= (unmixing @ scaled).std(axis=1, keepdims=True)
    correlations = unmixing @ (scaled @ scaled.T) / scaled.shape[1]
    signs = np.sign(np.take_along_axis(correlations, np.abs(correlations).argmax(1)[:, None], 1))
    order = np.argsort(-np.vecdot(correlations, correlations))
    unmixing, correlations = (unmixing * signs * scales)[order], (correlations * signs)[order]
    return Sources(unmixing, (correlations * sizes).T, unmixing @ centred, correlations)


def eye_sources(
    sources: Sources, names: Sequence[str], eog: str | None = None
) -> dict[int, ComponentRole]:
    """Find the sources that correlate most with a channel at the eyes, and behave as eyes do."""
    roles = {}
    for channel in at_the_eyes(names, eog):
        source = int(np.abs(sources.correlations[:, channel]).argmax())
        row, activity = sources.correlations[source], sources.activity[source]
        if abs(row[channel]) < _AT_THE_EYES:
            continue
        if _is_sideways(row, names):
            roles[source] = ComponentRole.EYE_MOVEMENT
        elif abs(stats.skew(activity)) > _ONE_SIDED or stats.kurtosis(activity) > _SPARSE:
            roles[source] = ComponentRole.BLINK
        elif kind_of(names[channel]) is Kind.EOG:
            roles[source] = ComponentRole.EYE_MOVEMENT
    return dict(sorted(roles.items()))


def _is_sideways(correlations: Floats, names: Sequence[str]) -> bool:
    """Tell whether a source is most like a horizontal EOG, or is opposed at the two eyes."""
    sides = {i: side_of(names[i]) for i in at_the_eyes(names)}
    left, right = (
        np.median([correlations[i] for i in sides if sides[i] == side] or [0]) for side in (-1, 1)
    )
    is_opposed = left * right < 0 and min(abs(left), abs(right)) > _OPPOSED
    return bool(is_opposed or _HORIZONTAL.search(names[int(correlations.argmax())]))


def at_the_eyes(names: Sequence[str], eog: str | None = None) -> list[int]:
    """Return the indices of the channels that show blinks or eye movements most."""
    return [
        index
        for index, name in enumerate(names)
        if name == eog or kind_of(name) is Kind.EOG or re.match(r"Fp|AF|F[78]", electrode(name))
    ]


def occipital_target(sources: Sources, names: Sequence[str]) -> tuple[int, Floats] | None:
    """Return the source that is most like O1, O2 and Oz, and its correlations, positive there."""
    if not (back := at_the_back(names)):
        return None
    source = int(np.abs(sources.correlations[:, back]).mean(axis=1).argmax())
    row = sources.correlations[source]
    return source, row * (1 if row[back].sum() >= 0 else -1)


def at_the_back(names: Sequence[str]) -> list[int]:
    """Return the indices of O1, O2 and Oz, or failing those, of other occipital channels."""
    for region in (r"O[12z]", r"(?:O|PO|OI|I)[\dz]+"):
        if back := [i for i, name in enumerate(names) if re.fullmatch(region, _first_site(name))]:
            return back
    return []


def side_of(name: str) -> int:
    """Return -1 for the left, 1 for the right, and 0 for the midline or an unknown place."""
    number = re.fullmatch(r"(?!ch)[A-Za-z]+(\d+)h?", _first_site(name))
    return 0 if not number or kind_of(name) is not Kind.EEG else (-1 if int(number[1]) % 2 else 1)


def _first_site(name: str) -> str:
    return electrode(name).partition("-")[0]
