"""Chooses which channels to watch, when a file or a board offers more than eight."""

import re
from collections.abc import Sequence
from statistics import fmean

from eegwatch.channels import electrode, is_placed, wire_numbers
from eegwatch.channels.sides import side
from eegwatch.events import Profile
from eegwatch.samples import MAX_CHANNELS
from eegwatch.sources.wires import needs_choosing, spread

#: The montages on which the seizure detector's figures were measured.
BEDSIDE_MONTAGES = (
    ("F7", "F8", "T7", "T8", "C3", "C4"),
    ("F7-T7", "F8-T8", "T7-P7", "T8-P8", "C3-P3", "C4-P4"),
)

# Left-hand electrodes, the most useful first. Each stands for its mirror image too. The forehead
# comes last, as it shows the eyes more than the brain.
_TEMPORAL = ("T7", "FT7", "TP7", "F7", "T9", "FT9", "TP9", "P7", "F9", "P9", "FC5", "C5", "CP5")
_FOR_SEIZURES = (*_TEMPORAL, "C3", "P3", "O1", "F3")
_FOR_THE_REST = ("O1", "P3", "C3", "PO3", "PO7", *_TEMPORAL, "F3")
# Channels that show the eyelids, the best first.
_FOREHEAD = (
    *("Fp1", "Fp2", "Fpz", "AF3", "AF4", "AF7", "AF8", "AFz"),
    *("Fp1-F3", "Fp2-F4", "Fp1-F7", "Fp2-F8"),
)
_NUMBER = re.compile(r"\d+")


def suiting(names: Sequence[str], profile: Profile | None) -> list[str]:
    """Choose up to eight of these EEG channels, as many on the left as on the right if it can."""
    if len(names) <= MAX_CHANNELS:
        return list(names)
    if needs_choosing(names):
        return spread(names)
    wires = wire_numbers(names)
    names = [name for name in names if not (name in wires and is_placed(name))]
    spelt = {electrode(name): name for name in reversed(names)}
    if profile is Profile.BEDSIDE:
        for montage in BEDSIDE_MONTAGES:
            if all(site in spelt for site in montage):
                return [spelt[site] for site in montage]
    order = _FOR_SEIZURES if profile is Profile.BEDSIDE else _FOR_THE_REST
    sites = list(dict.fromkeys(map(electrode, names)))
    left, middle, right = (
        sorted((site for site in sites if side(site) == half), key=lambda site: _rank(site, order))
        for half in (-1, 0, 1)
    )
    pairs = [site for pair in zip(left, right, strict=False) for site in pair]
    ranked = sorted(dict.fromkeys([*pairs, *middle, *left, *right]), key=is_placed, reverse=True)
    chosen = ranked[:MAX_CHANNELS]
    return [spelt[site] for site in sites if site in chosen]


def spare_forehead(
    names: Sequence[str], chosen: Sequence[str], profile: Profile | None
) -> str | None:
    """Return a forehead channel for a driver's blink reference, if none is among the chosen.

    A reference needs no baseline, so a baseline that was stored without it still serves.
    """
    if profile is not Profile.DRIVER or any(electrode(name) in _FOREHEAD for name in chosen):
        return None
    spelt = {electrode(name): name for name in reversed(names)}
    return next((spelt[site] for site in _FOREHEAD if site in spelt), None)


def _rank(channel: str, order: Sequence[str]) -> tuple[float, list[str]]:
    """Rank a channel and its mirror image alike. An ear is only a reference."""
    on_the_left = _NUMBER.sub(lambda number: str((int(number[0]) - 1) | 1), channel)
    sites = sorted(set(on_the_left.split("-")) - {"A1", "M1"})
    places = [order.index(site) if site in order else len(order) for site in sites]
    return fmean(places or [len(order)]), sites
