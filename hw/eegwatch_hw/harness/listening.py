"""The passive test, for a board that has no test signal to switch on."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from eegwatch.errors import DeviceError, EegwatchError
from eegwatch.link.driver import run_to_end
from eegwatch.link.timeline import SampleTimeline
from eegwatch.samples import MICROVOLTS_PER_COUNT
from eegwatch.sources.connection import BoardDescription, Connection
from eegwatch.sources.wiring import Wiring
from eegwatch_hw.harness import rows
from eegwatch_hw.harness.limits import CheckLimits
from eegwatch_hw.harness.link_meter import LinkMeter
from eegwatch_hw.harness.probe import POLL_SECONDS
from eegwatch_hw.harness.results import Report, Row
from eegwatch_hw.harness.signal_meter import SignalMeter

_RETRY_SECONDS = 0.25


class Listening:
    """`wiring` says which inputs have electrodes. It is None for a bare board."""

    def __init__(self, connection: Connection, wiring: Wiring | None) -> None:
        self._connection, self._wiring = connection, wiring
        self._wired: list[tuple[str, int]] = []

    def fill(self, report: Report, seconds: float) -> None:
        with contextlib.closing(self._connection):
            try:
                run_to_end(self._connection.open(self._choose))
            except DeviceError as error:
                report.rows.append(rows.handshake_row(None, str(error)))
                return
            board = self._board
            report.rows.append(
                rows.handshake_row(rows.board_summary(board.name, len(board.inputs)))
            )
            link = LinkMeter(board.rate, report.limits)
            meter = SignalMeter(len(board.inputs), board.rate)
            cut_short = []
            try:
                self._listen(link, meter, time.monotonic() + seconds)
            except KeyboardInterrupt:
                cut_short = [rows.INTERRUPTED]
        report.samples, report.lost_samples, report.rate = link.samples, link.lost, board.rate
        report.names = {row + 1: name for name, row in self._wired}
        is_wire = self._connection.damaged is not None
        report.rows += rows.stream_rows(link, is_wire, report.limits)
        report.rows += [*self._signal_rows(meter, report.limits), *cut_short]
        report.board, report.curves["loss"] = board.name, link.loss_curve()
        if meter.seconds and self._wired:
            report.curves["spectrum"] = meter.spectra([row for _, row in self._wired])

    def _choose(self, board: BoardDescription) -> list[int]:
        self._board = board
        if self._wiring is not None:
            self._wired = self._wiring.settled(board).locate(board)
        return [row for _, row in self._wired] or list(range(len(board.inputs)))

    def _listen(self, link: LinkMeter, meter: SignalMeter, end: float) -> None:
        """Capture until `end`. If the board is unplugged, count that and reconnect."""
        timeline, is_open = SampleTimeline(len(self._board.inputs), self._board.rate), True
        link.expect(time.monotonic())
        while time.monotonic() < end:
            try:
                if not is_open:
                    run_to_end(self._connection.open(self._choose))
                is_open = True
                self._capture(timeline, link, meter, end)
            except EegwatchError:
                link.disconnects += is_open
                is_open = False
                self._connection.drop()
                time.sleep(_RETRY_SECONDS)
                link.note([], time.monotonic())

    def _capture(
        self, timeline: SampleTimeline, link: LinkMeter, meter: SignalMeter, end: float
    ) -> None:
        connection = self._connection
        units = [[each.microvolts or MICROVOLTS_PER_COUNT] for each in self._board.inputs]
        to_counts = np.array(units) / MICROVOLTS_PER_COUNT
        connection.start()
        damaged_before = link.damaged
        while (now := time.monotonic()) < end:
            runs = connection.read()
            link.damaged = damaged_before + (connection.damaged or 0)
            link.note(runs, time.monotonic() if runs else now)
            for block in timeline.add(runs, now):
                link.count(block)
                known = np.isfinite(block.counts)
                counts = np.where(known, block.counts, 0) * to_counts
                meter.add(replace(block, counts=counts, lead_off=block.lead_off | ~known))
            time.sleep(POLL_SECONDS)

    def _signal_rows(self, meter: SignalMeter, limits: CheckLimits) -> Iterator[Row]:
        for make in (
            rows.step_row,
            rows.hiss_row,
            rows.size_row,
            rows.mains_row,
            rows.clipping_row,
        ):
            yield from (make(meter, row, limits) for _, row in self._wired)
