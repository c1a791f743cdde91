"""Shut eyes and long blinks, from the unfiltered trace beside the eyes.

A falling lid moves that trace by a step, and a rising lid moves it back. A DC amplifier holds the
step, while a high-pass filter turns it into a swing that decays. So a closure is found as a swing
of a blink's size that the opposite swing does not follow.
"""

from eegwatch.core.drowsiness.lids.tracker import LidTracker

__all__ = ["LidTracker"]
