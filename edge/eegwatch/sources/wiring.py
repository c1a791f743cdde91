"""Which of a board's inputs is which channel: what --channels and --eog mean for a device."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from eegwatch.channels import Kind, electrode, find_channel, kind_of
from eegwatch.errors import ChannelError
from eegwatch.events import Profile
from eegwatch.samples import DEFAULT_MONTAGE, Montage
from eegwatch.sources.choice import spare_forehead, suiting
from eegwatch.sources.connection import BoardDescription
from eegwatch.text import printable

_NUMBER = re.compile(r"(?:ch)?(\d{1,4})", re.IGNORECASE)


@dataclass(frozen=True)
class Wiring:
    """Each entry is a name, `NAME=INPUT`, or an input's number. An input is a number or a label.

    Names pick the inputs with those labels. On a board without such labels, each name takes the
    input after the one before it.
    """

    channels: tuple[str, ...] | None = None  # None: whatever suits the board and the profile
    eog: str | None = None
    profile: Profile | None = None

    @classmethod
    def of(cls, montage: Montage) -> Self:
        return cls(montage.channels, montage.eog)

    def settled(self, board: BoardDescription | None) -> Self:
        """Fix the choice of channels, since a running monitor cannot change them."""
        if self.channels:
            return self
        channels = self._default(board)
        labels = [each.label for each in board.inputs] if board else []
        # A board's labels only say where its inputs are if the channels were chosen by them.
        by_label = set(channels) <= set(labels)
        spare = spare_forehead(labels, channels, self.profile) if by_label else None
        return replace(self, channels=channels, eog=self.eog or spare)

    @property
    def montage(self) -> Montage:
        names = [_split(entry)[0] for entry in self.channels or DEFAULT_MONTAGE]
        by_electrode: dict[str, str] = {}
        for name in names:
            if (other := by_electrode.setdefault(electrode(name), name)) != name:
                raise ChannelError(f"{other} and {name} are one channel. Give each once.")
        eog = self.eog and _split(self.eog)[0]
        return Montage.of(names, eog and by_electrode.get(electrode(eog), eog))

    def rows(self, board: BoardDescription) -> list[int]:
        """Return the board's input for each of the montage's inputs."""
        inputs = self.montage.inputs
        rows = dict(self.locate(board))
        return [rows[name] for name in inputs]

    def locate(self, board: BoardDescription) -> list[tuple[str, int]]:
        """Return each entry's name and input, in the order given."""
        entries = self._entries()
        labels = [each.label for each in board.inputs]
        unknown = [name for name, pin in entries if not pin and _labelled(name, labels) is None]
        if unknown and board.placed:
            raise ChannelError(f"The {board.name} has no channel {unknown[0]}. {_offer(board)}")
        eog = self.eog and _split(self.eog)[0]
        by_label = unknown in ([], [eog])
        found: dict[int, str] = {}
        row = -1
        for name, pin in entries:
            if pin or (by_label and name not in unknown):
                row = _pinned(pin or name, board)
            else:
                row = _next_signal(row, board, [name for name, _ in entries])
            if row in found:
                raise ChannelError(f"{found[row]} and {name} are both on input {row + 1}.")
            found[row] = name
        return [(name, row) for row, name in found.items()]

    def _entries(self) -> list[tuple[str, str]]:
        entries = [_split(entry) for entry in self.channels or DEFAULT_MONTAGE]
        if self.eog:
            eog = _split(self.eog)
            if electrode(eog[0]) not in (electrode(name) for name, _ in entries):
                entries.append(eog)
        return entries

    def _default(self, board: BoardDescription | None) -> tuple[str, ...]:
        if board is None:
            return DEFAULT_MONTAGE
        eeg = {row: each.label for row, each in enumerate(board.inputs) if each.kind is Kind.EEG}
        if not eeg:
            raise ChannelError(f"The {board.name} has no EEG channel. {_offer(board)}")
        if all(eeg.values()) and len(set(eeg.values())) == len(eeg):
            return tuple(suiting(list(eeg.values()), self.profile))
        if len(eeg) >= len(DEFAULT_MONTAGE):
            return DEFAULT_MONTAGE
        return tuple(f"ch{row + 1}" for row in list(eeg)[: max(len(eeg) - bool(self.eog), 1)])


def are_electrodes(labels: Sequence[str]) -> bool:
    """Tell whether these name places on the head, unlike `ch1` or an Arduino's `A0`."""
    return all(
        kind_of(label) is Kind.EOG
        or (kind_of(label) is Kind.EEG and not re.match(r"(?i)(eeg|exg|ch|a)\D*\d+$", label))
        for label in labels
    )


def _split(entry: str) -> tuple[str, str]:
    """Split an entry into its name and its input, which may be empty."""
    name, equals, pin = (part.strip() for part in entry.partition("="))
    if not name or (equals and not pin):
        raise ChannelError(f"{printable(entry)} is no channel. Write NAME=INPUT, as in T7=13.")
    if not pin and _NUMBER.fullmatch(name):
        return (f"ch{name}" if name.isdecimal() else name), name
    return name, pin


def _labelled(name: str, labels: Sequence[str]) -> int | None:
    signs = find_channel(name, labels)
    return next(iter(signs)) if list(signs.values()) == [1] else None


def _pinned(pin: str, board: BoardDescription) -> int:
    row = None if pin.isdecimal() else _labelled(pin, [each.label for each in board.inputs])
    if row is None and (number := _NUMBER.fullmatch(pin)):
        row = int(number[1]) - 1
    if row is None or not 0 <= row < len(board.inputs):
        raise ChannelError(f"The {board.name} has no input {printable(pin)}. {_offer(board)}")
    return row


def _next_signal(after: int, board: BoardDescription, names: Sequence[str]) -> int:
    signals = [row for row, each in enumerate(board.inputs) if each.kind is not Kind.OTHER]
    if later := [row for row in signals if row > after]:
        return later[0]
    if len(names) <= len(signals):
        raise ChannelError(f"The {board.name} has no input after {after + 1}. {_offer(board)}")
    raise ChannelError(
        f"The {board.name} has {len(signals)} inputs, but {len(names)} are needed for "
        f"{', '.join(names)}. Name the ones it has, in order, with --channels."
    )


def _offer(board: BoardDescription) -> str:
    labels = ", ".join(each.label for each in board.inputs if each.label)
    listed = f" ({printable(labels)})" if labels else ""
    return f"It has inputs 1 to {len(board.inputs)}{listed}; choose with --channels NAME=INPUT,..."
