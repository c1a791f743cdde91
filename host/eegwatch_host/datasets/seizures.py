"""Builds seizures from marks: spans, pairs of start and end, and onsets that have no end."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from eegwatch_host.datasets.spans import SEIZURE, Span, joined
from eegwatch_host.datasets.wording import Meaning, meaning_of, names_seizure

#: Seconds that a seizure with no marked end is taken to last.
ASSUMED_SECONDS = 60.0
_SAME_SEIZURE = 120.0  # seconds between two kinds of onset, such as the EEG's and the clinical one
_OPENING = 5.0  # seconds
_CLINICAL_ONSET = re.compile(r"\b(?:eeg|clinical|electrographic) ons")


@dataclass
class Sorted:
    seizures: list[Span] = field(default_factory=list)  # with a start and an end
    lone: list[Span] = field(default_factory=list)  # onsets with no end
    doubtful: list[Span] = field(default_factory=list)  # they look like seizures
    others: list[Span] = field(default_factory=list)


def sort_out(marks: Sequence[Span], file_name: str) -> Sorted:
    """Sort marks, given in order of time, into seizures, lone onsets, doubtful ones and others."""
    of_seizures = any(map(names_seizure, [file_name, *{mark.label for mark in marks}]))
    of_seizures |= any(_CLINICAL_ONSET.search(mark.label) for mark in marks)
    found, begun, last_end = Sorted(), list[Span](), None
    recording_ends = _recording_ends(marks)
    for mark in marks:
        meaning = meaning_of(mark.label, mark.duration > 0, of_seizures)
        if mark.label in recording_ends:
            found.others.append(mark)
        elif meaning is Meaning.SEIZURE and mark.duration > 0:
            found.seizures.append(mark._replace(label=SEIZURE))
        elif meaning in (Meaning.SEIZURE, Meaning.START):
            if begun and not _is_further_onset(mark, begun):
                _leave_open(found, begun)
            begun.append(mark)
        elif meaning is Meaning.END and begun and mark.onset > begun[0].onset:
            found.seizures.append(Span(begun[0].onset, mark.onset - begun[0].onset, SEIZURE))
            begun.clear()
            last_end = mark
        elif meaning is Meaning.END and last_end and _is_further_end(mark, last_end):
            found.seizures[-1] = found.seizures[-1]._replace(
                duration=max(mark.onset, found.seizures[-1].end) - found.seizures[-1].onset
            )
        elif meaning is Meaning.DOUBT or (meaning is Meaning.END and names_seizure(mark.label)):
            found.doubtful.append(mark)
        else:
            found.others.append(mark)
    if begun:
        _leave_open(found, begun)
    found.seizures = joined(found.seizures, gap=-1e-6)  # those that only touch stay two
    found.lone = [mark for mark in found.lone if not _is_inside(mark, found.seizures)]
    found.doubtful = [mark for mark in found.doubtful if not _is_inside(mark, found.seizures)]
    return found


def _recording_ends(marks: Sequence[Span]) -> set[str]:
    """Return the labels that end the recording, as "EEG end" does after an early "EEG start"."""
    first = (one.label for one in marks if one.onset <= _OPENING and not names_seizure(one.label))
    starts = [label for label in first if "start" in label]
    return {label.replace("start", end) for label in starts for end in ("end", "stop")}


def _is_further_end(mark: Span, last: Span) -> bool:
    """Tell whether a mark ends the same seizure again, as the EEG's end after the clinical one."""
    says_whose = names_seizure(mark.label) or len(mark.label.split()) > 1
    # A label that differs only in its number ends another seizure, whose onset is missing.
    is_new_kind = re.sub(r"\d", "", mark.label) != re.sub(r"\d", "", last.label)
    return says_whose and is_new_kind and mark.onset - last.onset <= _SAME_SEIZURE


def _is_further_onset(mark: Span, begun: Sequence[Span]) -> bool:
    is_new_kind = all(mark.label != other.label for other in begun)
    return is_new_kind and mark.onset - begun[0].onset <= _SAME_SEIZURE


def _leave_open(found: Sorted, begun: list[Span]) -> None:
    """Record an onset that has no end mark. A duration of over a second is the seizure's length."""
    first = begun[0]
    if first.duration > 1:
        found.seizures.append(first._replace(label=SEIZURE))
    else:
        found.lone.append(first)
    begun.clear()


def _is_inside(mark: Span, seizures: Sequence[Span]) -> bool:
    return any(one.onset <= mark.onset and mark.end <= one.end for one in seizures)
