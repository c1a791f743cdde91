"""A board that prints its samples. It takes no commands, so there is nothing to say to it."""

from collections.abc import Sequence

from eegwatch.link.runs import Numbering, SampleRun
from eegwatch.link.text import LineLayout, TextDecoder

_COUNTER_LABELS = {"n", "i", "count", "counter", "index", "idx", "seq", "sample", "packet"}
_REMEMBERED = 2**20  # bytes, while no layout shows


class TextDriver:
    name = "text board"
    problem = None

    def __init__(self, rate: float) -> None:
        self.rate = rate
        self.labels: tuple[str, ...] = ()
        self.counter: int | None = None  # the column that numbers the samples, if one does
        self.inputs = self.frame_size = 0
        self._stream = 0
        self._numbering = Numbering()
        self.reset()

    @property
    def has_samples(self) -> bool:
        return self._decoder is not None

    @property
    def skipped(self) -> int:
        return self._decoder.skipped if self._decoder else 0

    def reset(self) -> None:
        self._decoder: TextDecoder | None = None
        self._early = b""

    def greet(self, data: bytes, elapsed: float) -> bool:
        self._early = (self._early + data)[-_REMEMBERED:]
        if not (data and (layout := LineLayout.find(self._early))):
            return False
        self.labels, self.inputs, self.frame_size = layout.labels, len(layout.labels), layout.size
        counters = (i for i, label in enumerate(self.labels) if label.lower() in _COUNTER_LABELS)
        self.counter = next(counters, None)
        self._stream += 1
        self._decoder = TextDecoder(layout, self._stream)
        self._numbering.restart()
        return True

    def receive(self, data: bytes) -> list[SampleRun]:
        assert self._decoder is not None
        runs, self._early = self._decoder.feed(self._early + data), b""
        if self.counter is None:
            return runs
        return [
            part
            for run in runs
            for part in self._numbering.split(run.counts[self.counter], run.counts)
        ]

    def select(self, rows: Sequence[int]) -> None:
        """It sends every column."""

    def start(self) -> None:
        """It just streams."""

    nudge = stop = start
