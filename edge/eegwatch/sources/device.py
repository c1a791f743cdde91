"""Any board as a source of sample blocks: keeps it streaming, and wakes as seldom as it can."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

from eegwatch.errors import DeviceError, EegwatchError
from eegwatch.link.driver import POLL_SECONDS, run_to_end
from eegwatch.link.runs import SampleRun
from eegwatch.link.timeline import SampleTimeline
from eegwatch.samples import RATE, TICK, SampleBlock
from eegwatch.sources.connection import BoardDescription, Connection
from eegwatch.sources.conversion import Converter
from eegwatch.sources.wiring import Wiring

# Seconds without a sample before we say so, and before we ask the board again.
_COMPLAIN_AFTER, _NUDGE_EVERY = 1.0, 2.0
_SHORTEST_RETRY, _LONGEST_RETRY = 0.125, 1.0
_IDLE_SECONDS = 0.05
_LONGEST_SLEEP = 0.3  # a button press may wait this long
_SLACK_SECONDS = 0.025  # USB hands samples over some 16 ms late
_HURRYING = 1.5  # samples that come this many times too fast or too slowly end a rest
_FLUSH_WITHIN = 0.5  # seconds of the last sample; any later, it would put off `no_data`


class DeviceSource:
    """Connects at once or raises, unless `wait` is set. After that it reconnects for ever."""

    live = True

    def __init__(self, connection: Connection, wiring: Wiring, *, wait: bool = False) -> None:
        self.problem: str | None = None
        self.rate: float = RATE  # the board's own
        self._battery: float | None = None
        self._connection, self._wiring = connection, wiring
        self._board: BoardDescription | None = None
        self._rows: list[int] = []
        self._retry = _SHORTEST_RETRY
        if wait:
            self._wiring = wiring.settled(connection.known_board)
            self.problem = f"The {connection.description} has not answered yet."
        else:
            run_to_end(connection.open(self._choose))
        self.montage = self._wiring.montage

    @property
    def description(self) -> str:
        if self._rows == list(range(len(self._rows))):
            return self._connection.description
        return f"{self._connection.description}, inputs {','.join(str(r + 1) for r in self._rows)}"

    @property
    def board(self) -> BoardDescription | None:
        """What the board said of itself, or None while it has yet to answer."""
        return self._board

    @property
    def battery(self) -> float | None:
        """The board's latest charge in percent. None if it reports none, or has gone silent."""
        return None if self.problem else self._battery

    def blocks(self) -> Iterator[SampleBlock | None]:
        """Start the stream only now, so that nothing piles up while a model is loading."""
        if self._board is None:
            yield from self._reconnect()
        while True:
            try:
                yield from self._stream()
            except DeviceError as error:
                self.problem = str(error)
                if time.monotonic() - self._sampled < _FLUSH_WITHIN:
                    yield from self._converter.flush()
            self._connection.drop()
            yield from self._reconnect()

    def close(self) -> None:
        self._connection.close()

    def _choose(self, board: BoardDescription) -> list[int]:
        self._wiring = self._wiring.settled(board)
        rows = self._wiring.rows(board)
        inputs = [board.inputs[row] for row in rows]
        units = [each.microvolts for each in inputs]
        if self._board is None:
            self.rate, self._units = board.rate, units
            self._timeline = SampleTimeline(len(rows), board.rate)
            self._converter = Converter(board.rate, inputs)
        elif (board.rate, units) != (self.rate, self._units):
            raise DeviceError(
                f"The {board.name} is back with another rate or unit. Restart the monitor."
            )
        self._board, self._rows, self._battery = board, rows, None
        return rows

    def _reconnect(self) -> Iterator[SampleBlock | None]:
        while True:
            for _ in range(round(self._retry / _SHORTEST_RETRY)):
                if self._board:
                    yield from self._place([], time.monotonic())
                yield None
                time.sleep(_SHORTEST_RETRY)
            yield None
            self._retry = min(2 * self._retry, _LONGEST_RETRY)
            try:
                yield from self._connection.open(self._choose)
                return
            except EegwatchError as error:
                self.problem = str(error)

    def _stream(self) -> Iterator[SampleBlock | None]:
        """Yield blocks until the board has sent no samples for too long."""
        connection = self._connection
        self._sampled = nudged = read_at = began = time.monotonic()
        connection.start()
        stream, has_rested = None, False
        while True:
            runs = connection.read()
            arrived = now = time.monotonic()
            count = sum(run.length for run in runs)
            was_flowing = self._sampled == read_at > began
            if count:
                if has_rested and runs[-1].stream == stream:  # they may have stopped in our sleep
                    arrived = min(now, read_at + count / self.rate)
                self._sampled, nudged, stream = now, now, runs[-1].stream
                self.problem, self._retry = None, _SHORTEST_RETRY
            else:
                if now - self._sampled >= _COMPLAIN_AFTER:
                    self.problem = connection.explain_silence()
                if now - self._sampled >= connection.patience:
                    return
                if now - nudged >= _NUDGE_EVERY:
                    nudged = now
                    connection.nudge()
            block = None
            for block in self._place(runs, arrived):
                yield block
            if block is None:
                yield None
            seconds, read_at, has_rested = now - read_at, now, False
            # After a rest, a board that is far too slow would seem to have lost samples.
            if block is None or not was_flowing or count / self.rate < seconds / _HURRYING:
                _sleep_until(now + _IDLE_SECONDS)
            elif seconds >= POLL_SECONDS and count / self.rate < _HURRYING * seconds:
                has_rested = True
                yield from self._rest(now)
            elif count < connection.capacity:  # an emulator at speed, or the end of a backlog
                _sleep_until(now + POLL_SECONDS)

    def _place(self, runs: list[SampleRun], now: float) -> Iterator[SampleBlock]:
        for run in runs:
            if run.battery is not None:
                self._battery = run.battery
        if (rows := self._rows) != list(range(len(rows))):
            runs = [replace(r, counts=r.counts[rows], lead_off=r.lead_off[rows]) for r in runs]
        for block in self._timeline.add(runs, now):
            yield from self._converter.process(block)

    def _rest(self, now: float) -> Iterator[None]:
        """Sleep until just after the end of the tick, waking only to empty the port.

        A wake-up costs far more than its few samples, and no alarm can come within a tick.
        """
        connection = self._connection
        pause = (TICK - self._converter.length % TICK) / RATE + _SLACK_SECONDS
        naps = math.ceil(pause / min(connection.capacity / self.rate, _LONGEST_SLEEP))
        for nap in range(1, naps):
            slept = pause * nap / naps
            _sleep_until(now + slept)
            if not 1 / _HURRYING < connection.buffer_pending() / self.rate / slept < _HURRYING:
                return  # samples have stopped or sped up, which must show at once
            yield None
        _sleep_until(now + pause)


def _sleep_until(moment: float) -> None:
    time.sleep(max(moment - time.monotonic(), 0))
