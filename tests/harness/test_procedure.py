import json
import signal
import subprocess
from contextlib import closing
from xml.etree import ElementTree

import pytest

from eegwatch.link.native import AmplifierInput, NativeCommand, NativeDecoder, encode_command
from eegwatch.link.port import Port
from eegwatch_hw.emulator import Emulator
from eegwatch_hw.emulator.faults import KINDS
from eegwatch_hw.harness import Plan, check_board
from eegwatch_hw.harness.probe import reads
from eegwatch_hw.simulator import Simulator
from tests.harness.verdicts import BY_THE_CLOCK, failures
from tests.link.boards import PROTOCOLS, OtherCyton, scripted
from tests.link.lockstep import in_lockstep
from tests.support import EEGWATCH, eegwatch, wait_until

# Each fault: the row that must fail, on which input, and a word of its cause.
FAULTS = {
    "drop-bytes": ("corruption", None, "dropped"),
    "flip-bytes": ("corruption", None, "flipped"),
    "lose-frames": ("loss", None, "lost"),
    "lumps": ("jitter", None, "lumps"),
    "stall@0.5+4": ("longest stall", None, "stalled"),
    "silence@0.5+2": ("loss", None, "lost"),
    "garbage@0.5+1": ("corruption", None, "Bytes"),
    "unplug@1+1": ("disconnects", None, "unplugged"),
    "reset@1": ("resets", None, "reset"),
    "board-off": ("handshake", None, "witch"),
    "clock": ("sample rate", None, "Clock"),
    "mains:C4": ("mains", 2, "50 Hz"),
    "mains60:C4": ("mains", 2, "60 Hz"),
    "lead-off:P3": ("contact", 3, "electrode"),
    "rails:P4": ("test amplitude", 4, "rails"),
    "noisy:O1": ("shorted noise", 5, "noisy"),
    "dead:O2": ("test amplitude", 6, "dead"),
    "gain:C3": ("test amplitude", 1, "gain"),
    "offset:C4": ("offset", 2, "offset"),
    "crosstalk:P3": ("crosstalk", 3, "picks up input 2"),
    "impedance:P4": ("impedance", 4, "contact"),
}
# With the generator, and by the monitor.
TRIED_ELSEWHERE = {"low-pass", "high-pass", "distortion", "cmrr", "battery", "drain"}
# Settings that differ from the defaults, and how to ask for them.
SETTINGS = {
    "native": (
        encode_command(NativeCommand.SET, 8, AmplifierInput.SHORTED, 0),
        encode_command(NativeCommand.HELLO),
    ),
    "cyton": (b"=dx2030010X7z310Z", b"?"),
}


def checked(folder, protocol, *faults):
    with in_lockstep(Simulator("rest"), folder / "port", protocol, faults=faults):
        return check_board(str(folder / "port"), Plan(seconds=4))


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_healthy_board_passes_with_the_data_sheet_figures(tmp_path, protocol):
    report = checked(tmp_path, protocol)
    assert failures(report) == set()
    values = {row.name: row.value for row in report.rows}
    assert values["sample rate"] == pytest.approx(250, abs=0.5)
    assert values["shorted noise"] == pytest.approx(0.14, rel=0.2)
    assert values["test amplitude"] == pytest.approx(1875, abs=1)
    assert values["test frequency"] == pytest.approx(0.977, abs=0.001)
    assert values["mains"] == pytest.approx(15 / 2**0.5, rel=0.2)


def test_every_kind_of_fault_is_tried():
    assert {fault.split("@")[0].split(":")[0] for fault in FAULTS} == set(KINDS) - TRIED_ELSEWHERE


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_fails_the_row_that_names_it(tmp_path, protocol, fault):
    name, channel, word = FAULTS[fault]
    report = checked(tmp_path, protocol, fault)
    (row,) = [row for row in report.rows if (row.name, row.channel) == (name, channel)]
    assert word in (row.cause or "")
    if channel:
        assert {failed for _, failed in failures(report)} == {channel}
    elif fault in ("lumps", "clock"):
        assert failures(report) == {(name, None)}


def test_a_cyton_that_obeys_nothing_is_told_so_and_its_amplifiers_are_not_blamed():
    with scripted(OtherCyton(streaming=True, deaf=True)) as port:
        report = check_board(port, Plan(seconds=2, electrodes=0))
    assert {name for name, _ in failures(report)} - BY_THE_CLOCK == {"completed"}
    assert "streams on whatever it is sent" in report.rows[-1].cause


def ask(link, protocol, command):
    """The last reply to a command."""
    with closing(Port(str(link))) as port:
        port.open()
        port.write(command)
        reply = wait_until(lambda: b"".join(reads(port, 0.5)), "a reply")
    return NativeDecoder().feed(reply)[-1] if protocol == "native" else reply.split(b"$$$")[-2]


@pytest.mark.parametrize(
    ("protocol", "interrupt"), [("native", signal.SIGTERM), ("cyton", signal.SIGINT)]
)
def test_an_interrupted_check_puts_the_settings_back_and_reports(tmp_path, protocol, interrupt):
    link, (change, query) = tmp_path / "port", SETTINGS[protocol]
    with Emulator(Simulator("rest"), link, protocol) as emulator:
        default, found = ask(link, protocol, query), ask(link, protocol, change + query)
        command = [*EEGWATCH, "check", link, "--duration", "2", "--channels", "C3,<b>&"]
        command += ["--json", "--junit", tmp_path / "junit.xml"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            wait_until(lambda: emulator.seconds > 3, "the shorted inputs")
            process.send_signal(interrupt)
            *rows, summary = map(json.loads, process.stdout)
        assert ask(link, protocol, query) == found != default
    failed = [row["name"] for row in rows if not row["passed"]]
    assert (process.returncode, failed[-1]) == (1, "completed")
    assert (summary["event"], summary["passed"], summary["failed"]) == (
        "summary",
        False,
        len(failed),
    )
    cases = ElementTree.parse(tmp_path / "junit.xml").findall("testsuite/testcase")
    assert [case.find("failure") is None for case in cases] == [row["passed"] for row in rows]
    assert "contact, input 2 (<b>&)" in [case.get("name") for case in cases]


def test_the_table_gives_value_limit_and_cause(tmp_path):
    with Emulator(Simulator("rest"), tmp_path / "port", "cyton", faults=["board-off"]):
        lines = eegwatch("check", tmp_path / "port", status=1).stdout.splitlines()
    assert lines[1].split()[:7] == ["FAIL", "handshake", "nothing", "a", "board", "The", "dongle"]
    assert lines[-1] == "FAILED: 1 of 1 checks."


def test_a_missing_port_is_bad_input(tmp_path):
    assert "no serial port" in eegwatch("check", tmp_path / "gone", status=2).stderr
