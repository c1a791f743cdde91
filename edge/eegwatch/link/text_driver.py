"""The driver of a board that prints its samples as lines of text, and takes no commands."""

from eegwatch.link.runs import Numbering, SampleRun
from eegwatch.link.streaming import StreamingDriver
from eegwatch.link.text import LineLayout, TextDecoder

_COUNTER_LABELS = {"n", "i", "count", "counter", "index", "idx", "seq", "sample", "packet"}


class TextDriver(StreamingDriver):
    name = "text board"
    _buffer_size = 2**20

    def __init__(self, rate: float) -> None:
        self.rate = rate
        self.labels: tuple[str, ...] = ()
        self.counter: int | None = None  # the column that numbers the samples, if one does
        self._stream = 0
        self._numbering = Numbering()
        super().__init__()

    def greet(self, data: bytes, elapsed: float) -> bool:
        if not (data and (layout := LineLayout.find(self._buffer(data)))):
            return False
        self.labels, self.inputs, self.frame_size = layout.labels, len(layout.labels), layout.size
        counters = (i for i, label in enumerate(self.labels) if label.lower() in _COUNTER_LABELS)
        self.counter = next(counters, None)
        self._stream += 1
        self._decoder = TextDecoder(layout, self._stream)
        self._numbering.restart()
        return True

    def receive(self, data: bytes) -> list[SampleRun]:
        runs = super().receive(data)
        if self.counter is None:
            return runs
        return [
            part
            for run in runs
            for part in self._numbering.split(run.counts[self.counter], run.counts)
        ]
