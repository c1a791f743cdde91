"""A Lab Streaming Layer stream, as `lsl://NAME`."""

import contextlib
import math
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any

import numpy as np

from eegwatch.channels import Kind, kind_of, settle_kinds
from eegwatch.errors import DeviceError, InputError, warn
from eegwatch.link.runs import SampleRun
from eegwatch.recordings.units import lsl_unit, microvolts_per
from eegwatch.samples import Floats
from eegwatch.sources.connection import BoardDescription, Input, in_background
from eegwatch.sources.wiring import are_electrodes
from eegwatch.text import printable

_SEARCHES = (1.2, 3.0)  # seconds; some streams answer only a second call, at 0.5 s
_REPLY_SECONDS = 5.0
_BUFFER_SECONDS = 60
_CHUNK = 4096
_EXACT = 0.02  # of a period: stamps as regular as this were made from a counter


class LslConnection:
    """`rate` and `unit` serve a stream that states none."""

    patience = 10.0
    capacity = _CHUNK
    known_board = damaged = None

    def __init__(self, name: str, rate: float | None = None, unit: float | None = None) -> None:
        if not name:
            raise InputError("lsl:// needs the name of a stream, as in lsl://obci_eeg1.")
        try:
            import pylsl
        except RuntimeError as error:
            raise InputError(
                "pylsl finds no liblsl that runs on this machine: see docs/boards.md."
            ) from error
        self._library = pylsl
        self._name, self._rate, self._unit = name, rate, unit
        self.description = f"LSL stream {printable(name)}"
        self._inlet: Any = None
        self._stream = 0

    def open(
        self, choose: Callable[[BoardDescription], Sequence[int]]
    ) -> Generator[None, None, None]:
        inlet, info = yield from in_background(self._find)
        board = self._describe(info)
        rows = choose(board)
        if not self._stream and self._unit is None:
            channels = _channels(info)
            if not all(_stated_unit(channels[row]["unit"]) for row in rows):
                warn(f"The {self.description} states no unit, so it is taken for µV. See --unit.")
        yield from in_background(lambda: self._subscribe(inlet))
        self._stream += 1
        self._inlet, self._stamps = inlet, Stamps(self._stream, board.rate)

    def start(self) -> None:
        """Do nothing: samples have been queueing since it was opened."""

    def buffer_pending(self) -> float:
        return 0

    def read(self) -> list[SampleRun]:
        with self._explained():
            samples, stamps = self._inlet.pull_chunk(0.0, _CHUNK)
        if not stamps:
            return []
        return self._stamps.split(np.array(stamps), np.array(samples, np.float64).T)

    def explain_silence(self) -> str:
        return f"The {self.description} has gone silent. Check the program that sends it."

    def nudge(self) -> None:
        """Do nothing: LSL itself looks for a stream that has gone."""

    def close(self) -> None:
        self._inlet = None  # pylsl disconnects an inlet when it is freed

    drop = close

    def _find(self) -> tuple[Any, Any]:
        """Find the stream among all of them, as LSL would take a name with quotes for a query."""
        for seconds in _SEARCHES:
            streams = self._library.resolve_streams(seconds)
            if named := [each for each in streams if self._name in (each.name(), each.source_id())]:
                break
        else:
            others = printable(", ".join(sorted({each.name() for each in streams})))
            seen = f"LSL finds only {others}" if others else "LSL finds none at all"
            raise InputError(f"There is no {self.description}: {seen}. Start what sends it.")
        # A headband sends its movement and its pulse under the same name.
        named = [each for each in named if each.type().upper() == "EEG"] or named
        if len({each.uid() for each in named}) > 1:
            ids = printable(", ".join(sorted(repr(each.source_id()) for each in named)))
            raise InputError(
                f"More than one {self.description} is being sent, and the wrong one would be "
                f"somebody else. Name it by its source id: {ids}."
            )
        if named[0].channel_format() == self._library.cf_string:
            raise InputError(f"The {self.description} holds text, and no EEG.")
        inlet = self._library.StreamInlet(named[0], _BUFFER_SECONDS)
        with self._explained():
            return inlet, inlet.info(_REPLY_SECONDS)

    def _subscribe(self, inlet: Any) -> None:
        with self._explained():
            inlet.open_stream(_REPLY_SECONDS)

    def _describe(self, info: Any) -> BoardDescription:
        rate = info.nominal_srate() or self._rate
        if not rate:
            raise InputError(f"The {self.description} states no rate. Give it with --rate.")
        channels = _channels(info)
        kinds = settle_kinds([each["label"] for each in channels], list(map(_kind, channels)))
        inputs = [
            Input(each["label"], kind, _stated_unit(each["unit"]) or self._unit or 1.0)
            for each, kind in zip(channels, kinds, strict=True)
        ]
        placed = are_electrodes([each.label for each in inputs if each.kind is Kind.EEG])
        return BoardDescription(self.description, rate, tuple(inputs), placed)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:  # pylsl's own errors all are
            raise DeviceError(
                f"The {self.description} was lost. Check the network, and what sends it."
            ) from error


class Stamps:
    """Finds lost samples by their time stamps, if the sender makes those from a counter.

    Stamps that were taken on arrival jump even where nothing is missing.
    """

    def __init__(self, stream: int, rate: float) -> None:
        self._stream, self._rate = stream, rate
        self._last = math.nan
        self._position = 0
        self._regular = 0  # steps in a row that were whole periods

    def split(self, stamps: Floats, values: Floats) -> list[SampleRun]:
        steps = np.diff(stamps, prepend=self._last) * self._rate
        self._last = stamps[-1]
        runs, begin, first = [], 0, self._position
        for i, step in enumerate(steps.tolist()):
            periods = round(step) if math.isfinite(step) else 0
            is_whole = periods >= 1 and abs(step - periods) < _EXACT
            if is_whole and periods > 1 and self._regular >= self._rate:
                runs.append(SampleRun.of_values(self._stream, first, values[:, begin:i]))
                self._position += periods - 1
                begin, first = i, self._position
            self._regular = self._regular + 1 if is_whole else 0
            self._position += 1
        runs.append(SampleRun.of_values(self._stream, first, values[:, begin:]))
        return [run for run in runs if run.length]


def _channels(info: Any) -> list[dict[str, str]]:
    """Return each channel's label, type and unit. A description may list too few or too many."""
    found, channel = [], info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        found.append({key: channel.child_value(key).strip() for key in ("label", "type", "unit")})
        channel = channel.next_sibling()
    return found


def _kind(channel: dict[str, str]) -> Kind:
    by_label = kind_of(channel["label"]) if channel["label"] else Kind.EEG
    stated = channel["type"].upper()
    if stated in ("", "EEG", "EXG"):  # some senders call all their channels EEG
        return by_label
    return Kind.EOG if "EOG" in stated else Kind.OTHER


def _stated_unit(unit: str) -> float | None:
    return microvolts_per(lsl_unit(unit))
