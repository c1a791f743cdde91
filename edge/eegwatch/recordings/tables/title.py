"""What the lines above a table state, in words or as JSON: its rate, its unit and its labels."""

import re
from collections.abc import Iterator

from eegwatch.channels import Kind, kind_of
from eegwatch.recordings.units import microvolts_per
from eegwatch.text import printable

_BETWEEN = r"[\s:=,;\"'|]+"
_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)(?:_hz)?|\bsampling|\b(?:fs|srate|sfreq|rate)(?:_hz)?|_srate)"
    rf"(?: ?[(\[]Hz[)\]])?{_BETWEEN}(?:eeg_)?"  # Emotiv gives each kind of signal its rate
    r"(\d\d?,\d{3}(?= ?Hz)|\d{1,6}(?:\.\d+|,\d\d?(?!\d))?(?:e\+?0*\d(?!\d))?) ?(kHz)?",
    re.IGNORECASE,
)
_RATE_IN_WORDS = re.compile(
    r"(?:(?:sampled|recorded|acquired) (?:at|@) ?(?=[\d.]+ ?k?Hz)|"
    r"(?<![\d.,])(?=[\d.]+ ?(?:sps\b|samples ?(?:/|per) ?s)))(\d{1,6}(?:\.\d+)?) ?(kHz)?",
    re.IGNORECASE,
)
_OTHER_RATE = re.compile(r"(?:baud|bit|heart|pulse|frame|error|refresh)[ _]?rate", re.IGNORECASE)
# What stands just before a rate, on its line or as the key of its JSON object.
_JUST_BEFORE = r"(?:[^\w\n,;]*|[\"']\s*:\s*\{[^{}]*)\Z"
_OF_EEG = re.compile(rf"(?:eeg|exg)_?{_JUST_BEFORE}", re.IGNORECASE)
_OF_OTHER_SENSOR = re.compile(
    r"(?<![a-z])(?:acc[a-z]*|gyro[a-z]*|mag[a-z]*|imu|motion|mems|ppg|aux|audio|video)_?"
    + _JUST_BEFORE,
    re.IGNORECASE,
)
_LEAD = 200  # characters
_UNIT = re.compile(rf"\bunits?{_BETWEEN}(\w+)", re.IGNORECASE)
#: A list ends with its bracket, at the next setting, or with the line.
_LABELS = re.compile(
    r"(?:labels?|columns?|channels|electrodes|names|fields)[\"']?[ \t]*[:=]+[ \t]*"
    r"(?:\[([^\]]*)\]|([^:=\n]*?)(?=[,;\t][ \w\"]*[:=]|$))",
    re.IGNORECASE | re.MULTILINE,
)
_NAME_IN_OBJECT = re.compile(r"[\"'](?:label|name)[\"']\s*:\s*[\"']([^\"']*)", re.IGNORECASE)
_COMMENT_MARK = re.compile(r"^[ \t]*[#%/]+", re.MULTILINE)


def stated_rate(title: str) -> float | None:
    """Return the rate in a title. Of several, take the EEG's, or the first of no other sensor."""
    title, done, rates = _OTHER_RATE.sub("", title), 0, []
    for rate in list(_RATE.finditer(title)) or _RATE_IN_WORDS.finditer(title):
        lead, done = title[done : rate.start()][-_LEAD:], rate.end()
        if _OF_OTHER_SENSOR.search(lead):
            continue
        number = re.sub(r",(?=\d{3})", "", rate[1]).replace(",", ".")
        rates.append(float(number) * (1000 if rate[2] else 1) or None)
        if _OF_EEG.search(lead):
            return rates[-1]
    return rates[0] if rates else None


def stated_unit(title: str) -> str:
    unit = _UNIT.search(title.replace("\\u00b5", "u").replace("\\u03bc", "u"))  # as JSON writes µ
    return unit[1] if unit and microvolts_per(unit[1]) else ""


def stated_labels(title: str, count: int) -> list[str] | None:
    """Return the first list in a title that has `count` names."""
    return next((names for names in _lists(title) if len(names) == count), None)


def _lists(title: str) -> Iterator[list[str]]:
    for match in _LABELS.finditer(_COMMENT_MARK.sub("", title)):
        text = (match[1] or match[2] or "").strip(' \t,;"')
        is_marked = bool(match[1] or re.search("[,;\t]", text))
        names = re.split("[,;\t]", text) if re.search("[,;\t]", text) else text.split()
        names = _NAME_IN_OBJECT.findall(text) or names
        names = [printable(name.strip()).strip(" \"'")[:80] for name in names]
        # Words between spaces are as likely to be a sentence.
        has_channel = any(kind_of(name) is Kind.EEG and name.upper() != "EEG" for name in names)
        if (is_marked or has_channel) and all(re.search(r"[^\W\d]", name) for name in names):
            yield names
