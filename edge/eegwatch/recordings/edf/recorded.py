"""The BDF+ files that eegwatch records, whose status signal marks each sample that is missing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from eegwatch.channels import Kind, kind_of
from eegwatch.recordings.contents import Contents
from eegwatch.recordings.edf.reader import read_edf
from eegwatch.recordings.edf.recorded_bdf import RecordedHeader, read_blocks
from eegwatch.recordings.options import ReadOptions
from eegwatch.samples import RATE, Floats, to_microvolts


def read_edf_or_recorded(path: Path, options: ReadOptions) -> Contents:
    contents = read_edf(path, options)
    if not contents.format.startswith("BDF+"):
        return contents
    header = RecordedHeader.read(path)
    if header is None:
        return contents
    sizes = [(block.length, int(block.lost.sum())) for block in read_blocks(path, 0)]
    *inputs, status = contents.signals
    watched = [
        name in header.montage.channels and kind_of(name) is not Kind.EOG
        for name in header.montage.inputs
    ]
    return replace(
        contents,
        signals=[
            signal._replace(kind=Kind.EEG if is_watched else Kind.EOG)
            for signal, is_watched in zip(inputs, watched, strict=True)
        ],
        seconds=sum(length for length, _ in sizes) / RATE,
        pieces=partial(_pieces, path),
        gap_seconds=sum(lost for _, lost in sizes) / RATE,
        passed_over=[status.label],
    )


def _pieces(path: Path, indices: Sequence[int]) -> Iterator[Floats]:
    for block in read_blocks(path, 0):
        missing = block.lead_off | block.lost
        yield np.where(missing, np.nan, to_microvolts(block.counts))[list(indices)]
