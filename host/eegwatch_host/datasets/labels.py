"""Where a recording's labels are: in a file beside it, or in the recording itself."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from eegwatch.errors import warn
from eegwatch.recordings import ReadOptions, Recording, open_recording
from eegwatch.text import listed
from eegwatch_host.datasets.labelling import Labelling, labellings
from eegwatch_host.datasets.seizures import ASSUMED_SECONDS, Sorted, sort_out
from eegwatch_host.datasets.spans import SEIZURE, Span, is_state, joined, tidy, with_background

#: Marks that say something of the signal, and nothing of the wearer. "BAD_" is MNE's.
_NO_CLASS = re.compile(r"impd|imped\w*(?: .*)?|bad_.*|.*art[ie]facts?|calibration|boundary")
_NEAR = 60.0  # seconds by which two people's marks for one seizure may differ


class Labels(NamedTuple):
    spans: list[Span]  # without the background that a list of seizures implies
    seconds: float
    lists_seizures: bool = False  # if so, unlabelled time is background
    doubtful: Sequence[str] = ()  # labels that look like a seizure, and were not counted
    passed_over: Sequence[str] = ()  # marks that are no class
    #: A label file with no seizure. It counts as a list of seizures if others in its set are.
    may_be_list: bool = False

    def complete(self) -> list[Span]:
        """Return the spans with the background that a list of seizures implies.

        If the file labels states such as sleep stages, its unlabelled time stays unscored.
        """
        if not self.lists_seizures or any(is_state(span.label) for span in self.spans):
            return self.spans
        lasting = [span for span in self.spans if span.duration > 0]
        covered = joined([span._replace(label=SEIZURE) for span in lasting])
        rest = [span for span in with_background(covered, self.seconds) if span.label != SEIZURE]
        return sorted(lasting + rest)

    def not_understood(self) -> list[str]:
        """Return the labels to report as not understood.

        Outside seizure data, any label is a class.
        """
        labels = [span.label for span in self.spans] if self.lists_seizures else []
        unknown = [one for one in labels if one != SEIZURE and not is_state(one)]
        return [*unknown, *(one for one in self.doubtful if one not in unknown), *self.passed_over]


def read_labels(path: Path | str, options: ReadOptions | None = None) -> list[Span]:
    """Read a recording's labels from a file beside it, or else from its own annotations."""
    recording = open_recording(path, options or ReadOptions())
    beside = labels_beside(recording, files_in(recording.path.parent))
    return labels_within(recording) if beside is None else beside


def files_in(folder: Path) -> dict[str, Path]:
    return {path.name.casefold(): path for path in sorted(folder.iterdir())}


def label_files(path: Path, neighbours: Mapping[str, Path]) -> dict[Path, Labelling]:
    """Return the files that label a recording, best first."""
    stem = path.name.casefold().removesuffix(".gz").rpartition(".")[0]
    return {
        neighbours[name]: way
        for way in labellings()
        for name in way.names(stem)
        if name in neighbours and name != path.name.casefold() and way.is_one(neighbours[name])
    }


def label_file(path: Path, neighbours: Mapping[str, Path]) -> Path | None:
    """Return the events file, hypnogram or list that is read for a recording."""
    return next(iter(label_files(path, neighbours)), None)


def labels_beside(recording: Recording, neighbours: Mapping[str, Path]) -> list[Span] | None:
    labels = read_beside(recording, neighbours)
    return labels and labels.complete()


def labels_within(recording: Recording) -> list[Span]:
    """Return the annotations that have a duration, and the seizures that are marked in any way."""
    labels = read_within(recording)
    return labels.complete() if labels else []


