"""Tells when a source has fallen silent, has left a gap, or samples at the wrong rate."""

import numpy as np

from eegwatch.alarms.link import LinkWatch
from eegwatch.samples import RATE, SampleBlock
from eegwatch.service.settings import Settings
from eegwatch.sources.base import Source

_SILENCE = "the EEG board sends nothing; check its battery and its cable"
_GAP = "a gap in the signal; watching resumes a few seconds after it"


class DataFlow:
    """It is told the time. For a recording it knows only of gaps."""

    def __init__(self, source: Source, settings: Settings, now: float) -> None:
        self._source = source
        self._link = None
        if source.live:
            self._link = LinkWatch(now, settings.speed or 1.0, settings.names_hardware())
        self._why_silent = _SILENCE
        self._rate_advice = "; check --rate" if settings.rate else ""
        self._told_of_playback = False
        self.lost_samples = 0
        #: Whether the core reports a `GapCondition`.
        self.in_gap = False

    def add(self, block: SampleBlock, now: float) -> None:
        lost = int(np.count_nonzero(block.lost))
        self.lost_samples += lost
        if self._link is not None and lost < block.length:
            self._link.arrived(block.stop, now)

    def why_no_data(self, now: float) -> str | None:
        """Return the cause for a `no_data` alarm, if there is one."""
        if self._link is not None and self._link.silent(now):
            # A board that has just come back names no problem, so its last one stays.
            self._why_silent = self._source.problem or self._why_silent
            return self._why_silent
        self._why_silent = _SILENCE
        return _GAP if self.in_gap else None

    def wrong_rate(self) -> str | None:
        """Return what is wrong with the sample rate, if anything."""
        complaint = self._link and self._link.complaint(getattr(self._source, "rate", RATE))
        return complaint + self._rate_advice if complaint else None

    def take_playback_notice(self) -> str | None:
        """Return a notice, once, if the source turns out to be an emulator that plays at speed."""
        if self._link is None or self._link.playback_speed is None or self._told_of_playback:
            return None
        self._told_of_playback = True
        return (
            f"Samples arrive at {self._link.playback_speed:.0f} times real time, "
            "so this is taken to be an emulator."
        )
