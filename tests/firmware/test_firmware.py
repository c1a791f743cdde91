import contextlib
import subprocess

import numpy as np
import pytest

from eegwatch.errors import DeviceError
from eegwatch.link.native import (
    AmplifierInput,
    Hello,
    NativeCommand,
    NativeDecoder,
    ReplyStatus,
    encode_command,
)
from eegwatch.link.port import Port
from eegwatch.link.runs import SampleRun
from eegwatch.samples import RATE, Montage, SampleBlock
from eegwatch.sources.serial import SerialSource
from eegwatch.storage import list_runs
from eegwatch_hw.simulator import Simulator
from tests.firmware.rig import running_firmware
from tests.harness.verdicts import BY_THE_CLOCK
from tests.link.boards import Ramp, listen
from tests.support import EEGWATCH, eegwatch, json_lines, wait_until

EIGHT = Montage(("C3", "C4", "P3", "P4", "O1", "O2", "F3", "F4"))
RAMP = Ramp(montage=EIGHT).counts(0, 60_000)
FAST = {"speed": 20, "patient": True}


class Host:
    """Talks to the board frame by frame."""

    def __init__(self, name):
        self.port, self.decoder, self.heard = Port(name), NativeDecoder(), []
        self.port.open()

    def wait_for(self, fits):
        def found():
            self.heard += self.decoder.feed(self.port.read())
            while self.heard:
                if fits(item := self.heard.pop(0)):
                    return item
            return None

        return wait_until(found, "the board")

    def ask(self, command, *arguments):
        self.port.write(encode_command(command, *arguments))
        return self.wait_for(lambda item: isinstance(item, Hello) and item.answers == command)

    def next_run(self, first=0):
        return self.wait_for(lambda item: isinstance(item, SampleRun) and item.first >= first)


@contextlib.contextmanager
def talking(folder, options=FAST, electrodes=8):
    with running_firmware(folder, RAMP, options=options, electrodes=electrodes) as rig:
        host = Host(rig.port)
        with contextlib.closing(host.port):
            yield rig, host


def test_samples_and_lead_off_bits_come_out_of_the_monitor_bit_for_bit(tmp_path):
    random = np.random.default_rng(0)
    counts = random.integers(-(2**23), 2**23, (8, 41 * RATE), np.int32)
    counts[:, 5:11] = [2**23 - 1, -(2**23), 0x0A0D0A, 0x030303, 0x5AA55A, -1]
    lead_off = np.repeat(random.random((8, 41)) < 0.3, RATE, axis=1)
    with running_firmware(tmp_path, counts, lead_off, FAST | {"watch_heap": True}) as rig:
        options = ["--channels", ",".join(EIGHT.channels), "--record", tmp_path / "record"]
        result = eegwatch("run", rig.port, "--duration", 41, "--json", *options)
        assert rig.events("heap") == [{"event": "heap", "grown": 0, "frames": 10_000}]
    (run,) = list_runs(tmp_path / "record")
    recorded = SampleBlock.join(list(run.source().blocks()))
    assert np.array_equal(recorded.counts, counts)
    assert np.array_equal(recorded.lead_off, lead_off)
    assert json_lines(result.stdout)[-1]["lost_samples"] == 0


def test_an_electrode_that_is_off_leaves_the_bias_drive_until_it_is_back(tmp_path):
    lead_off = np.zeros((8, 2000), bool)
    lead_off[2, 200:600] = lead_off[0, 400:800] = True
    lead_off[4, 900:910] = lead_off[7] = True  # a flicker, and an input without an electrode
    options = FAST | {"watch_bias": True}
    with running_firmware(tmp_path, RAMP[:, :2000], lead_off, options, electrodes=6) as rig:
        block = listen(rig.port, 1200).block
        changes = [(event["at"], event["electrodes"]) for event in rig.events("bias")]
    expected = [(1, 0x3F), (252, 0x3B), (452, 0x3A), (652, 0x3E), (852, 0x3F)]
    assert [change for change in changes if change[0] < 2000] == expected
    assert np.array_equal(block.counts, RAMP[:6, :1200])
    assert not block.lost.any()


def test_the_harness_passes_it(tmp_path):
    blocks = Simulator("rest", montage=EIGHT).blocks()
    rest = SampleBlock.join([next(blocks) for _ in range(15)])
    with running_firmware(tmp_path, rest.counts, options={"patient": True}) as rig:
        command = [*EEGWATCH, "check", rig.port, "--duration", "3", "--json"]
        result = subprocess.run(command, capture_output=True, text=True)
    *rows, summary = json_lines(result.stdout)
    assert len(rows) == 9 + 10 * 8
    assert (summary["board_id"], summary["firmware"]) == ("e661385283002a21", "2")
    impedances = [row["value"] for row in rows if row["name"] == "impedance"]
    assert impedances == pytest.approx([5] * 8, abs=0.5)
    assert {row["name"] for row in rows if not row["passed"]} <= BY_THE_CLOCK
    assert result.returncode == (0 if summary["passed"] else 1)


@pytest.mark.parametrize("channels", [4, 6])
def test_the_smaller_chips(tmp_path, channels):
    with running_firmware(tmp_path, RAMP, options=FAST | {"channels": channels}) as rig:
        block = listen(rig.port, 100, montage=Montage(EIGHT.channels[:channels])).block
    assert np.array_equal(block.counts, RAMP[:channels, :100])


