"""Follows the lids from swing to swing, and says when to warn."""

from collections import deque

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegwatch.core.drowsiness.lids.swing import (
    AFTER,
    BEFORE,
    EDGE,
    SETTLED,
    SMOOTHING,
    TRACE_RATE,
    Swing,
    find_tops,
    steps,
)
from eegwatch.core.drowsiness.lids.usual_blink import LEAST_DECAY, UsualBlink
from eegwatch.core.drowsiness.lids.verdict import LidVerdict, judge
from eegwatch.samples import RATE, TICK, Floats

_STRIDE = RATE // TRACE_RATE
_SMOOTHING = SMOOTHING * _STRIDE  # in samples
_MEDIAN = 5  # samples in a running median, which takes out corrupt ones
_NEW = TICK // _STRIDE  # trace values in a tick

_SWINGS_KEPT = 41
_CLUSTER, _CLUSTER_SPAN = 3, steps(60)  # so many long blinks in so long
_LEAST_WARNING = steps(1)
_HOLD = steps(3)  # of a warning of long blinks, or of a closure whose signal is lost
_LONGEST_SHUT = steps(60)  # after this the electrode may just as well have shifted
_JUST_OPENED = steps(5)
_LONGEST_GLANCE = steps(10)
# As shares of a blink's height.
_OPENS = 0.45
_LEAST_GLANCE = 0.25


class LidTracker:
    """Warns of lids that stay shut for 2 s, and at the third long blink in a minute."""

    def __init__(self) -> None:
        self._now = 0  # in trace values
        self._samples = np.empty(0)  # the last few, for the smoothing
        self._trace = np.empty(0)
        self._swings: deque[Swing] = deque(maxlen=_SWINGS_KEPT)  # the brief ones, and closures
        self._blinks: deque[Swing] = deque(maxlen=_SWINGS_KEPT)
        self._usual: UsualBlink | None = None
        self._gaze = _Gaze()
        self._next_top = 0  # a swing that has its top earlier is part of the one before
        self._open_trace: Floats | None = None  # while shut: the trace from before the closure
        self._shut_at = self._opened_at = -_LONGEST_SHUT
        self._warn_until = 0
        self._opening_fall = 0.0  # µV, with the sign of a blink
        self._long_blinks: deque[int] = deque(maxlen=_CLUSTER)  # when each began
        self._cluster_until = 0

    @property
    def shut(self) -> bool:
        """Whether to warn of a closure."""
        return self._open_trace is not None or self._now < self._warn_until

    @property
    def blinking_long(self) -> bool:
        """Whether to warn of a run of long blinks."""
        return self._now < self._cluster_until

    def update(self, microvolts: Floats | None) -> None:
        """Take one tick of the unfiltered signal, or None if it is bad."""
        self._now += _NEW
        if microvolts is None:
            self._samples = self._trace = np.empty(0)
            if self._open_trace is not None:
                self._open_trace, self._warn_until = None, self._now + _HOLD
            return
        self._extend(microvolts)
        length = len(self._trace)
        for top in find_tops(self._trace, length - AFTER - _NEW, length - AFTER):
            at = self._now - length + top
            if self._open_trace is None and at >= self._next_top:
                self._follow(top, at)
        if self._open_trace is not None and self._has_opened():
            # The closure is cut out, so that it does not count as the resting level.
            self._trace, self._open_trace = self._open_trace, None
            self._opened_at, self._next_top = self._now, self._now + SETTLED

    def _extend(self, microvolts: Floats) -> None:
        kept = _SMOOTHING + _MEDIAN - 1
        earlier = self._samples if len(self._samples) else microvolts[:kept]
        self._samples = microvolts[-kept:]
        windows = sliding_window_view(np.concatenate([earlier, microvolts]), _MEDIAN)
        means = np.convolve(np.sort(windows)[:, _MEDIAN // 2], np.ones(_SMOOTHING), "valid")
        trace = np.concatenate([self._trace, means[_STRIDE::_STRIDE] / _SMOOTHING])
        self._trace = trace[-(BEFORE + EDGE + AFTER + _NEW) :]

    def _follow(self, top: int, at: int) -> None:
        if (swing := Swing.at(self._trace, top)) is None:
            return
        usual = self._usual or (UsualBlink.of([swing]) if swing.is_brief else UsualBlink())
        verdict = LidVerdict.OTHER
        if swing.direction == usual.direction:
            just_opened = at < self._opened_at + _JUST_OPENED
            verdict = judge(swing, usual, self._gaze.drop(at), just_opened)
        if verdict is LidVerdict.CLOSURE:
            self._shut_at, self._open_trace = self._now, self._trace[: top - EDGE]
            self._warn_until = self._now + _LEAST_WARNING
            self._opening_fall = _OPENS * usual.direction * min(swing.rise, usual.height)
            self._gaze = _Gaze()
            self._learn(swing, is_blink=False)
        elif verdict is LidVerdict.LONG_BLINK:
            self._next_top = at + AFTER
            self._long_blinks.append(at)
            if sum(at - then < _CLUSTER_SPAN for then in self._long_blinks) == _CLUSTER:
                self._cluster_until = self._now + _HOLD
        else:
            self._gaze.follow(swing, usual, at)
            if swing.is_from_rest:
                self._next_top = at + steps(0.5)
            if swing.is_brief:
                self._learn(swing, is_blink=verdict is not LidVerdict.LOOK_UP)

    def _learn(self, swing: Swing, is_blink: bool) -> None:
        self._swings.append(swing)
        if is_blink:
            self._blinks.append(swing)
        self._usual = UsualBlink.of(self._swings, self._blinks)

    def _has_opened(self) -> bool:
        """Tell whether the lids have just risen. If that was missed, the next blink shows it."""
        latest = self._trace[-_NEW - SETTLED :] / self._opening_fall
        risen = (latest[:-SETTLED] - latest[SETTLED:]).max() > 1
        return bool(risen) or self._now > self._shut_at + _LONGEST_SHUT


class _Gaze:
    """Remembers a look downwards, since looking up again moves the trace as a falling lid does."""

    def __init__(self) -> None:
        self._move = 0.0  # µV: the last lasting move that no opposite one has undone
        self._until = 0

    def drop(self, at: int) -> float:
        """Return how many µV the gaze lies below the road."""
        return max(-self._move, 0.0) if at < self._until else 0.0

    def follow(self, swing: Swing, usual: UsualBlink, at: int) -> None:
        if swing.direction != usual.direction:
            move = -swing.rise if swing.is_from_rest or self._move > 0 else 0.0
        elif swing.is_from_rest:  # the gaze often shifts during a blink
            move = swing.lasting(usual.decay) - usual.residue * swing.height
            if usual.decay > LEAST_DECAY:  # then the restored level is too noisy to show a drop
                move = max(move, 0.0)
        else:
            move = swing.rise if swing.height > 0 else 0.0
        if abs(move) > _LEAST_GLANCE * usual.height:
            answers = at < self._until and move * self._move < 0
            self._move, self._until = 0.0 if answers else move, at + _LONGEST_GLANCE
