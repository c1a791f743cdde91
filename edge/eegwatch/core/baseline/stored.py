"""A wearer's stored alert baseline.

It is the raw signal and not its features, so that it serves any model, today's or a later one.
"""

import base64
import json
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from eegwatch.channels import electrode
from eegwatch.errors import ChannelError, ModelError
from eegwatch.samples import RATE, Montage, SampleBlock
from eegwatch.text import read_text

_FORMAT = "eegwatch baseline"
_FORMAT_VERSION = 1
LONGEST_SECONDS = 600


@dataclass(frozen=True, eq=False)
class Baseline:
    montage: Montage
    signal: SampleBlock  # from sample 0

    def of(self, montage: Montage) -> Self:
        """Select another montage's channels, and its blink reference if the baseline has it."""
        held = [electrode(name) for name in self.montage.inputs]
        if lacking := [name for name in montage.channels if electrode(name) not in held]:
            raise ChannelError(
                f"The baseline has no {', '.join(lacking)}, only {', '.join(self.montage.inputs)}. "
                "Run `eegwatch calibrate` with the channels that are watched now."
            )
        if montage.eog is not None and electrode(montage.eog) not in held:
            montage = Montage(montage.channels)
        rows = [held.index(electrode(name)) for name in montage.inputs]
        signal = self.signal
        return type(self)(
            montage, SampleBlock(0, signal.counts[rows], signal.lost, signal.lead_off[rows])
        )

    def to_text(self) -> str:
        return json.dumps(
            {
                "format": _FORMAT,
                "version": _FORMAT_VERSION,
                "channels": self.montage.channels,
                "eog": self.montage.eog,
                "samples": self.signal.length,
                "counts": _pack(self.signal.counts, "<i4"),
                "lost": _pack(self.signal.lost, bool),
                "lead_off": _pack(self.signal.lead_off, bool),
            },
            indent=1,
        )

    @classmethod
    def load(cls, path: Path) -> Self:
        remedy = "Make one with `eegwatch calibrate`."
        if not path.is_file():
            raise ModelError(f"There is no baseline at {path}. {remedy}")
        try:
            return cls._from_json(json.loads(read_text(path)), path)
        except (KeyError, RecursionError, TypeError, ValueError, zlib.error) as error:
            raise ModelError(f"{path} is damaged, or is not a baseline. {remedy}") from error

    @classmethod
    def _from_json(cls, data: dict[str, Any], path: Path) -> Self:
        if data["format"] != _FORMAT:
            raise ValueError("another format")
        if data["version"] > _FORMAT_VERSION:
            raise ModelError(
                f"{path} has baseline format version {data['version']}, which is newer than this "
                f"eegwatch reads ({_FORMAT_VERSION}). Upgrade eegwatch."
            )
        if not 0 < data["samples"] <= LONGEST_SECONDS * RATE:
            raise ValueError("an impossible length")
        montage = Montage(tuple(map(str, data["channels"])), data["eog"] and str(data["eog"]))
        shape = (len(montage.inputs), data["samples"])
        counts = _unpack(data["counts"], "<i4", shape)
        lost = _unpack(data["lost"], bool, shape[1:])
        return cls(montage, SampleBlock(0, counts, lost, _unpack(data["lead_off"], bool, shape)))


def _pack(values: NDArray[Any], dtype: DTypeLike) -> str:
    return base64.b64encode(zlib.compress(values.astype(dtype).tobytes())).decode()


def _unpack(text: str, dtype: DTypeLike, shape: tuple[int, ...]) -> NDArray[Any]:
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    # One byte more than is due lets zlib reach its checksum, and bounds what a bad file can cost.
    raw = zlib.decompressobj().decompress(base64.b64decode(text), size + 1)
    return np.frombuffer(raw, dtype).reshape(shape)
