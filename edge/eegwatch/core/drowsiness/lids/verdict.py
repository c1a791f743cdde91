"""Judges a swing in the direction of a falling lid: a closure, a long blink or something else."""

from enum import Enum, auto

import numpy as np

from eegwatch.core.drowsiness.lids.swing import EDGE, SETTLED, Swing, steps
from eegwatch.core.drowsiness.lids.usual_blink import LEAST_DECAY, UsualBlink

# As shares of a blink's height.
_LOWEST, _HIGHEST = 0.7, 2.5  # a glance is smaller, and a knock is larger
_MOST_WANDER = 0.25
_LID_MOVES = 0.55  # a change of this much within an edge is the lid moving again
_MOST_UNDERSHOOT = 0.2
_STAYS_DOWN = 0.3  # shut eyes roll, and the level sags far below that of the first swing

_WIDER = steps(0.08)


class LidVerdict(Enum):
    OTHER = auto()
    LOOK_UP = auto()  # the gaze came back up to the road
    LONG_BLINK = auto()
    CLOSURE = auto()


def judge(swing: Swing, usual: UsualBlink, gaze_drop: float, just_opened: bool) -> LidVerdict:
    """Judge a swing against the wearer's usual blink.

    `gaze_drop` is how many µV of it may be only the gaze coming back up to the road.
    `just_opened` says that the trace may still lie low from the end of a closure.
    """
    if gaze_drop > swing.rise / 2:
        return LidVerdict.LOOK_UP
    height = swing.rise if just_opened else swing.height
    is_a_lid = (
        (swing.is_from_rest or just_opened)
        and not swing.is_instant(usual.decay - LEAST_DECAY)
        and _LOWEST < height / usual.height < _HIGHEST
        and swing.wander < _MOST_WANDER * height
        and swing.width >= usual.width + _WIDER
    )
    if not is_a_lid:
        return LidVerdict.OTHER
    scale = max(height, usual.height)
    level = swing.restored(usual.decay)
    later = swing.shape[EDGE + SETTLED :]
    changes = (later[EDGE:] - later[:-EDGE]) / scale
    if len(moves := np.flatnonzero(np.abs(changes) > _LID_MOVES)):
        # Either the lids have risen, or they fell again and so were open.
        held = level[: SETTLED + moves[0]].min() - gaze_drop
        is_long = changes[moves[0]] < 0 and held > scale / 2
        return LidVerdict.LONG_BLINK if is_long else LidVerdict.OTHER
    floor = min(swing.shape[0], 0) if just_opened else 0
    undershoot = floor - swing.shape[EDGE : 2 * EDGE + SETTLED].min()
    if level.min() < 0 or undershoot > _MOST_UNDERSHOOT * scale:
        return LidVerdict.OTHER
    # Undoing the filter also integrates the wander, for about a second.
    doubt = gaze_drop + (1 + usual.decay) * swing.wander
    stays = (swing.lasting(usual.decay) - doubt) / scale - max(usual.residue, 0)
    return LidVerdict.CLOSURE if stays > _STAYS_DOWN else LidVerdict.OTHER
