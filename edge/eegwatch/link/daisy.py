"""A Cyton with a Daisy sends sixteen inputs at 125 Hz: 1 to 8 in odd packets, 9 to 16 in even."""

from dataclasses import replace

import numpy as np

from eegwatch.link.cyton import CHANNELS
from eegwatch.link.runs import SampleRun
from eegwatch.samples import RATE

NAME = "Cyton with Daisy"
INPUTS = 2 * CHANNELS
DAISY_RATE = RATE // 2
_ZIGZAG = 10


def shows_in(runs: list[SampleRun]) -> bool:
    """Detect a Daisy by the different DC levels of the electrodes in odd and even packets."""
    counts = np.concatenate([run.counts for run in runs], axis=1)
    if counts.shape[1] <= 8:
        return False
    near, far = (np.median(abs(counts[:, n:] - counts[:, :-n]), axis=1) for n in (1, 2))
    return bool(np.sum(near > _ZIGZAG * (far + 1)) > CHANNELS / 2)


class Pairs:
    """Joins each odd packet to the even one after it. A sample that lacks either is lost."""

    def __init__(self) -> None:
        self._odd: SampleRun | None = None  # a packet that waits for its other half

    def join(self, packets: list[SampleRun]) -> list[SampleRun]:
        samples = []
        for run in packets:
            counts, first, odd = run.counts, run.first, self._odd
            if odd is not None and (odd.stream, odd.first + 1) == (run.stream, first):
                counts, first = np.concatenate([odd.counts, counts], axis=1), odd.first
            elif first % 2 == 0:  # this also drops packet 0, which holds nothing valid
                counts, first = counts[:, 1:], first + 1
            end = counts.shape[1] // 2 * 2
            self._odd = None
            if end < counts.shape[1]:
                self._odd = replace(run, first=first + end, counts=counts[:, end:])
            if end:
                both = np.concatenate([counts[:, 0:end:2], counts[:, 1:end:2]])
                lap = run.blind_to and run.blind_to // 2
                sample = SampleRun(run.stream, first // 2, both, np.zeros(both.shape, bool), lap)
                if run.acceleration is not None:  # take that of each even packet
                    even = run.acceleration[:, 1 + first - run.first :: 2]
                    sample = replace(sample, acceleration=even)
                samples.append(sample)
        return samples
