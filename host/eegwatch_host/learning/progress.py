"""Shows progress and the time left: as a bar on a terminal, or else as lines for a log."""

import math
import time
from collections.abc import Callable, Collection, Sequence
from typing import Self

from tqdm import tqdm

_LINE_SECONDS = 30.0
_WORTH_LINES = 600.0  # seconds of signal


class Progress:
    """Estimates the time left from hours of signal, as recordings differ much in length."""

    def __init__(
        self,
        what: str,
        seconds: Sequence[float],
        done: Collection[int],
        say: Callable[[str], None] | None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._what, self._seconds, self._clock = what, seconds, clock
        self._count, self._worked = len(done), 0.0
        self._due = sum(seconds) - sum(seconds[index] for index in done)
        self._began, self._said = clock(), -math.inf
        if say and done:
            say(f"{what}: resuming, with {len(done)} of {len(seconds)} already done")
        shape = "{desc} {percentage:3.0f}%|{bar}|"
        self._bar = tqdm(desc=what, total=self._due, leave=False, disable=None, bar_format=shape)
        self._say = say if self._bar.disable and self._due >= _WORTH_LINES else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def finished(self, index: int) -> None:
        self._count += 1
        self._worked += self._seconds[index]
        now, rest = self._clock(), max(self._due - self._worked, 0.0)
        left = tqdm.format_interval((now - self._began) * rest / max(self._worked, 1e-9))
        line = f"{self._what}: {self._count} of {len(self._seconds)} done, {left} left"
        self._bar.set_description_str(line, refresh=False)
        self._bar.update(min(self._seconds[index], self._due - self._bar.n))
        if self._say and (now >= self._said + _LINE_SECONDS or self._count == len(self._seconds)):
            self._say(line)
            self._said = now
