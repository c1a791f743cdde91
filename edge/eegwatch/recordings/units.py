"""Units of voltage, and the amplitudes that EEG can have."""

import re

import numpy as np

from eegwatch.samples import Floats

#: The typical swing within a second, in microvolts, from suppressed EEG to raw mains pick-up.
PLAUSIBLE = (0.3, 5000.0)
#: With no stated unit, a smaller swing could also be a seizure in millivolts.
SURELY_MICROVOLTS = 1.0

# Case-folding turns the micro sign into a Greek mu. The rest is that sign in a wrong code page.
_PREFIXES = (
    ("u|μ|micro|âμ|î¼|æ|ƒê|\ufffd|\\?", 1.0),
    ("m|milli", 1e3),
    ("n|nano", 1e-3),
    ("", 1e6),
)


def microvolts_per(unit: str) -> float | None:
    """Return the microvolts in one `unit`, such as "mV" or "0.1 uV". None if it is no voltage."""
    for prefix, scale in _PREFIXES:
        form = rf"(\d{{0,9}}\.?\d{{1,9}})? ?(?:{prefix})[ -]?v(?:olts?)?"
        if match := re.fullmatch(form, unit.strip().casefold()):
            return scale * float(match[1] or 1) or None
    return None


def lsl_unit(unit: str) -> str:
    """Translate a unit of MNE-LSL, which gives it as a power of ten of a volt."""
    return {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}.get(unit, unit)


def typical_amplitude(samples: Floats, rate: float) -> float | None:
    """Return the median standard deviation within a second, or None if all is flat or missing."""
    width = min(max(round(rate), 2), samples.shape[1])
    seconds = samples[:, : samples.shape[1] // width * width].reshape(-1, width)
    with np.errstate(all="ignore"):
        spread = (seconds - seconds[:, :1]).std(axis=1)
    moving = spread[spread > 0]
    return float(np.median(moving)) if len(moving) else None
