"""Groups recordings into playbacks. For the driver's alarm, those of one share a baseline."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from eegwatch.core.baseline import calibration
from eegwatch.core.baseline.stored import Baseline
from eegwatch.errors import warn
from eegwatch.events import Profile
from eegwatch_host.datasets import LabelledRecording
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.playback import Playback
from eegwatch_host.learning.spans import EYES_CLOSED, is_drive, labelled


class ShortPlayback(Playback):
    """Labelled closures with too little alert time for a baseline.

    It calibrates at its start as any run does. The eyelids are watched meanwhile.
    """

    @contextmanager
    def baseline(self) -> Iterator[Baseline | None]:
        yield None


def playbacks_for(
    profile: Profile, recordings: Sequence[LabelledRecording], inputs: Inputs
) -> list[Playback]:
    """Group recordings. Nights and drives stand alone, and a person's others share a baseline."""
    if profile is Profile.BEDSIDE:
        inputs = replace(inputs, profile=inputs.profile or profile)
        return [Playback((recording,), inputs) for recording in recordings]
    people: dict[str, list[LabelledRecording]] = {}
    for recording in (one for one in recordings if not is_drive(one.spans)):
        people.setdefault(recording.person or str(recording.path), []).append(recording)
    playbacks = [playback for own in people.values() for playback in _joined(own, inputs)]
    playbacks += [Playback((one,), inputs) for one in recordings if is_drive(one.spans)]
    scored, lacking = [], []
    for one in playbacks:
        if _has_baseline(one):
            scored.append(one)
        elif labelled(one.spans, EYES_CLOSED):
            scored.append(ShortPlayback(one.recordings, inputs, lead_in=one.lead_in))
        else:
            lacking.append(one.person or one.name)
    if lacking:
        names = ", ".join(dict.fromkeys(lacking))
        warn(f"Left out, as they have under two minutes labelled awake for a baseline: {names}.")
    return scored


def _joined(own: list[LabelledRecording], inputs: Inputs) -> Iterator[Playback]:
    """Join the recordings with open eyes, and put each closing after the one that precedes it."""
    closings = [i for i, one in enumerate(own) if labelled(one.spans, EYES_CLOSED)]
    if len(closings) == len(own):
        yield Playback(tuple(own), inputs)
        return
    yield Playback(tuple(one for i, one in enumerate(own) if i not in closings), inputs)
    for closing in closings:
        played = range(max(closing - 1, 0), closing + 1)
        others = tuple(one for i, one in enumerate(own) if i not in played and i not in closings)
        lender, lead_in = Playback(others, inputs), sum(own[i].seconds for i in played[:-1])
        recordings = tuple(own[i] for i in played)
        yield Playback(recordings, inputs, lender if _has_baseline(lender) else None, lead_in)


def _has_baseline(playback: Playback) -> bool:
    if playback.is_drive:
        return playback.seconds > calibration.SECONDS
    spans = (playback.baseline_from or playback).baseline_spans()
    return sum(span.duration for span in spans) > calibration.SECONDS - 1
