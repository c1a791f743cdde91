"""Frames built by hand from the protocol's description, and what decoders make of them."""

import zlib
from itertools import pairwise

import numpy as np
from hypothesis import strategies as st

from eegwatch.link.runs import SampleRun

cuts = st.lists(st.integers(0, 2000), max_size=40)


def values(index, channels=8):
    """Samples that tell which they are, and span the whole range."""
    return [(index * 7919 + channel * 2_097_143) % 2**24 - 2**23 for channel in range(channels)]


def samples(counts):
    return b"".join(int(count).to_bytes(3, signed=True) for count in counts)


def cyton_packet(index, counter=None, footer=0xC0, counts=None):
    counter = index if counter is None else counter
    return bytes([0xA0, counter % 256, *samples(counts or values(index)), *bytes(6), footer])


def native_frame(index, stream=7, lead_off=0, counts=None):
    payload = bytes([stream, *(index % 2**32).to_bytes(4), lead_off])
    payload += samples(counts or values(index))
    frame = bytes([0xA5, 0x5A, 1, len(payload)]) + payload
    return frame + zlib.crc32(frame).to_bytes(4, "little")


def cyton_packets(indices):
    return b"".join(map(cyton_packet, indices))


def native_frames(indices):
    return b"".join(map(native_frame, indices))


def decode(decoder, data, at=()):
    """Sample by sample: stream, position, counts and lead-off flags. Hellos come as they are."""
    found = []
    for begin, end in pairwise([0, *sorted(at), max([len(data), *at])]):
        for item in decoder.feed(data[begin:end]):
            if isinstance(item, SampleRun):
                columns = zip(item.counts.T.tolist(), item.lead_off.T.tolist(), strict=True)
                found += [
                    (item.stream, (item.first + i) % 2**32, *column)
                    for i, column in enumerate(columns)
                ]
            else:
                found.append(item)
    return found


def positions(found):
    return [sample[1] for sample in found]


def run(first, length, stream=1, blind_to=None):
    counts = np.arange(first, first + length, dtype=np.int64).astype(np.int32)[None] + 1
    return SampleRun(stream, first, counts, np.zeros(counts.shape, bool), blind_to)
