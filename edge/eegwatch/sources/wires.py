"""Channels whose names do not say where they are, such as the numbered wires of a dense cap."""

from collections.abc import Sequence

from eegwatch.channels import electrode, is_placed, wire_numbers
from eegwatch.channels.sides import side
from eegwatch.errors import warn
from eegwatch.samples import MAX_CHANNELS

UNPLACED = (
    "the names of the channels do not say where they are, so the eight that are watched may miss "
    "a side of the head. Pick some from both sides with --channels."
)
_FEWEST_PLACED = 4  # a dense cap may name its reference, and its ears
_EARS = ("A1", "A2", "M1", "M2")


def needs_choosing(names: Sequence[str]) -> bool:
    """Tell whether there are too many channels to watch, and no places to choose them by."""
    wires = wire_numbers(names)
    placed = [name for name in names if is_placed(name) and name not in wires]
    count = len(placed)
    if len(wires) > count:  # a cap's few named extras serve only if they cover both sides
        sides = [side(name) for name in placed if electrode(name) not in _EARS]
        count = 2 * min(sides.count(-1), sides.count(1))
    return len(names) > MAX_CHANNELS and count < _FEWEST_PLACED


def spread(names: Sequence[str]) -> list[str]:
    """Choose eight of such channels, with a warning.

    A cap's wires go round the head, or alternate between its sides, so pairs of neighbours at even
    steps serve both. A board's plain inputs are filled from the first.
    """
    warn(f"Of {len(names)} channels, {names[0]} to {names[-1]}: {UNPLACED}")
    if all(electrode(name).startswith("ch") for name in names):
        return list(names[:MAX_CHANNELS])
    # Avoid wires such as C3, which the detectors would take for that electrode.
    wires = [name for name in names if not is_placed(name)]
    wires = wires if len(wires) >= MAX_CHANNELS else list(names)
    middles = (step * len(wires) // MAX_CHANNELS for step in range(1, MAX_CHANNELS, 2))
    return [name for middle in middles for name in wires[middle - 1 : middle + 1]]
