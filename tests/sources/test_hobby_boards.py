"""Chords, P2 and ThinkGear boards on a port: in `run`, `ports` and `check`."""

import subprocess
import time

import numpy as np
import pytest

from eegwatch.errors import DeviceError, InputError
from eegwatch.events import Profile
from eegwatch.link.driver import run_to_end
from eegwatch.link.port import Port
from eegwatch.link.port_scan import scan_port
from eegwatch.samples import RATE, Montage, to_microvolts
from eegwatch.sources.connecting import connection_to
from eegwatch.sources.device import DeviceSource
from eegwatch.sources.wiring import Wiring
from eegwatch_hw.emulator import Sketch
from eegwatch_hw.harness import Plan, check_board
from eegwatch_hw.simulator import Simulator
from tests.harness.verdicts import failures
from tests.link import hobby_wire as wire
from tests.link.boards import Ramp, scripted, take
from tests.link.lockstep import in_lockstep
from tests.support import (
    EEGWATCH,
    WANG,
    WANG_CHANNELS,
    alarm_times,
    eegwatch,
    json_lines,
    wait_until,
)

ONE = Montage(("Cz",))
# The sketch, and the board's baud rate.
BOARDS = {
    "chords": (Sketch(500, 0.3), 230400),
    "p2": (Sketch(256, 0.3), 57600),
    "thinkgear": (Sketch(512, 0.2197), 57600),
}


def board(folder, protocol, source=None, **options):
    sketch, baud = BOARDS[protocol]
    options = {"sketch": sketch, "baud": baud} | options
    return in_lockstep(source or Ramp(montage=ONE), folder / "port", protocol, **options)


def source_on(folder, protocol):
    unit = None if protocol == "thinkgear" else BOARDS[protocol][0].unit
    return DeviceSource(connection_to(str(folder / "port"), protocol, unit=unit), Wiring(("Cz",)))


def microvolts_ahead(block):
    """How far the ramp is from where the sample count puts it."""
    return to_microvolts(block.counts[0] - block.counts[0, 0] - np.arange(block.length))


@pytest.mark.parametrize("protocol", BOARDS)
def test_the_usual_rate_baud_and_unit_need_no_flag(tmp_path, protocol):
    with board(tmp_path, protocol):
        block = take(source_on(tmp_path, protocol), 8 * RATE).block
    assert not block.lost.any()
    assert abs(microvolts_ahead(block)).max() < 0.4


@pytest.mark.parametrize("protocol", BOARDS)
def test_time_is_kept_through_unplugging_a_reset_and_garbage(tmp_path, protocol):
    with board(tmp_path, protocol, faults=["unplug@3+2", "reset@9", "garbage@15+2"]):
        heard = take(source_on(tmp_path, protocol), 21 * RATE)
    assert abs(microvolts_ahead(heard.block)[-1]) < to_microvolts(RATE / 4)
    assert heard.block.lost.sum() > 3 * RATE
    assert not heard.block.lost[-RATE:].any()
    assert "garbage" in " ".join(heard.problems)


@pytest.mark.parametrize("protocol", BOARDS)
def test_damaged_frames_are_counted_and_shift_no_time(tmp_path, protocol):
    with board(tmp_path, protocol, faults=["drop-bytes=0.01@1+5"]) as emulator:
        source = source_on(tmp_path, protocol)
        block = take(source, 8 * RATE).block
    assert emulator.damaged_frames > 5
    assert block.lost.sum() >= emulator.damaged_frames * RATE / source.rate / 2
    assert abs(microvolts_ahead(block)[-RATE:]).max() < 0.4


def test_a_headset_off_the_skin_is_a_lead_off(tmp_path):
    with board(tmp_path, "thinkgear", faults=["lead-off@2.5+3"]):
        off = take(source_on(tmp_path, "thinkgear"), 8 * RATE).block.lead_off[0]
    assert off[round(3.5 * RATE) : round(5.5 * RATE)].all()
    assert not off[: 2 * RATE].any()
    assert not off[-RATE:].any()


@pytest.mark.parametrize("profile", Profile)
def test_a_service_that_waits_for_a_headset_expects_one_channel(profile):
    connection = connection_to("/dev/gone", "thinkgear")
    assert DeviceSource(connection, Wiring(profile=profile), wait=True).montage.inputs == ("Fp1",)


def test_an_uno_r3_is_found_at_the_slower_baud_rate_and_stopped_at_the_end(tmp_path):
    with board(tmp_path, "chords", sketch=Sketch(250, 0.3), baud=115200) as emulator:
        source = source_on(tmp_path, "chords")
        take(source, RATE)
        emulator._converse()
        assert (source.rate, emulator._board.streaming) == (250, False)


