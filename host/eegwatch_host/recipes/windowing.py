"""Settles the length of a method's windows for a data set."""

import statistics
from collections.abc import Sequence
from dataclasses import replace

from eegwatch.errors import ConfigError, warn
from eegwatch.features.extraction import LONGEST_WINDOW, STEP, Extraction
from eegwatch_host.datasets import LabelledRecording
from eegwatch_host.options import Options
from eegwatch_host.recipes.methods import Method

WHOLE = "whole"
LONGEST_SEGMENT = 30.0  # seconds; a longer recording is no segment unless the user says so


def settle_window(
    method: Method, recordings: Sequence[LabelledRecording], options: Options, is_alarm: bool
) -> Extraction:
    extraction, window = method.extraction, options.window
    if window == WHOLE or (window is None and method.whole_segments and _are_segments(recordings)):
        window = _whole(recordings)
    seconds = None if window is None else in_steps("window", float(window))
    hop = None if options.hop is None else in_steps("hop", options.hop)
    if is_alarm and seconds and not hop:  # an alarm must score often, even with a long window
        hop = min(seconds, extraction.hop)
    return retimed(extraction, seconds, hop)


def retimed(extraction: Extraction, window: float | None, hop: float | None) -> Extraction:
    """Change the window and hop. The hop defaults to a new window; smoothing keeps its seconds."""
    hop = hop or window or extraction.hop
    smoothing = extraction.smoothing
    if smoothing > 1:
        smoothing = max(int(smoothing * extraction.hop / hop), 1)
    return replace(extraction, window=window or extraction.window, hop=hop, smoothing=smoothing)


def in_steps(name: str, seconds: float) -> float:
    """Round down to the monitor's step, with a warning if that changes the value."""
    rounded = seconds - seconds % STEP
    if not STEP <= rounded <= LONGEST_WINDOW:
        raise ConfigError(
            f"The {name} is {seconds:g} s, but must be from {STEP:g} to {LONGEST_WINDOW:g} s."
        )
    if rounded != seconds:
        warn(f"The {name} is {rounded:g} s and not {seconds:g} s: it goes in steps of {STEP:g} s.")
    return rounded


def _are_segments(recordings: Sequence[LabelledRecording]) -> bool:
    return all(len(one.spans) == 1 and one.seconds <= LONGEST_SEGMENT for one in recordings)


def _whole(recordings: Sequence[LabelledRecording]) -> float:
    """Return the length of the shortest recording, ignoring any that were cut off early."""
    lengths = [recording.seconds for recording in recordings]
    usual = statistics.median(lengths)
    shortest = min(length for length in lengths if length >= usual / 2) + 1e-6
    return shortest - shortest % STEP