def test_as_it_comes_it_powers_only_the_inputs_of_the_default_montage(tmp_path):
    with talking(tmp_path, electrodes=None) as (_, host):
        assert host.ask(NativeCommand.HELLO).channels == len(Montage().inputs)


@pytest.mark.parametrize(
    "setting",
    [(AmplifierInput.ELECTRODES, 1), (AmplifierInput.ELECTRODES, 0), (AmplifierInput.SHORTED, 1)],
)
def test_lead_off_bits_that_the_chip_does_not_sense_are_not_passed_on(tmp_path, setting):
    with talking(tmp_path) as (_, host):
        host.ask(NativeCommand.SET, 24, *setting)
        host.ask(NativeCommand.START, 5)
        assert not host.next_run().lead_off.any()


def test_commands_are_obeyed_and_bad_ones_change_nothing(tmp_path):
    with talking(tmp_path) as (_, host):
        state = (1, NativeCommand.HELLO, 0, 8, 24, 250, 0, 1, 0, 0x3E, 0)
        assert host.ask(NativeCommand.HELLO) == Hello(
            *state, 2, bytes.fromhex("e661385283002a21"), 0
        )
        assert host.ask(NativeCommand.SET, 12, AmplifierInput.ELECTRODES, 0).gain == 12
        for words in [
            (99,),
            (NativeCommand.START, 0),
            (NativeCommand.STOP, 1),
            (NativeCommand.SET, 5, 0, 0),
        ]:
            hello = host.ask(*words)
            assert (hello.status, hello.gain, hello.stream) == (ReplyStatus.BAD_COMMAND, 12, 0)
        assert host.ask(NativeCommand.START, 5).stream == 5
        run = host.next_run()
        assert (run.first, run.counts[:, 0].tolist()) == (0, (RAMP[:, 0] // 2).tolist())
        host.ask(NativeCommand.START, 5)
        assert host.next_run().first > 0
        assert host.ask(NativeCommand.STOP).stream == 0


def test_ctrl_c_and_garbage_from_the_host_do_not_disturb_the_stream(tmp_path):
    damaged_stop = bytearray(encode_command(NativeCommand.STOP))
    damaged_stop[5] ^= 1
    noise = b"\x03\x03\x04\r\n\x0e" + b"\x1f" * 40 + b"\x0f" + bytes(range(256)) + damaged_stop
    with talking(tmp_path) as (_, host):
        host.ask(NativeCommand.START, 5)
        host.port.write(noise)
        assert host.ask(NativeCommand.HELLO).stream == 5
        run = host.next_run()
    assert np.array_equal(run.counts, RAMP[:, run.first : run.first + run.length])
    assert host.decoder.skipped == 0


def test_a_host_that_stops_reading_and_closes_the_port_costs_only_counted_overruns(tmp_path):
    with talking(tmp_path, {"speed": 10}) as (rig, host):
        host.ask(NativeCommand.START, 5)
        host.port.close()
        wait_until(lambda: rig.events("long run"), "ten seconds on the board")
        host.port.open()
        run = host.next_run(first=2000)
        hello = host.ask(NativeCommand.HELLO)
        assert not rig.events("watchdog")
    assert np.array_equal(run.counts, RAMP[:, run.first : run.first + run.length])
    assert hello.stream == 5
    assert hello.overruns > 500


@pytest.mark.parametrize(
    ("options", "words"),
    [({"adc": False}, "no ADS1299 .*0x00"), ({"dout_mask": 0x7F}, "read back wrong")],
)
def test_a_missing_or_badly_wired_adc_is_reported(tmp_path, options, words):
    with (
        running_firmware(tmp_path, RAMP, options=FAST | options) as rig,
        pytest.raises(DeviceError, match=words),
    ):
        SerialSource(rig.port, Montage())


def test_an_adc_that_stops_is_reported_and_set_up_again(tmp_path):
    with talking(tmp_path, FAST | {"dip_at": 100}) as (_, host):
        host.ask(NativeCommand.START, 5)
        hello = host.wait_for(lambda item: isinstance(item, Hello))
        assert (hello.status, hello.stream) == (ReplyStatus.NO_SAMPLES, 0)
        assert host.ask(NativeCommand.START, 6).status == ReplyStatus.OK
        assert host.next_run().counts[:, 0].tolist() == RAMP[:, 100].tolist()


def test_the_watchdog_ends_a_hang_and_the_monitor_carries_on(tmp_path):
    with running_firmware(tmp_path, RAMP, options=FAST | {"hang_at": 100}) as rig:
        block = listen(rig.port, 5000).block
        assert len(rig.events("watchdog")) == 1
    assert not block.lost[-1]
    assert block.counts[0, -1] > 1000


def test_the_repl_command_leads_to_a_repl_with_no_watchdog_and_only_once(tmp_path):
    with talking(tmp_path) as (rig, host):
        host.ask(NativeCommand.START, 5)
        assert host.ask(NativeCommand.REPL).stream == 0
        assert rig.process.wait(30) == 0
    assert rig.events("repl") == [{"event": "repl", "watchdog": 0, "ctrl_c": True}]
    with talking(tmp_path) as (_, host):
        assert host.ask(NativeCommand.HELLO).status == ReplyStatus.OK


def test_so_does_the_jumper(tmp_path):
    with running_firmware(tmp_path, RAMP, options={"jumper": True}) as rig:
        assert rig.process.wait(30) == 0
    assert rig.events("repl") == [{"event": "repl", "watchdog": 0, "ctrl_c": True}]
