"""A data set: recordings, each with its person and its labels."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from eegwatch.errors import DatasetError, InputError, RecordingError, warn
from eegwatch.recordings import ReadOptions, open_recording
from eegwatch.recordings.formats import TEXT_SUFFIXES, is_folder_recording, suffix_of
from eegwatch.recordings.tables.dialect import NotATableError
from eegwatch.sources.wires import needs_choosing
from eegwatch.text import listed, printable
from eegwatch_host.datasets.files import find_files, is_recording, looks_like_labels
from eegwatch_host.datasets.labels import Labels, files_in, label_files, read_beside, read_within
from eegwatch_host.datasets.people import DRIVER_STATES, person_of
from eegwatch_host.datasets.spans import Span
from eegwatch_host.datasets.summary import Dataset, Skipped
from eegwatch_host.datasets.summary import LabelledRecording as LabelledRecording

_LAYOUTS = (
    "Give each recording an _events.tsv file, or put them in one sub-folder for each class. "
    "To find seizures without labels, use `eegwatch annotate`."
)
_SPLITS = ("train", "training", "dev", "dev_test", "val", "validation", "eval", "test", "testing")


def load_dataset(
    paths: Sequence[Path | str], read_options: ReadOptions | None = None
) -> list[LabelledRecording]:
    """Load the labelled recordings in some files and folders, each once.

    One that cannot be read is an error, and one without labels is left out with a warning.
    """
    return read_dataset(paths, read_options, strict=True).recordings


def read_dataset(
    paths: Sequence[Path | str],
    read_options: ReadOptions | None = None,
    strict: bool = False,
    needs_labels: bool = True,
) -> Dataset:
    """Load the labelled recordings in some files and folders, and note what was left out.

    One that cannot be read is skipped, unless `strict`. If all in a given folder fail, they
    probably share a cause, so the first error is raised. With `needs_labels` off, every recording
    is taken, and none has spans.
    """
    loader = _Loader(read_options or ReadOptions(), strict, may_be_class=len(paths) > 1)
    for root in map(Path, paths):
        loader.add(root, needs_labels)
    dataset = loader.dataset
    if dataset.skipped and not dataset.recordings:
        raise RecordingError(dataset.skipped[0].reason)
    for skipped in dataset.skipped:
        warn(f"Skipped {printable(skipped.path.name)}: {skipped.reason}")
    return dataset


class _Loader:
    def __init__(self, options: ReadOptions, strict: bool, may_be_class: bool) -> None:
        self.dataset = Dataset()
        self._options = options
        self._strict = strict
        self._may_be_class = may_be_class
        self._neighbours = cache(files_in)
        self._seen: set[Path] = set()
        self._unplaced: set[Path] = set()

    def add(self, root: Path, needs_labels: bool) -> None:
        if not root.exists():
            raise DatasetError(f"{root} does not exist.")
        files = list(find_files(root)) if _is_folder(root) else [root]
        candidates = list(filter(is_recording, files)) if _is_folder(root) else files
        beside = {
            path: list(label_files(path, self._neighbours(path.parent))) for path in candidates
        }
        claimed = {file for own in beside.values() for file in own}
        paths = [path for path in candidates if path not in claimed]
        if not paths:
            raise DatasetError(f"{root} holds no recordings in a format that eegwatch reads.")
        classes = {} if claimed else _class_folders(root, paths, self._may_be_class)
        classes = classes if needs_labels else dict.fromkeys(paths, "")
        surely = {path for path in paths if beside[path] or (path == root and not needs_labels)}
        found, skipped = self._read(paths, surely, classes, needs_labels)
        spans, not_understood = _settle(found, classes)
        spans = spans if needs_labels else {path: [] for path in found}
        if skipped and not found and _is_folder(root):
            raise RecordingError(skipped[0].reason)
        used = {file for path in spans for file in beside[path]}
        explained = {*spans, *used, *(f for one in skipped for f in (one.path, *beside[one.path]))}
        rest = [file for file in files if file not in explained]
        unread = [file for file in rest if file in claimed or looks_like_labels(file, found)]
        unlabelled = sorted({*paths} - explained - {*unread})
        unread = unread if needs_labels else []
        _say_left_out(root, unlabelled, unread, is_all=not spans and (bool(found) or not skipped))

        dataset = self.dataset
        for path in filter(self._is_new, spans):
            person, seconds = person_of(_top(root) / path.relative_to(root)), found[path].seconds
            dataset.recordings.append(
                LabelledRecording(path, person, tuple(spans[path]), seconds, self._options)
            )
            dataset.not_understood.update(not_understood.get(path, ()))
            dataset.unplaced += path in self._unplaced
            dataset.spare_labels += len(beside[path][1:])
        dataset.skipped += [one for one in skipped if self._is_new(one.path)]
        dataset.unlabelled += filter(self._is_new, unlabelled)
        dataset.unread_labels += filter(self._is_new, unread)

    def _is_new(self, path: Path) -> bool:
        known = len(self._seen)
        self._seen.add(path.parent.resolve() / path.name)
        return len(self._seen) > known

    def _read(
        self, paths: Sequence[Path], surely: set[Path], classes: dict[Path, str], needs_labels: bool
    ) -> tuple[dict[Path, Labels], list[Skipped]]:
        """Open the files and read their labels. Those in `surely` are known to be recordings."""
        found, skipped = {}, []
        for path in paths:
            # A table has no annotations, so one without a label file or a class is a stray file.
            if path not in surely and path not in classes and suffix_of(path) in TEXT_SUFFIXES:
                continue
            try:
                recording = open_recording(path, self._options)
                if needs_choosing(recording.eeg_channels):
                    self._unplaced.add(path)
                labels = None
                if needs_labels:
                    neighbours = self._neighbours(path.parent)
                    labels = read_beside(recording, neighbours) or read_within(recording)
                found[path] = labels or Labels([], recording.seconds)
            except (InputError, OSError) as error:
                if isinstance(error, NotATableError) and path not in surely:
                    continue  # prose: it is named among the files that are left out
                if self._strict:
                    raise
                skipped.append(Skipped(path, str(error)))
        return found, skipped


def _settle(
    found: dict[Path, Labels], classes: dict[Path, str]
) -> tuple[dict[Path, list[Span]], dict[Path, list[str]]]:
    """Decide each recording's spans, and return them with the labels that were not understood."""
    if classes and not all(labels.spans for labels in found.values()):
        return {
            path: [Span(0.0, labels.seconds, classes[path])]
            for path, labels in found.items()
            if path in classes
        }, {}
    # In a set whose label files list seizures, a file that lists none is seizure-free.
    if any(labels.lists_seizures for labels in found.values()):
        found = {
            path: labels._replace(lists_seizures=True) if labels.may_be_list else labels
            for path, labels in found.items()
        }
    spans = {path: labels.complete() for path, labels in found.items()}
    return (
        {path: own for path, own in spans.items() if own or found[path].may_be_list},
        {path: labels.not_understood() for path, labels in found.items()},
    )


