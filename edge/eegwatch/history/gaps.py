"""Finds the time not watched: where the monitor gave no score, or had an alarm about its signal."""

import itertools
from collections.abc import Sequence

import numpy as np

from eegwatch.events import AlarmKind, Phase
from eegwatch.history.stretch import Episode, Gap, Reason
from eegwatch.samples import Floats

_TICK = 0.5  # seconds; the core's own step
_REASONS = (None, *Reason)
_OF_PHASE = {
    Phase.STARTING: Reason.STARTING,
    Phase.CALIBRATING: Reason.CALIBRATING,
    Phase.CLASSIFYING: Reason.NO_ALARM_MODEL,
}
#: Where several are on at once, the later one here is the cause of the others, and wins.
_OF_ALARM = {
    AlarmKind.POOR_SIGNAL: Reason.POOR_SIGNAL,
    AlarmKind.LEAD_OFF: Reason.LEAD_OFF,
    AlarmKind.NO_DATA: Reason.NO_DATA,
}
#: These also explain unscored time beside them: a fault precedes its alarm, and spoils a window.
_SPREADING = (*_OF_ALARM.values(), Reason.FAULT, Reason.STANDBY, Reason.FROZEN)


def find_gaps(
    seconds: float,
    scored_at: Floats,
    phases: Sequence[tuple[float, Phase]],
    episodes: Sequence[Episode],
    removed: Sequence[tuple[float, float]],
    holes: Sequence[Gap],
) -> list[Gap]:
    """Find the time not watched. In `removed` spans the phases and alarms alone decide.

    `holes` are gaps that the log names itself, and they overrule all else.
    """
    last = max(round(seconds / _TICK), 1)
    layers = [(0, last, _REASONS.index(Reason.BRIEF))]  # in ticks; a later one overrides an earlier

    def paint(onset: float, length: float, reason: Reason | None) -> None:
        begin, end = (min(max(round(at / _TICK), 0), last) for at in (onset, onset + length))
        layers.append((begin, end, _REASONS.index(reason)))

    for episode in episodes:  # scores override these, as most faults do not stop the monitor
        if episode.kind is AlarmKind.SYSTEM:
            paint(episode.onset, episode.seconds, Reason.FAULT)
    hop = float(np.median(np.diff(scored_at))) if len(scored_at) > 1 else _TICK
    # A score stands until the next is due.
    breaks = np.flatnonzero(
        np.rint(scored_at[1:] / _TICK) > np.rint((scored_at[:-1] + hop) / _TICK)
    )
    for unbroken in np.split(scored_at, breaks + 1) if len(scored_at) else []:
        paint(float(unbroken[0]), float(unbroken[-1] + hop - unbroken[0]), None)
    for onset, length in removed:
        paint(onset, length + hop, None)  # the score on the hour was removed too
    for (onset, phase), (end, _) in itertools.pairwise([*phases, (seconds, Phase.WATCHING)]):
        if phase in _OF_PHASE:
            paint(onset, end - onset, _OF_PHASE[phase])
    for kind, reason in _OF_ALARM.items():
        for episode in episodes:
            if episode.kind is kind:
                paint(episode.onset, episode.seconds, reason)
    for hole in holes:
        paint(*hole)

    edges = np.unique([layer[:2] for layer in layers])
    codes = np.zeros(len(edges) - 1, int)
    for begin, end, code in layers:
        codes[slice(*np.searchsorted(edges, (begin, end)))] = code
    starts = np.flatnonzero(np.diff(codes, prepend=-1))
    reasons = _spread([_REASONS[code] for code in codes[starts]])
    return _join([*(edges[starts] * _TICK).tolist(), seconds], reasons)


def _spread(reasons: list[Reason | None]) -> list[Reason | None]:
    """Give unscored time beside a named fault the reason of that fault."""
    return [
        next((side for side in (after, before) if side in _SPREADING), reason)
        if reason is Reason.BRIEF
        else reason
        for before, reason, after in zip(
            [None, *reasons], reasons, [*reasons[1:], None], strict=False
        )
    ]


def _join(edges: list[float], reasons: list[Reason | None]) -> list[Gap]:
    gaps = []
    for reason, group in itertools.groupby(range(len(reasons)), reasons.__getitem__):
        indices = list(group)
        onset, end = edges[indices[0]], edges[indices[-1] + 1]
        if reason is not None and end > onset:
            gaps.append(Gap(onset, end - onset, reason))
    return gaps
