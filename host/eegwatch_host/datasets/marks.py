"""Labels for a record folder, from the marks that people put on its seizure alarms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from eegwatch.errors import InputError, warn
from eegwatch.events import Verdict
from eegwatch.recordings import ReadOptions, open_recording
from eegwatch.samples import Montage
from eegwatch.storage import Run, marked_spans
from eegwatch.storage.layout import HOUR_SECONDS
from eegwatch.storage.replay import RecordedSource
from eegwatch_host.datasets import BACKGROUND, SEIZURE, LabelledRecording, Span, read_labels
from eegwatch_host.datasets.labels import files_in, label_file

# Seconds.
_DOUBT_BEFORE, _DOUBT_AFTER = 60.0, 120.0  # a seizure's edges are unknown, so they get no label


@dataclass(frozen=True)
class Hour:
    """One signal file of a run. Its times count from its own start."""

    recording: LabelledRecording
    montage: Montage
    false_alarms: tuple[Span, ...]  # these lie in its background
    unmarked: int  # alarms, which are left without a label
    run: str = ""

    @property
    def seizures(self) -> int:
        return sum(span.label == SEIZURE for span in self.recording.spans)


def hours_of(run: Run, person: str) -> Iterator[Hour]:
    """Yield a run's hours, labelled by an events file beside each, or else by the marks."""
    alarms = _marks(run)
    for hour, path in sorted(run.signal_files.items()):
        try:
            seconds, start = _seconds_in(path, run.montage), hour * HOUR_SECONDS
        except (InputError, OSError) as error:  # left by a power cut, or just removed by the cap
            warn(f"Skipped {path.name}: {error}")
            continue
        shifted = [alarm._replace(onset=alarm.onset - start) for alarm in alarms]
        if label_file(path, files_in(path.parent)):
            spans, shifted = read_labels(path), []
        else:
            spans = _labels(shifted, seconds)
        false, unmarked = (_clipped(shifted, label, seconds) for label in (Verdict.FALSE, ""))
        recording = LabelledRecording(path, person, tuple(spans), seconds, ReadOptions())
        false = [span._replace(label=BACKGROUND) for span in false]
        yield Hour(recording, run.montage, tuple(false), len(unmarked), run.name)


def _seconds_in(path: Path, montage: Montage) -> float:
    """Measure an hour's file. Opening it reads every sample, which a full hour can be spared."""
    is_full = RecordedSource({0: path}, montage, path.name).seconds == HOUR_SECONDS
    return float(HOUR_SECONDS) if is_full else open_recording(path).seconds


def _marks(run: Run) -> list[Span]:
    """List a run's seizure alarms and added seizures, labelled with their verdict or with "".

    A seizure of unknown length gets a second: enough to be scored, too little to be learnt from.
    """
    by_verdict = zip((Verdict.REAL, Verdict.FALSE, ""), marked_spans(run), strict=True)
    return sorted(
        Span(one.onset, max(one.seconds, 1), verdict) for verdict, own in by_verdict for one in own
    )


def _labels(alarms: Sequence[Span], seconds: float) -> list[Span]:
    """Label real alarms as seizures, and time far from real and unmarked ones as background."""
    spans = [span._replace(label=SEIZURE) for span in _clipped(alarms, Verdict.REAL, seconds)]
    doubts = [alarm for alarm in alarms if alarm.label != Verdict.FALSE]
    begin = 0.0
    for onset, duration, _ in [*doubts, Span(seconds + _DOUBT_BEFORE, 0, "")]:
        if (end := min(onset - _DOUBT_BEFORE, seconds)) > begin:
            spans.append(Span(begin, end - begin, BACKGROUND))
        begin = max(begin, onset + duration + _DOUBT_AFTER)
    return sorted(spans)


def _clipped(spans: Sequence[Span], label: str, seconds: float) -> list[Span]:
    edges = [
        (max(span.onset, 0.0), min(span.onset + span.duration, seconds))
        for span in spans
        if span.label == label
    ]
    return [Span(onset, end - onset, label) for onset, end in edges if end > onset]
