"""The test of a board that obeys commands: its steps in order, and the settings put back."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from eegwatch.errors import EegwatchError
from eegwatch.link.native import AmplifierInput
from eegwatch.link.port import Port
from eegwatch.samples import DEFAULT_MONTAGE
from eegwatch_hw.ads1299 import TEST_CURRENT_HERTZ
from eegwatch_hw.harness import amplifier_rows, rows
from eegwatch_hw.harness.generator_steps import GeneratorSteps, Operator
from eegwatch_hw.harness.limits import CheckLimits
from eegwatch_hw.harness.link_meter import LinkMeter
from eegwatch_hw.harness.probe import Probe, UnsupportedTestError
from eegwatch_hw.harness.receiver import Receiver
from eegwatch_hw.harness.results import Report, Row
from eegwatch_hw.harness.signal_meter import SignalMeter

#: Signals that a caller should turn into KeyboardInterrupt. They are ignored while the board's
#: settings are restored.
INTERRUPTS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

_SHORTED_SECONDS, _TEST_SECONDS, _IMPEDANCE_SECONDS = 2.5, 3.5, 2.0
_CROSSTALK_SECONDS = 0.7  # for each input; longer than half a period of the test signal
#: About how long the steps after the listening take, with the switching between them.
SELF_TEST_SECONDS = 15.0
_DEAF = (
    "The board streams on whatever it is sent, so its noise and its test signal were not measured. "
    "Check that commands can reach it."
)


class BoardSession:
    """`wired` are the inputs that have electrodes or, with an `operator`, the generator."""

    def __init__(
        self, port: Port, probe: Probe, wired: list[int], report: Report, operator: Operator | None
    ) -> None:
        self._probe, self._wired, self._report, self._operator = probe, wired, report, operator
        self._electrodes = [] if operator else wired
        self._limits: CheckLimits = report.limits
        self._link = LinkMeter(probe.rate, self._limits)
        self._receiver = Receiver(port, probe, self._link)
        self._meters: dict[AmplifierInput, SignalMeter] = {}
        self._later_rows: list[Row] = []
        probe.select(wired)

    def run(self, seconds: float) -> None:
        """Listen for `seconds`, run the self-tests, restore the settings, and fill the report."""
        cut_short = []
        try:
            if self._probe.deaf:
                self._listen(AmplifierInput.ELECTRODES, seconds)
                cut_short = [Row("completed", "no", "", "yes", _DEAF)]
            else:
                self._take_steps(seconds)
        except KeyboardInterrupt:
            cut_short = [rows.INTERRUPTED]
        finally:
            with _uninterrupted():
                settings = self._restore()
        report, link = self._report, self._link
        link.count_spikes([t for meter in self._meters.values() for t in meter.spike_times])
        report.samples, report.lost_samples, report.rate = link.samples, link.lost, self._probe.rate
        report.rows += [*rows.link_rows(link, self._limits), *self._signal_rows()]
        report.rows += [*self._later_rows, settings, *cut_short]
        report.curves["loss"] = link.loss_curve()
        if (shorted := self._meters.get(AmplifierInput.SHORTED)) and shorted.seconds:
            report.curves["spectrum"] = shorted.spectra(self._inputs())
        if (test := self._meters.get(AmplifierInput.TEST_SIGNAL)) and test.seconds:
            report.curves["test signal"] = test.traces(self._inputs())

    def _take_steps(self, seconds: float) -> None:
        if self._electrodes:
            self._listen(AmplifierInput.ELECTRODES, seconds)
            self._listen(AmplifierInput.SHORTED, _SHORTED_SECONDS)
        else:  # open inputs say nothing, so a bare board is soaked with them shorted
            self._listen(AmplifierInput.SHORTED, seconds + _SHORTED_SECONDS)
        self._listen(AmplifierInput.TEST_SIGNAL, _TEST_SECONDS)
        if len(self._inputs()) > 1:
            self._if_supported("crosstalk", self._measure_crosstalk)
        if self._electrodes:
            self._if_supported("impedance", self._measure_impedance)
        if self._operator:
            self._use_generator(self._operator)
        with contextlib.suppress(EegwatchError):
            self._report.firmware = self._probe.ask_firmware()

    def _listen(self, source: AmplifierInput, seconds: float) -> None:
        probe = self._probe
        meter = self._meters[source] = SignalMeter(probe.inputs, probe.rate, self._link.seconds)
        self._receiver.listen(partial(probe.begin, source), seconds, meter.add)

    def _if_supported(self, name: str, measure: Callable[[], Iterable[Row]]) -> None:
        try:
            self._later_rows += list(measure())
        except UnsupportedTestError as error:
            self._report.not_measured[name] = str(error)

    def _measure_crosstalk(self) -> Iterator[Row]:
        captures = dict.fromkeys(self._inputs())
        for row in captures:
            begin = partial(self._probe.begin_test_signal, row)
            captures[row] = self._receiver.capture(begin, _CROSSTALK_SECONDS)
            if captures[row] is None:
                break
        return amplifier_rows.crosstalk_rows(captures, self._limits)

    def _measure_impedance(self) -> Iterator[Row]:
        probe = self._probe
        capture = self._receiver.capture(probe.begin_test_current, _IMPEDANCE_SECONDS)
        gain = probe.gain_at(TEST_CURRENT_HERTZ)
        return amplifier_rows.impedance_rows(
            capture, probe.rate, gain, probe.lead_ohms, self._electrodes, self._limits
        )

    def _use_generator(self, operator: Operator) -> None:
        probe = self._probe
        capture = partial(self._receiver.capture, partial(probe.begin, AmplifierInput.ELECTRODES))
        inputs = [row for row in self._inputs() if row in self._wired]
        steps = GeneratorSteps(capture, probe.gain_at, probe.rate, inputs)
        steps.run(operator)
        self._later_rows += steps.rows(self._limits)
        if curves := steps.curves():
            self._report.curves["response"] = curves

    def _restore(self) -> Row:
        try:
            self._receiver.plug_in()
            return Row("settings", self._probe.restore(), "", "put back", None)
        except EegwatchError as error:
            return Row("settings", None, "", "put back", str(error))

    def _inputs(self) -> list[int]:
        """Return the inputs to judge. A Cyton's stream has eight, even if its board has fewer."""
        return [
            row
            for row in range(self._probe.inputs)
            if self._probe.knows_its_inputs
            or row < len(DEFAULT_MONTAGE)
            or row in self._electrodes
            or any(meter.live[row] for meter in self._meters.values())
        ]

    def _signal_rows(self) -> Iterator[Row]:
        inputs, gain, limits = self._inputs(), self._probe.gain, self._limits
        if shorted := self._meters.get(AmplifierInput.SHORTED):
            yield from (rows.noise_row(shorted, row, gain, limits) for row in inputs)
            yield from (amplifier_rows.offset_row(shorted, row, gain, limits) for row in inputs)
        if test := self._meters.get(AmplifierInput.TEST_SIGNAL):
            yield from (rows.amplitude_row(test, row, limits) for row in inputs)
            yield from (rows.frequency_row(test, row, limits) for row in inputs)
            if len(inputs) > 1:
                yield from amplifier_rows.match_rows(test, inputs, limits)
        if electrodes := self._meters.get(AmplifierInput.ELECTRODES):
            for make in (rows.hiss_row, rows.mains_row, rows.contact_row):
                yield from (make(electrodes, row, limits) for row in self._electrodes)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore interrupts: a second Ctrl-C must not leave the board on its test signal."""
    numbers = INTERRUPTS if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
