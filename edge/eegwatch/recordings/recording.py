"""A recording of any format, as named channels of microvolts."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from eegwatch.channels import Kind, find_channel, kind_of, settle_kinds
from eegwatch.errors import ChannelError, RecordingError, warn
from eegwatch.recordings.contents import (
    MAX_RATE,
    MAX_SECONDS,
    MAX_VALUES,
    MIN_RATE,
    Annotation,
    Contents,
    Signal,
)
from eegwatch.recordings.options import ReadOptions
from eegwatch.recordings.resample import resample_stream
from eegwatch.recordings.units import (
    PLAUSIBLE,
    SURELY_MICROVOLTS,
    microvolts_per,
    typical_amplitude,
)
from eegwatch.samples import Floats
from eegwatch.text import listed

_PROBE_SECONDS = 60
_PROBE_CHANNELS = 16
_UNLIKE = 20  # the ratio of amplitudes at which two channels are hardly both EEG
_NO_UNIT = ("", "?", "-", "n/a", "none", "unknown", "au", "a.u.", "adu", "count", "counts", "nu")


class Recording:
    """An opened file. It holds no samples and no open handle, so there is nothing to close."""

    def __init__(self, path: Path, contents: Contents, options: ReadOptions) -> None:
        self.path = path
        self.format = contents.format
        self.seconds = contents.seconds
        self.gap_seconds = contents.gap_seconds
        self.started = contents.started
        self._contents = contents
        signals = contents.signals
        #: Whether the file names none of its channels, which are then ch1, ch2 and so on.
        self.nameless = not any(signal.label for signal in signals)
        self._file_labels = _unique([s.label or f"ch{i + 1}" for i, s in enumerate(signals)])
        self._labels = list(contents.electrodes or self._file_labels)
        self._kinds = _kinds(signals)
        rates = [signals[i].rate for i in self._indices(Kind.EEG) or self._indices(Kind.EOG)]
        if not rates:
            raise RecordingError(f"{path} holds no EEG, only {listed(self.other_signals)}.")
        #: The highest rate of its EEG channels.
        self.rate = max(rates)
        self._check_extent(options)
        #: Whether nothing states the unit, and the values are taken for microvolts.
        self.unit_assumed = False
        self._scales = self._settle_scales(options)

    @property
    def channels(self) -> tuple[str, ...]:
        """The names of the EEG and EOG channels, in the file's order."""
        return tuple(self._labels[i] for i in self._indices(Kind.EEG, Kind.EOG))

    @property
    def eeg_channels(self) -> tuple[str, ...]:
        return tuple(self._labels[i] for i in self._indices(Kind.EEG))

    @property
    def other_signals(self) -> tuple[str, ...]:
        others = (self._labels[i] for i in self._indices(Kind.UNKNOWN, Kind.OTHER))
        return (*others, *self._contents.passed_over)

    @cached_property
    def annotations(self) -> tuple[Annotation, ...]:
        return tuple(self._contents.annotations())

    def has(self, name: str) -> bool:
        """Tell whether `read` accepts the name."""
        return bool(self._find(name))

    def is_eog(self, name: str) -> bool:
        return all(self._kinds[index] is Kind.EOG for index in self.signs(name))

    def signs(self, name: str) -> dict[int, int]:
        """Return the signals that add up to a channel, as a sign for each index in the file."""
        if signs := self._find(name):
            return signs
        fault = "no EEG channel" if find_channel(name, self.other_signals) else "no channel"
        raise ChannelError(f"{self.path} has {fault} {name}. It has {listed(self.channels)}.")

    def name_channels(self, names: Sequence[str]) -> None:
        """Give names to the first channels of a file that has none."""
        if len(names) > len(self._labels):
            raise ChannelError(
                f"{len(names)} channels were named, but {self.path} has {len(self._labels)}."
            )
        self._labels = [*names, *self._file_labels[len(names) :]]
        self._kinds = [Kind.EOG if kind_of(n) is Kind.EOG else Kind.EEG for n in self._labels]

    def read(self, names: Sequence[str], rate: float | None = None) -> Floats:
        """Read whole channels as (names, n) µV, at `rate` or the file's own. Gaps are NaN."""
        length = round(self.seconds * (rate or self.rate))
        if len(names) * length > MAX_VALUES:
            raise RecordingError(
                f"{len(names)} channels of {self.path} are over {MAX_VALUES:,} values, too many "
                "to hold at once. Choose fewer channels, or split the file."
            )
        samples = np.full((len(names), length), np.nan)
        start = 0
        for piece in self.stream(names, rate):
            samples[:, start : start + piece.shape[1]] = piece
            start += piece.shape[1]
        return samples

    def stream(self, names: Sequence[str], rate: float | None = None) -> Iterator[Floats]:
        """Yield what `read` returns, in consecutive pieces of bounded size."""
        recipes = [self.signs(name) for name in names]
        groups: dict[float, list[int]] = {}
        for index in sorted({index for recipe in recipes for index in recipe}):
            groups.setdefault(self._contents.signals[index].rate, []).append(index)
        order = [index for group in groups.values() for index in group]
        target = rate or self.rate
        length = round(self.seconds * target)
        streams = [
            resample_stream(self._contents.pieces(group), own_rate, target, length)
            for own_rate, group in groups.items()
        ]
        for piece in _side_by_side(streams):
            channels = np.zeros((len(names), piece.shape[1]))
            for channel, recipe in zip(channels, recipes, strict=True):
                for index, sign in recipe.items():
                    channel += piece[order.index(index)] * (sign * self._scales[index])
            yield channels

    def _indices(self, *kinds: Kind) -> list[int]:
        return [i for i, kind in enumerate(self._kinds) if kind in kinds]

    def _find(self, name: str) -> dict[int, int]:
        usable = self._indices(Kind.EEG, Kind.EOG, Kind.UNKNOWN)
        if self.nameless and name.isdecimal():
            name = f"ch{name}"
        if name.casefold() == "eog" and len(eyes := self._indices(Kind.EOG)) == 1:
            return {eyes[0]: 1}
        for labels in (self._labels, self._file_labels):
            if signs := find_channel(name, [labels[i] for i in usable]):
                return {usable[i]: sign for i, sign in signs.items()}
        return {}

    def _check_extent(self, options: ReadOptions) -> None:
        rates = [signal.rate for signal in self._contents.signals]
        if self.rate < MIN_RATE or max(rates) > MAX_RATE or min(rates) < 1e-4:
            raise RecordingError(
                f"{self.path} has {self.rate:g} samples a second, but raw EEG of {MIN_RATE} to "
                f"{MAX_RATE:,} Hz is needed. Check --rate, or export the raw signal."
            )
        if self.seconds * self.rate < 1.5:
            raise RecordingError(f"{self.path} holds no signal: it is empty or cut off.")
        if self.seconds > MAX_SECONDS:
            raise RecordingError(
                f"{self.path} spans {self.seconds / 86400:,.0f} days, but the limit is "
                f"{MAX_SECONDS // 86400}. Its header or its clock is probably damaged."
            )
        if options.rate is not None and abs(options.rate / self.rate - 1) > 1e-6:
            warn(f"--rate {options.rate:g} is not used for files that state {self.rate:g} Hz.")

    def _settle_scales(self, options: ReadOptions) -> list[float]:
        """Return each signal's factor to microvolts. A stated unit is used if it is plausible."""
        stated = [microvolts_per(signal.unit) for signal in self._contents.signals]
        scales = [scale or options.scale or 1.0 for scale in stated]
        probed, samples = self._probe()
        self._check_likeness(probed, samples)
        unstated = all(stated[i] is None for i in probed)
        self.unit_assumed = unstated and options.scale is None

        def implausible(scales: Sequence[float]) -> float | None:
            size = typical_amplitude(samples * [[scales[i]] for i in probed], self.rate)
            low = SURELY_MICROVOLTS if self.unit_assumed else PLAUSIBLE[0]
            return None if size is None or low <= size <= PLAUSIBLE[1] else size

        if options.scale is not None and any(scales[i] != options.scale for i in probed):
            if implausible(scales):
                scales = [options.scale] * len(scales)
            elif not unstated:
                warn(f"--unit {options.unit} is not used where a file states a credible unit.")
        if size := implausible(scales):
            found = f"{self.path} swings by about {size:.2g} µV, which is implausible for EEG"
            if self.unit_assumed:
                raise RecordingError(f"{found}, and states no unit. Give it: --unit V, mV or uV.")
            warn(f"{found}. If its unit is wrong, give the right one with --unit.")
        elif self.unit_assumed:  # the message has no path, so that a data set shows it once
            warn(
                "No unit is stated, so the values were taken for µV. If they are not, give --unit."
            )
        return scales

    def _check_likeness(self, probed: Sequence[int], samples: Floats) -> None:
        """Warn if signals that were only assumed to be EEG differ greatly in amplitude."""
        signals = self._contents.signals
        if any(signals[i].unit or kind_of(signals[i].label) is Kind.EEG for i in probed):
            return
        sizes = list(filter(None, (typical_amplitude(row[None], self.rate) for row in samples)))
        if sizes and max(sizes) > _UNLIKE * min(sizes):
            warn(
                f"{self.path} does not say which columns are EEG, and they differ so much in size "
                f"that some may not be: {listed(self.eeg_channels)}. Pick them with --channels."
            )

    def _probe(self) -> tuple[list[int], Floats]:
        """Read the first minute of the first channels, and return their indices and samples."""
        candidates = self._indices(Kind.EEG) or self._indices(Kind.EOG)
        indices = [i for i in candidates if self._contents.signals[i].rate == self.rate]
        del indices[_PROBE_CHANNELS:]
        pieces, length = [], 0
        for piece in self._contents.pieces(indices):
            pieces.append(piece)
            length += piece.shape[1]
            if length >= min(_PROBE_SECONDS * self.rate, 2**16):
                break
        return indices, np.concatenate(pieces, axis=1)


