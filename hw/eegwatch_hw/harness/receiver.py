"""Receives samples from a board under test. It counts resets and unplugging, and carries on."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator

from eegwatch.errors import EegwatchError
from eegwatch.link.port import Port, PortLostError
from eegwatch.link.timeline import SampleTimeline
from eegwatch.samples import SampleBlock
from eegwatch_hw.harness.link_meter import LinkMeter
from eegwatch_hw.harness.probe import POLL_SECONDS, Probe
from eegwatch_hw.harness.signal_meter import SETTLING_SECONDS

_RETRY_SECONDS = 0.1
_PATIENCE_SECONDS = 3.0  # by which a capture may overrun, for bytes that come late or in lumps


class Receiver:
    """`begin`, wherever it is an argument, sets the board up and starts a new stream."""

    def __init__(self, port: Port, probe: Probe, link: LinkMeter) -> None:
        self._port, self._probe, self._link = port, probe, link
        self._plugged = True

    def listen(
        self,
        begin: Callable[[], None],
        seconds: float,
        take: Callable[[SampleBlock], None],
        samples: float = math.inf,
    ) -> None:
        """Hand each block to `take`, until the seconds have passed or the samples have come."""
        timeline, began = SampleTimeline(self._probe.inputs, self._probe.rate), time.monotonic()
        if streaming := self._begin(begin):
            began = time.monotonic()
        self._link.expect(began)

        def goes_on() -> bool:
            return time.monotonic() < began + seconds and timeline.length < samples

        while goes_on():
            if streaming or self._begin(begin):
                with self._surviving():
                    self._receive(timeline, take, goes_on)
            else:
                time.sleep(_RETRY_SECONDS)
                self._link.note([], time.monotonic())
            streaming = False

    def capture(self, begin: Callable[[], None], seconds: float) -> SampleBlock | None:
        """Return `seconds` of settled signal, or None if over half of them are missing."""
        first, blocks = round(SETTLING_SECONDS * self._probe.rate), list[SampleBlock]()
        end = first + round(seconds * self._probe.rate)
        self.listen(begin, seconds + _PATIENCE_SECONDS, blocks.append, end)
        if not blocks or blocks[-1].stop < end:
            return None
        capture = SampleBlock.join(blocks).cut(first, end)
        return None if capture.lost.mean() > 0.5 else capture

    def plug_in(self) -> None:
        if not self._plugged:
            self._port.open()
            self._plugged = True

    def _begin(self, begin: Callable[[], None]) -> bool:
        with self._surviving():
            self.plug_in()
            begin()
            return True
        return False

    @contextlib.contextmanager
    def _surviving(self) -> Iterator[None]:
        try:
            yield
        except PortLostError:
            self._port.close()
            self._link.disconnects += 1
            self._plugged = False
        except EegwatchError:
            pass  # the rows will show what is missing

    def _receive(
        self,
        timeline: SampleTimeline,
        take: Callable[[SampleBlock], None],
        goes_on: Callable[[], bool],
    ) -> None:
        link, probe, damaged_before = self._link, self._probe, self._link.damaged
        try:
            while goes_on() and not probe.restarted:
                now = time.monotonic()
                runs = probe.decode(self._port.read())
                link.damaged = damaged_before + math.ceil(probe.skipped / probe.frame_size)
                link.note(runs, time.monotonic() if runs else now)
                for block in timeline.add(runs, now):
                    link.count(block)
                    take(block)
                time.sleep(POLL_SECONDS)
        finally:
            link.restarts += probe.restarted
