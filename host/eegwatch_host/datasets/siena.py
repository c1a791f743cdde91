"""The Siena database's lists of seizures, which give times of day and were typed by hand."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from eegwatch.errors import RecordingError, warn
from eegwatch.recordings import Recording
from eegwatch.text import plain, printable, read_text
from eegwatch_host.datasets.labelling import Labelling, named_by
from eegwatch_host.datasets.spans import SEIZURE, Span

# Seconds.
_HOUR, _DAY = 3600, 86400
_END_SLACK = 30  # many files run on for 20 s after the end that is listed

_FIELD = re.compile(r"\W*(?:file\W*name|(reg\w*)?[a-z ]*?(start|end)\W*time)\W*(.*)")
_FILE = re.compile(r"pn[\w .-]*?\.edf")
_CLOCK = re.compile(r"(?<!\d)(\d\d?)[.:,;](\d\d?)[.:,;](\d\d?)(?!\d)(\(electr)?")


@dataclass
class _Entry:
    """What a list says of one recording, in seconds since midnight."""

    registration: dict[str, int] = field(default_factory=dict)  # its start and its end
    seizures: list[dict[str, int]] = field(default_factory=list)  # likewise


def _read(path: Path, recording: Recording) -> list[Span] | None:
    entries = _entries(path)
    present = {_key(file.name) for file in path.parent.iterdir()}
    if absent := [name.upper() for name in entries if name not in present]:
        warn(f"{path} lists seizures in {printable(', '.join(absent))}, which are not beside it.")
    entry = entries.get(_key(recording.path.name))
    if entry is None:
        return None
    if not entry.seizures or any("start" not in seizure for seizure in entry.seizures):
        raise RecordingError(f"{path} lacks the start time of a seizure in {recording.path.name}.")
    zero = _first_sample(path, entry, recording)
    return [_span(path, seizure, zero, recording) for seizure in entry.seizures]


def _entries(path: Path) -> dict[str, _Entry]:
    """Parse a list. A file's name and times apply until the next name, and are not repeated."""
    entries: dict[str, _Entry] = defaultdict(_Entry)
    name = ""
    for number, line in enumerate(plain(read_text(path)).casefold().split("\n"), 1):
        where = f"{path}, line {number}"
        if not (match := _FIELD.fullmatch(line)):
            if file := _FILE.search(line):
                name = _key(file[0])
            elif _CLOCK.search(line) and ".edf" not in line and name:
                raise RecordingError(f"{where}: '{printable(line)[:60]}' is not understood.")
            continue
        is_registration, edge, value = match.groups()
        if not edge:
            name = _key(value)
        elif is_registration:
            entries[name].registration.setdefault(edge, _time_of_day(where, value))
        else:
            seizures = entries[name].seizures
            if edge == "start" or not seizures or edge in seizures[-1]:
                seizures.append({})
            seizures[-1][edge] = _time_of_day(where, value)
    return entries


def _key(name: str) -> str:
    """Normalise a file's name. The lists have PNO6-1 with a letter O, and PN01 for PN01-1."""
    stem = re.sub(r"\s|\.edf.*", "", name.casefold()).replace("o", "0")
    return re.sub(r"^(pn\d+)(?:[_-](.*))?$", lambda parts: f"{parts[1]}-{parts[2] or 1}", stem)


def _time_of_day(where: str, text: str) -> int:
    """Parse a time of day in seconds. Of two, take the one called electric, or else the first."""
    times = sorted(_CLOCK.findall(re.sub(r"\s", "", text)), key=lambda time: not time[3])
    hours, minutes, seconds = map(int, times[0][:3]) if times else (99, 0, 0)
    if hours > 24 or max(minutes, seconds) > 59:
        raise RecordingError(f"{where}: '{printable(text)[:40]}' is not a time such as 19.58.36.")
    return _HOUR * hours + 60 * minutes + seconds


def _first_sample(path: Path, entry: _Entry, recording: Recording) -> int:
    """Return the listed start, unless the recording's own fits the other times better."""

    def fit(zero: int) -> tuple[int, bool]:
        inside = sum((one["start"] - zero) % _DAY < recording.seconds for one in entry.seizures)
        length = (entry.registration.get("end", math.nan) - zero) % _DAY
        return inside, abs(length - recording.seconds) <= _END_SLACK

    listed, started = entry.registration.get("start"), recording.started
    own = _HOUR * started.hour + 60 * started.minute + started.second if started else None
    if listed is not None and (own is None or fit(listed) >= fit(own)):
        return listed
    if own is None:
        raise RecordingError(f"Neither {path} nor {recording.path.name} says when it began.")
    warn(
        f"{path} gives {recording.path.name} no start time that fits, so the recording's own, "
        f"{started:%H.%M.%S}, was used."
    )
    return own


def _span(path: Path, seizure: dict[str, int], zero: int, recording: Recording) -> Span:
    onset = (seizure["start"] - zero) % _DAY
    duration = (seizure.get("end", seizure["start"]) - seizure["start"]) % _DAY
    if duration >= _HOUR and onset + duration > recording.seconds:
        duration %= _HOUR
        if duration > _HOUR / 4:
            duration = 0  # no other hour makes sense of it either
        warn(
            f"{path} ends a seizure outside {recording.path.name}. "
            + (f"The hour was taken for a slip, which leaves {duration} s." if duration else "")
        )
    return Span(float(onset), float(duration), SEIZURE)


LABELLING = Labelling(
    names=lambda stem: [f"seizures-list-{_key(stem).partition('-')[0]}.txt"],
    read=_read,
    lists_seizures=True,
    person=named_by(r"(PN\d\d)(?!\d)", str.upper),
)