def _kinds(signals: Sequence[Signal]) -> list[Kind]:
    if not any(signal.label for signal in signals):
        return [Kind.EEG] * len(signals)
    return settle_kinds([signal.label for signal in signals], [_kind(s) for s in signals])


def _kind(signal: Signal) -> Kind:
    kind = signal.kind or kind_of(signal.label)
    may_be_voltage = microvolts_per(signal.unit) or signal.unit.casefold() in _NO_UNIT
    # An odd unit rules out a signal, unless its label leaves no doubt.
    return Kind.OTHER if kind is Kind.UNKNOWN and not may_be_voltage else kind


def _unique(labels: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    unique = []
    for label in labels:
        seen[label.casefold()] += 1
        count = seen[label.casefold()]
        unique.append(label if count == 1 else f"{label}#{count}")
    return unique


def _side_by_side(streams: Sequence[Iterator[Floats]]) -> Iterator[Floats]:
    """Stack streams of one rate that are cut in different places."""
    waiting = [np.empty((0, 0))] * len(streams)
    while streams:
        for i, stream in enumerate(streams):
            while not waiting[i].size:
                piece = next(stream, None)
                if piece is None:
                    return
                waiting[i] = piece
        length = min(piece.shape[1] for piece in waiting)
        yield np.concatenate([piece[:, :length] for piece in waiting])
        waiting = [piece[:, length:] for piece in waiting]
