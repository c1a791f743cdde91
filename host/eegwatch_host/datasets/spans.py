"""Labelled stretches of a recording, and one spelling for the labels that eegwatch knows."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from eegwatch.text import plain, printable

SEIZURE = "sz"
BACKGROUND = "bckg"

_STAGE = r"(?:sleep[ _-]?)?stage[ _-]?"
_EDGE = r"(?:on|off|onset|offset|start|begin|end|stop)s?\b"
_KNOWN = {
    # SzCORE's kinds of seizure all begin with "sz"; the Temple University corpus's end with it.
    SEIZURE: rf"sz(?:[_-](?!{_EDGE}).*)?|seiz(?:ure)?|(?:fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz",
    BACKGROUND: r"bckg|background",
    "W": rf"(?:{_STAGE})?(?:w|wake)",
    "N1": rf"n1|{_STAGE}n?1",
    "N2": rf"n2|{_STAGE}n?2",
    "N3": rf"n[34]|{_STAGE}n?[34]",  # stages 3 and 4 of the older rules are N3
    "REM": rf"rem|{_STAGE}r(?:em)?",
}
_STATES = re.compile(r"bckg|W|N[123]|REM|press|eyes_closed|inter-?ictal|non?[ _-]?seizure")
_UNSCORED = re.compile(rf"{_STAGE}\?|movement time")


class Span(NamedTuple):
    onset: float  # seconds
    duration: float
    label: str

    @property
    def end(self) -> float:
        return self.onset + self.duration


def canonical_label(text: str) -> str:
    """Normalise a label: "Sleep stage 4" is "N3", "sz_foc_a" is "sz", others go to lower case."""
    text = " ".join(plain(printable(text)).lower().split()).strip(".")
    return next((label for label, form in _KNOWN.items() if re.fullmatch(form, text)), text)


def is_state(label: str) -> bool:
    """Tell whether a normalised label is a known class other than a seizure."""
    return bool(_STATES.fullmatch(label))


def tidy(spans: Sequence[Span]) -> list[Span]:
    """Sort spans and normalise their labels. Epochs that a scorer left unscored are dropped."""
    spelt = [span._replace(label=canonical_label(span.label)) for span in spans]
    if any(span.label in ("N1", "N2", "N3") for span in spelt):  # only then is "R" a stage
        spelt = [span._replace(label="REM") if span.label == "r" else span for span in spelt]
    return sorted(span for span in spelt if not _UNSCORED.fullmatch(span.label))


def joined(spans: Sequence[Span], gap: float = 0.011) -> list[Span]:
    """Merge spans of one label that are no more than `gap` seconds apart."""
    whole: list[Span] = []
    for span in sorted(spans, key=lambda span: (span.label, span.onset)):
        if whole and whole[-1].label == span.label and span.onset - whole[-1].end <= gap:
            if span.end > whole[-1].end:
                whole[-1] = whole[-1]._replace(duration=span.end - whole[-1].onset)
        else:
            whole.append(span)
    return sorted(whole)


def with_background(spans: Sequence[Span], seconds: float) -> list[Span]:
    """Fill the time between seizures with background, if only seizures are listed."""
    if any(span.label != SEIZURE for span in spans):
        return list(spans)
    filled, end = list(spans), 0.0
    for span in [*sorted(spans), Span(seconds, 0, SEIZURE)]:
        if span.onset - end > 0.01:  # events files round their times
            filled.append(Span(end, span.onset - end, BACKGROUND))
        end = max(end, span.end)
    return sorted(filled)
