"""Finds the board on a port, runs the test that suits it, and returns the report."""

import contextlib
import os
from dataclasses import dataclass

from eegwatch.errors import ChannelError, DeviceError, InputError
from eegwatch.events import Profile
from eegwatch.link.driver import UnansweredError, handshake, run_to_end
from eegwatch.link.hobby import DRIVERS as HOBBY_DRIVERS
from eegwatch.link.port import BAUD, Port
from eegwatch.link.port_scan import advise
from eegwatch.samples import DEFAULT_MONTAGE
from eegwatch.sources.address import is_url
from eegwatch.sources.connecting import connection_to
from eegwatch.sources.connection import BoardDescription
from eegwatch.sources.wiring import Wiring
from eegwatch_hw.harness import rows
from eegwatch_hw.harness.cyton_probe import CytonProbe
from eegwatch_hw.harness.generator_steps import Operator
from eegwatch_hw.harness.limits import DEFAULT_LIMITS, CheckLimits
from eegwatch_hw.harness.listening import Listening
from eegwatch_hw.harness.native_probe import NativeProbe
from eegwatch_hw.harness.probe import Probe
from eegwatch_hw.harness.results import Report
from eegwatch_hw.harness.session import INTERRUPTS as INTERRUPTS
from eegwatch_hw.harness.session import SELF_TEST_SECONDS, BoardSession


@dataclass(frozen=True)
class Plan:
    protocol: str = "auto"
    seconds: float = 10.0  # of listening to the electrodes, or to a bare board's shorted inputs
    #: How many inputs have electrodes. None: all of a native board, and six of a Cyton.
    electrodes: int | None = None
    channels: tuple[str, ...] | None = None  # as --channels gives them, in place of `electrodes`
    baud: int | None = None
    rate: float | None = None  # in Hz, and the microvolts in a count, where the board states none
    unit: float | None = None
    limits: CheckLimits = DEFAULT_LIMITS
    #: If set, the inputs are on a signal generator, which this sets, and have no electrodes.
    operator: Operator | None = None
    board_id: str | None = None  # for the report, in place of the board's own

    def only_listens(self, name: str) -> bool:
        """Return whether the board has no test signal that we can switch on."""
        is_text = self.protocol == "text" or (self.protocol == "auto" and self.rate and self.unit)
        return bool(is_text) or self.protocol in HOBBY_DRIVERS or is_url(name)

    @property
    def total_seconds(self) -> float:
        return self.seconds + SELF_TEST_SECONDS


def check_board(port_name: str, plan: Plan) -> Report:
    """Test a board. Whatever is wrong with it is a failed row; only bad input raises."""
    report = Report(port_name, limits=plan.limits)
    # This also refuses flags that do not fit, so it is made for every kind of board.
    connection = connection_to(port_name, plan.protocol, plan.baud, plan.rate, plan.unit)
    if not plan.only_listens(port_name):
        _test(Port(port_name, plan.baud or BAUD), plan, report)
    elif plan.operator:
        raise InputError(
            "--generator is for a native board or a Cyton. Its 200 mV would overload this one."
        )
    else:
        wiring = None if plan.electrodes == 0 else Wiring(plan.channels, profile=Profile.BEDSIDE)
        Listening(connection, wiring).fill(report, plan.seconds)
    report.board_id = plan.board_id or report.board_id or _usb_serial_number(port_name)
    report.rows += list(rows.required_rows(report))
    return report


def _test(port: Port, plan: Plan, report: Report) -> None:
    port.open()
    with contextlib.closing(port):
        try:
            probe = _identify(port, plan.protocol)
        except DeviceError as error:
            report.rows.append(rows.handshake_row(None, str(error)))
            return
        report.rows.append(rows.handshake_row(rows.board_summary(probe.name, probe.inputs)))
        report.board, report.board_id, report.firmware = probe.name, probe.board_id, probe.firmware
        wired = _wired_inputs(probe, plan, port.name)
        report.names = {row + 1: name for row, name in wired.items() if name}
        BoardSession(port, probe, list(wired), report, plan.operator).run(plan.seconds)


def _identify(port: Port, protocol: str) -> Probe:
    known: dict[str, Probe] = {"native": NativeProbe(port), "cyton": CytonProbe(port)}
    probes = {name: probe for name, probe in known.items() if protocol in ("auto", name)}
    try:
        return run_to_end(handshake(port, list(probes.values())))
    except UnansweredError as error:
        raise DeviceError(run_to_end(advise(port, error, probes))) from None


def _wired_inputs(probe: Probe, plan: Plan, port_name: str) -> dict[int, str]:
    """Return the inputs that have an electrode or the generator, with any names they were given."""
    board = BoardDescription.of_ads1299(f"{probe.name} on {port_name}", probe.rate, probe.inputs)
    if plan.channels and (plan.operator or plan.electrodes != 0):
        return {row: name for name, row in Wiring(plan.channels).locate(board)}
    if plan.operator:
        return dict.fromkeys(range(probe.inputs), "")
    usual = probe.inputs if probe.knows_its_inputs else len(DEFAULT_MONTAGE)
    count = usual if plan.electrodes is None else plan.electrodes
    if count > probe.inputs:
        raise ChannelError(
            f"{count} channels were named, but the {board.name} has {probe.inputs} inputs."
        )
    return dict.fromkeys(range(count), "")


def _usb_serial_number(port_name: str) -> str | None:
    """Return that of the USB device behind a port, which for a Cyton is its dongle."""
    from serial.tools import list_ports

    device = os.path.realpath(port_name)
    numbers = (port.serial_number for port in list_ports.comports() if port.device == device)
    number = next(numbers, None)
    return number and f"USB {number}"