def _say_left_out(root: Path, unlabelled: list[Path], unread: list[Path], is_all: bool) -> None:
    def names(paths: list[Path]) -> str:
        return listed([printable(str(path.relative_to(root))) for path in paths], 10)

    not_read = f"These look like labels, but gave none to any recording: {names(unread)}."
    if is_all:
        raise DatasetError(
            f"No labels were found for {root}. {_LAYOUTS}" + (f" {not_read}" if unread else "")
        )
    if unlabelled:
        warn(
            f"Left out of {root}, as no labelled recording was found in them: {names(unlabelled)}."
        )
    if unread:
        warn(f"{not_read} They are in {root}.")


def _class_folders(root: Path, paths: Sequence[Path], may_be_class: bool) -> dict[Path, str]:
    """Map each file to the class that its folder names. People and splits are no classes."""
    if all(path.stem.casefold() in DRIVER_STATES for path in paths):
        return {path: path.stem.split()[0].casefold() for path in paths}
    nested = {path: path.relative_to(root).parts[0] for path in paths if root in path.parents[1:]}
    folders = set(nested.values())
    if folders and all(name.casefold() in _SPLITS for name in folders):
        inside = ((name, [path for path in nested if nested[path] == name]) for name in folders)
        return {
            path: label
            for name, own in inside
            for path, label in _class_folders(root / name, own, may_be_class=False).items()
        }
    if len(folders) == 1:  # a download that was unpacked into a folder of its own
        inner = root / next(iter(folders))
        is_split = any(path.relative_to(inner).parts[0].casefold() in _SPLITS for path in nested)
        deeper = _class_folders(inner, list(nested), may_be_class=False)
        nested = deeper if deeper or is_split else nested
    if len(set(nested.values())) < 2 and may_be_class and _is_folder(root):
        nested = dict.fromkeys(paths, _top(root).name)
    return {
        path: printable(name)
        for path, name in nested.items()
        if not person_of(Path(name)) and name != person_of(path)
        if not path.stem.endswith(f"_{name}") or name not in ("eeg", "ieeg")  # BIDS's own folder
    }


def _is_folder(path: Path) -> bool:
    return path.is_dir() and not is_folder_recording(path)


def _top(root: Path) -> Path:
    """Return the last parts of a path that the user gave, which may name a person or a class."""
    parts = (root.resolve() if root.name in ("", "..") else root.absolute()).parts
    return Path(*parts[-1 if _is_folder(root) else -2 :])
