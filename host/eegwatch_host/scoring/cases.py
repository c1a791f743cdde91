"""One row for each event and each false alarm, with what may explain it."""

import csv
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from enum import StrEnum
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.events import Quality
from eegwatch.text import printable
from eegwatch_host.datasets import LabelledRecording, Span
from eegwatch_host.saving import replacing
from eegwatch_host.scoring.replay import Replay

#: Each event with its delay, which is None if it was missed; and the false alarms.
Matches = tuple[list[tuple[Span, float | None]], list[Span]]

#: Seconds before and after a case in which its peak is looked for: SzCORE's tolerance.
BEFORE, AFTER = 30.0, 60.0
_COLUMNS = (
    *("outcome", "person", "file", "onset", "duration", "time", "delay"),
    *("peak_score", "peak_at", "channel_peaks", "good_share", "quality"),
)
#: Where a spreadsheet may begin a cell: it splits at semicolons in many countries.
_FORMULA = re.compile(r"((?:^|[;,])[\s\"]*)(?=[=+\-@])")


class CaseOutcome(StrEnum):
    FOUND = "found"
    MISSED = "missed"
    FALSE_ALARM = "false_alarm"


@dataclass(frozen=True, eq=False)
class Case:
    outcome: CaseOutcome
    replay: Replay
    span: Span  # in the playback
    delay: float | None = None

    @property
    def near(self) -> slice:
        """The scores in which its peak is sought. A false alarm's exclude any seizure nearby."""
        is_false = self.outcome is CaseOutcome.FALSE_ALARM
        before, after = (0.1, 0.1) if is_false else (BEFORE, AFTER)
        first, stop = np.searchsorted(
            self.replay.t, (self.span.onset - before, self.span.end + after)
        )
        return slice(int(first), int(stop))

    @property
    def peak(self) -> tuple[float, float] | None:
        """The time and the value of the highest score. None if nothing there was scored."""
        t, scores = self.replay.t[self.near], self.replay.scores[self.near]
        return (float(t[scores.argmax()]), float(scores.max())) if len(t) else None

    @property
    def place(self) -> tuple[LabelledRecording, float]:
        """The recording that it begins in, and the second of the playback at which that starts."""
        start = 0.0
        *earlier, last = self.replay.playback.recordings
        for recording in earlier:
            if self.span.onset < start + recording.seconds:
                return recording, start
            start += recording.seconds
        return last, start

    def quality(self) -> dict[str, dict[str, float]]:
        """Return, for each channel, the share of the case that it spent in each state."""
        onset = self.span.onset
        end = max(self.span.end, onset + 0.5)
        seconds = {name: defaultdict[str, float](float) for name in self.replay.channels}
        latest = dict.fromkeys(seconds, (onset, Quality.GOOD))
        changes = [(one.t, one.channel, one.quality) for one in self.replay.quality if one.t < end]
        for t, channel, quality in [*changes, *((end, name, Quality.GOOD) for name in seconds)]:
            if channel in seconds:
                since, state = latest[channel]
                seconds[channel][state.value] += max(t - since, 0)
                latest[channel] = (max(t, onset), quality)
        return {
            name: {state: round(n / (end - onset), 3) for state, n in own.items() if n}
            for name, own in seconds.items()
        }

    def to_json(self) -> dict[str, Any]:
        (recording, start), peak, quality = self.place, self.peak, self.quality()
        onset, started = self.span.onset - start, None if start else self.replay.started
        time = started + timedelta(seconds=onset) if started else None
        good = [own.get(Quality.GOOD, 0.0) for own in quality.values()]
        return {
            "outcome": self.outcome.value,
            "person": recording.person,
            "file": str(recording.path.absolute()),
            "onset": round(onset, 2),
            "duration": round(self.span.duration, 2),
            "time": time.isoformat(timespec="seconds") if time else None,
            "delay": None if self.delay is None else round(self.delay, 2),
            "peak_score": peak[1] if peak else None,
            "peak_at": round(peak[0] - start, 2) if peak else None,
            "channel_peaks": self._channel_peaks(),
            "good_share": round(sum(good) / len(good), 3) if good else None,
            "quality": quality,
        }

    def _channel_peaks(self) -> dict[str, float | None]:
        highest = np.fmax.reduce(self.replay.channel_scores[self.near], axis=0, initial=-1)
        peaks = zip(self.replay.channels, highest.tolist(), strict=False)
        return {name: None if value < 0 else round(value, 4) for name, value in peaks}


def cases_of(replay: Replay, matches: Matches) -> list[Case]:
    """Return the cases of one playback, in order of time."""
    events, false_alarms = matches
    cases = [
        Case(CaseOutcome.MISSED if delay is None else CaseOutcome.FOUND, replay, span, delay)
        for span, delay in events
    ]
    cases += [Case(CaseOutcome.FALSE_ALARM, replay, span) for span in false_alarms]
    return sorted(cases, key=lambda case: case.span.onset)


def faults_in_words(quality: dict[str, dict[str, float]]) -> str:
    """Sum up `Case.quality`, as in "T3 flat 40%; T4 mains 5%"."""
    faults = [
        f"{channel} {state} {share:.0%}"
        for channel, own in quality.items()
        for state, share in own.items()
        if state != Quality.GOOD
    ]
    return "; ".join(faults) or "all good"


def write_csv(path: Path, cases: Sequence[Case]) -> None:
    # Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, _COLUMNS)
        writer.writeheader()
        for row in (case.to_json() for case in cases):
            peaks = (item for item in row["channel_peaks"].items() if item[1] is not None)
            row["channel_peaks"] = "; ".join(f"{name} {value:.2f}" for name, value in peaks)
            row["quality"] = faults_in_words(row["quality"])
            writer.writerow({key: _as_text(value) for key, value in row.items()})


def _as_text(cell: object) -> object:
    """Keep a spreadsheet from running a name as a formula."""
    return _FORMULA.sub(r"\1'", printable(cell)) if isinstance(cell, str) else cell