class OldChords:
    """Takes all that came before a second of quiet as one command, as early firmware does."""

    def __init__(self, name):
        self._name, self._command, self._heard_at, self._next = name, b"", 0, None

    def __call__(self, heard):
        if heard:
            self._command, self._heard_at = self._command + heard, time.monotonic()
        elif self._command and time.monotonic() - self._heard_at > 1:
            command, self._command = self._command.strip(), b""
            self._next = 0 if command == b"START" else self._next
            return self._name + b"\r\n" if command == b"WHORU" else b""
        if self._next is not None:
            self._next += 5
            return b"".join(wire.chords_frame(i, 3) for i in range(self._next - 5, self._next))
        return b""


def test_a_chords_board_of_an_unknown_name_needs_its_rate():
    with scripted(OldChords(b"MY-BOARD")) as name:
        with pytest.raises(DeviceError, match=r"MY-BOARD.*--rate"):
            DeviceSource(connection_to(name, "chords", unit=1), Wiring())
        source = DeviceSource(connection_to(name, "chords", rate=250, unit=1), Wiring())
        block = take(source, 20).block
    assert to_microvolts(block.counts[:, 7]) == pytest.approx(wire.chords_values(7, 3), abs=0.02)


@pytest.mark.parametrize("protocol", ["chords", "p2"])
def test_a_board_without_a_scale_asks_for_one(protocol):
    with pytest.raises(InputError, match="Give --unit"):
        connection_to("/dev/gone", protocol)


@pytest.mark.parametrize(
    ("protocol", "words", "flags"),
    [
        ("chords", "a Chords board, RPI-PICO-RP2040", "--protocol chords --unit UV_PER_COUNT"),
        ("p2", "a P2 board with 6 inputs", "--protocol p2 --unit UV_PER_COUNT"),
        ("thinkgear", "a ThinkGear headset with 1 input", "--protocol thinkgear"),
    ],
)
def test_ports_and_run_both_name_the_flags(tmp_path, protocol, words, flags):
    with board(tmp_path, protocol):
        port = Port(str(tmp_path / "port"))
        port.open()
        finding = run_to_end(scan_port(port))
        port.close()
        assert (finding.words, finding.flags) == (words, flags)
        with pytest.raises(DeviceError, match=f"{words}: give {flags}$"):
            DeviceSource(connection_to(port.name), Wiring())


class SummariesOnly:
    """A port with a ThinkGear module as it leaves the factory: a packet a second, at 9600 baud."""

    def __init__(self, phase):
        self.baud, self.written, self._now, self._due = 115200, b"", 0, phase

    def sleep(self, seconds):
        self._now += seconds

    def try_baud(self, baud):
        self.baud = baud
        return True

    def write(self, data):
        self.written += data

    def read(self):
        if self._now < self._due:
            return b""
        self._due += 1
        return wire.thinkgear_summary(0) if self.baud == 9600 else b"\x00\x80" * 40


@pytest.mark.parametrize("phase", [0.1, 0.3, 0.5, 0.7, 0.9])
def test_a_module_without_raw_mode_is_named_and_sent_nothing(monkeypatch, phase):
    port = SummariesOnly(phase)
    monkeypatch.setattr("eegwatch.link.port_scan.time", port)
    assert "set it to its raw mode" in run_to_end(scan_port(port)).words
    assert not port.written


@pytest.mark.parametrize(
    ("protocol", "fault", "failed"),
    [
        *((protocol, "noisy=2.5", set()) for protocol in BOARDS),
        ("p2", "drop-bytes=0.05", {"corruption", "loss"}),
        ("thinkgear", "lead-off", {"contact"}),
    ],
)
def test_check_listens_to_them(tmp_path, protocol, fault, failed):
    sketch = Sketch(BOARDS[protocol][0].rate, 2)
    with board(tmp_path, protocol, Simulator("rest"), sketch=sketch, faults=[fault]):
        report = check_board(str(tmp_path / "port"), Plan(protocol, 6, unit=2))
    names = {row for row, _ in failures(report)}
    assert names >= failed if failed else not names


def test_a_real_seizure_in_p2_frames_raises_one_alarm(shared, tmp_path):
    link = tmp_path / "port"
    flags = ["--protocol", "p2", "--unit", "2", "--channels", WANG_CHANNELS]
    command = ["emulate", shared / WANG, "--link", link, "--speed", "10", *flags]
    with subprocess.Popen([*EEGWATCH, *command]) as process:
        try:
            wait_until(link.exists, "the link")
            events = json_lines(eegwatch("run", link, "--json", "--duration", 300, *flags).stdout)
        finally:
            process.kill()
    (alarm,) = alarm_times(events, "seizure")
    assert 163 <= alarm <= 205
    assert events[-1]["lost_samples"] == 0
