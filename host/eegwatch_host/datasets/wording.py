"""What a label in free text says about seizures."""

import re
from enum import Enum, auto

from eegwatch_host.datasets.spans import SEIZURE, canonical_label

_SEIZURE = re.compile(
    r"\b(?:szs?|seiz\w*|siez\w*|se?i?zure?s?|ictal|convuls\w*|gtcs?|fbtcs?|tonic clonic|"
    r"status epilepticus)\b"
)
#: Kinds of seizure, and words in other languages. They are reported, but not counted.
_LOOKALIKE = re.compile(
    r"seiz|sz\b|\bsz|\b(?:absences?|tonic|clonic|atonic|myoclon\w*|spasms?|fits?|aura|epileptic|"
    r"fias\b|cris[ie]s?|anfall|aanval|eec|ueo|onset$|offset$)|[発发發]作|приступ"
)
_SEIZURE_FREE = re.compile(
    r"(?:no|non|not|without|pre|post|inter|peri) ?(?:ictal|sz|seiz\w*)|(?:sz|seizure) free"
)
_HEDGE = re.compile(
    r"\?|\b(?:no|non|not|pre|post|inter|peri|before|after|possibl\w*|probabl\w*|suspect\w*|maybe|"
    r"like|free|false|pseudo|psychogenic|nonepileptic|button|pb|detect\w*|alarm|test|meds?|"
    r"medication|anti|ruled? out|mimic\w*|precautions?|risk|history|without (?:sz|seiz\w*))\b"
)
#: These say what kind of seizure it is, and cast no doubt on it.
_NEGATIVE_KIND = re.compile(r"\bnon (?:motor|convulsive)\b|\bno clinical(?: \w+)?")
_START = re.compile(r"\b(?:onset|ons?$|start(?:s|ed)?|beg[ia]ns?|beginning)\b")
_END = re.compile(r"\b(?:offset|off$|end(?:s|ed)?|stop(?:s|ped)?|over$|termination)\b")
_OF_THE_EEG = re.compile(r"\b(?:eeg|clinical|electrographic|electric\w*)\b")
_DESCRIPTION = re.compile(
    r"\b(?:\d+|of|a|the|n|nr|event|typical|definite|focal|partial|complex|simple|generali[sz]ed|"
    r"left|right|bilateral|to|temporal|frontal|absence|tonic|clonic|atonic|myoclonic|epileptic|"
    r"subclinical|activity|with .*|^z)\b"  # one system puts a Z before each note
)


class Meaning(Enum):
    SEIZURE = auto()
    START = auto()
    END = auto()
    DOUBT = auto()  # it looks like a seizure, but is not clearly one
    NONE = auto()


def meaning_of(label: str, lasts: bool = True, of_seizures: bool = False) -> Meaning:
    """Decide what a label says about seizures.

    `lasts` says that it has a duration, and `of_seizures` that a bare "onset" must be a seizure's.
    """
    if canonical_label(label) == SEIZURE:
        return Meaning.SEIZURE
    words = _words(label)
    if _SEIZURE_FREE.fullmatch(words):
        return Meaning.NONE
    if not _HEDGE.search(rest := _NEGATIVE_KIND.sub("", words)):
        edge, named = _edge(words), _SEIZURE.search(words)
        for known in (_START, _END, _SEIZURE, _OF_THE_EEG, _DESCRIPTION):
            rest = known.sub("", rest)
        is_bare = not rest.strip()
        # "EEG start" is the start of the recording, but "EEG onset" is not.
        is_implied = edge is Meaning.END or re.search(r"\bons", words)
        if edge and (named or (is_bare and of_seizures and is_implied)):
            return edge
        if named and (lasts or is_bare):
            return Meaning.SEIZURE
    looks_so = _SEIZURE.search(words) or _LOOKALIKE.search(words)
    is_other_edge = re.fullmatch(r"(?!eeg|clinical|electr).+ o(?:n|ff)set", words)
    may_be_edge = of_seizures and re.search(r"\bo(?:n|ff)set\b", words)
    return Meaning.DOUBT if may_be_edge or (looks_so and not is_other_edge) else Meaning.NONE


def names_seizure(text: str) -> bool:
    return bool(_SEIZURE.search(_words(text)))


def _edge(words: str) -> Meaning | None:
    return Meaning.END if _END.search(words) else Meaning.START if _START.search(words) else None


def _words(label: str) -> str:
    spaced = re.sub(
        r"(?<=sz)(?=on|off|start|end)|(?<=seizure)(?=on|off|st|end)", " ", label.lower()
    )
    return " ".join(re.findall(r"[^\W\d_]+|\d+|\?", spaced))
