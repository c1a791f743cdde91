"""A data set as it was understood, with all that was left out of it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from eegwatch.errors import warn
from eegwatch.recordings import ReadOptions, Recording, open_recording
from eegwatch.sources.wires import UNPLACED
from eegwatch.text import listed, printable
from eegwatch_host.datasets.spans import SEIZURE, Span


@dataclass(frozen=True)
class LabelledRecording:
    path: Path
    person: str | None
    spans: tuple[Span, ...]
    seconds: float
    options: ReadOptions

    def open(self) -> Recording:
        return open_recording(self.path, self.options)


class Skipped(NamedTuple):
    """A recording that could not be read."""

    path: Path
    reason: str

    def to_json(self) -> dict[str, str]:
        return {"path": str(self.path), "reason": self.reason}


@dataclass
class Dataset:
    recordings: list[LabelledRecording] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    unlabelled: list[Path] = field(default_factory=list)
    #: Files that look like labels, and were not read for any recording.
    unread_labels: list[Path] = field(default_factory=list)
    #: How many label files were passed over for another of the same recording.
    spare_labels: int = 0
    not_understood: Counter[str] = field(default_factory=Counter)
    #: How many recordings have more channels than are watched, and names that place none of them.
    unplaced: int = 0

    def warn_if_unplaced(self, channels: Sequence[str] | None) -> None:
        """Warn once for the whole set of unplaced channels, as workers show no warnings."""
        if self.unplaced and not channels:
            warn(f"In {self.unplaced} of the recordings, {UNPLACED}")

    def to_json(self) -> dict[str, Any]:
        spans = [span for recording in self.recordings for span in recording.spans]
        by_label: dict[str, float] = {}
        for span in spans:
            by_label[span.label] = by_label.get(span.label, 0.0) + span.duration
        return {
            "people": len({recording.person for recording in self.recordings} - {None}),
            "recordings": len(self.recordings),
            "hours": round(sum(recording.seconds for recording in self.recordings) / 3600, 6),
            "seizures": sum(span.label == SEIZURE for span in spans),
            "seconds_by_label": {label: round(by_label[label], 3) for label in sorted(by_label)},
            "labels_not_understood": dict(self.not_understood.most_common()),
            "label_files_not_read": list(map(str, self.unread_labels)),
            "unlabelled": list(map(str, self.unlabelled)),
        }

    def to_text(self) -> str:
        facts = self.to_json()
        nameless = sum(recording.person is None for recording in self.recordings)
        lines = {
            "Understood": f"people {facts['people']}, recordings {facts['recordings']}"
            + (f" ({nameless} of no known person)" if nameless else "")
            + f", hours {facts['hours']:.2f}, seizures {facts['seizures']}",
            "Labels": listed(list(facts["seconds_by_label"]), 20),
            "Labels not understood, and taken for no seizure": listed(
                [f"{label[:40]} ({n})" for label, n in self.not_understood.most_common()], 20
            ),
            "Label files not read": _names(self.unread_labels),
            "Label files passed over for another of the same recording": self.spare_labels,
            "Left out for want of labels": _names(self.unlabelled),
            "Skipped as unreadable": _names(one.path for one in self.skipped),
        }
        return "\n".join(printable(f"{title}: {text}") for title, text in lines.items() if text)


def _names(paths: Iterable[Path]) -> str:
    return listed([path.name for path in paths], 5)
