"""Where a channel sits on a head seen from above, worked out from its 10-10 name."""

import cmath
import itertools
import math
import re
from functools import lru_cache

from eegwatch.channels import electrode

# A position is x + iy, with x towards the right ear and y towards the nose. The ring through
# Fpz, T8, Oz and T7 has radius 1.

#: The width of a mark on the page.
CLEARANCE = 0.4

_ROWS = {"Fp": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0}
_ROWS |= {"CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4}
_TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2"
_EARS = {"A1": "T9", "A2": "T10", "M1": "TP9", "M2": "TP10"}
_NAME = re.compile(rf"({'|'.join(_ROWS)})(z|10|[1-9])")


@lru_cache(maxsize=1)
def place(names: tuple[str, ...]) -> dict[str, tuple[float, float]]:
    """Return the (x, y) of each channel whose name gives one, moved apart so that marks fit."""
    spots = {name: spot for name in names if (spot := _channel_position(name)) is not None}
    for _ in range(50):
        for one, other in itertools.combinations(spots, 2):
            distance, direction = cmath.polar(spots[other] - spots[one])
            push = cmath.rect(max(CLEARANCE - distance, 0) / 2, direction)
            spots[one] -= push
            spots[other] += push
    return {name: (round(spot.real, 2), round(spot.imag, 2)) for name, spot in spots.items()}


def standard_sites() -> dict[str, tuple[float, float]]:
    """Place each electrode of the 10-20 system, under the names on a common cap."""
    spots = {name: _channel_position(name) or 0j for name in _TEN_TWENTY.split()}
    return {name: (round(spot.real, 2), round(spot.imag, 2)) for name, spot in spots.items()}


def _channel_position(name: str) -> complex | None:
    """Place a bipolar channel between its electrodes, unless the second is an ear or unknown."""
    first, _, second = electrode(name).partition("-")
    start, end = _electrode_position(_EARS.get(first, first)), _electrode_position(second)
    return start if start is None or end is None else (start + end) / 2


def _electrode_position(name: str) -> complex | None:
    match = _NAME.fullmatch(name)
    if match is None:
        return None
    row = _ROWS[match[1]]
    midline = row / 4 * 1j
    if match[2] == "z":
        return midline
    number = int(match[2])
    angle = math.radians(18 * row)  # the rows meet the ring at every 18 degrees
    ring = complex(math.cos(angle) * (-1 if number % 2 else 1), math.sin(angle))
    # Numbers 7 and 8 are on the ring, as are 1 and 2 of the first and the last row.
    return ring if abs(row) == 4 else midline + (ring - midline) * math.ceil(number / 2) / 4