def read_beside(recording: Recording, neighbours: Mapping[str, Path]) -> Labels | None:
    for source, way in label_files(recording.path, neighbours).items():
        if (marks := way.read(source, recording)) is None:
            continue
        found = sort_out(tidy(marks), recording.path.name)
        labels = _labels(found, recording)
        _check_annotations(recording, source, labels.spans)
        all_outside = marks and not (labels.spans or labels.passed_over or labels.doubtful)
        if found.seizures or found.lone or all_outside:  # labels outside the file prove nothing
            return labels
        is_list = way.lists_seizures or "impd" in labels.passed_over  # SeizeIT2's impedance check
        return labels._replace(lists_seizures=is_list, may_be_list=True)
    return None


def read_within(recording: Recording) -> Labels | None:
    found = _annotated(recording)
    # Beside fully marked seizures, a bare "seizure" may be another one, or only a remark.
    if found.seizures and any(mark.label == SEIZURE for mark in found.lone):
        warn(
            f"{recording.path} marks a seizure without both its start and its end, so its "
            "annotations were not used as labels. Give it an _events.tsv file."
        )
        return None
    found.others = [mark for mark in found.others if mark.duration > 0]
    return _labels(found, recording)


def _annotated(recording: Recording) -> Sorted:
    return sort_out(tidy([Span(*note) for note in recording.annotations]), recording.path.name)


def _check_annotations(recording: Recording, source: Path, spans: Sequence[Span]) -> None:
    """Warn if a label file, which replaces the annotations, lacks a seizure that they mark."""
    own = _annotated(recording)
    counted = [span for span in spans if span.label == SEIZURE]
    hidden = [
        mark
        for mark in (*own.seizures, *own.lone)
        if not any(
            one.onset - _NEAR <= mark.end and mark.onset <= one.end + _NEAR for one in counted
        )
    ]
    if hidden:
        warn(
            f"The annotations of {recording.path} mark seizures at {_times(hidden)}, but "
            f"{source.name} does not, so they were not counted. To count them, add them to it."
        )


def _labels(found: Sorted, recording: Recording) -> Labels:
    if found.lone:
        warn(
            f"{recording.path} has seizures with an onset but no end, at {_times(found.lone)}. "
            f"Each was taken to last {ASSUMED_SECONDS:g} s."
        )
    if found.doubtful:
        words = listed(sorted({f"'{mark.label[:40]}'" for mark in found.doubtful}), 5)
        warn(
            f"{recording.path} has labels that look like seizures but were not counted, at "
            f"{_times(found.doubtful)}: {words}. To count one, label it sz, with a duration."
        )
    assumed = joined([Span(mark.onset, ASSUMED_SECONDS, SEIZURE) for mark in found.lone])
    seizures = joined([*found.seizures, *assumed], gap=-1e-6)
    no_class = [mark for mark in found.others if _NO_CLASS.fullmatch(mark.label)]
    others = [mark for mark in found.others if not _NO_CLASS.fullmatch(mark.label)]
    marks = sorted([*seizures, *others, *(mark for mark in found.doubtful if mark.duration > 0)])
    spans = _inside(marks, recording)
    return Labels(
        spans,
        recording.seconds,
        any(span.label == SEIZURE for span in spans),
        [mark.label for mark in found.doubtful],
        [mark.label for mark in no_class],
    )


def _times(marks: Sequence[Span]) -> str:
    return listed([f"{mark.onset:g} s" for mark in marks], 5)


def _inside(spans: list[Span], recording: Recording) -> list[Span]:
    """Clip the spans to the recording, and warn of any that lie outside it."""
    seconds = recording.seconds
    inside = []
    for span in spans:
        onset, end = max(span.onset, 0.0), min(span.end, seconds)
        if (onset, end) == (span.onset, span.end):
            inside.append(span)
        elif end > onset:
            inside.append(Span(onset, end - onset, span.label))
    if len(inside) < len(spans):
        warn(
            f"{len(spans) - len(inside)} of the {len(spans)} labels of {recording.path} lie "
            f"outside its {seconds:g} s and were left out. Check that their times are in seconds."
        )
    return inside
