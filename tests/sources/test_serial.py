import errno
import gzip
import os
import random
import re

import numpy as np
import pytest

from eegwatch.errors import ChannelError, DeviceError, PortError
from eegwatch.link.native import AmplifierInput, Hello, NativeCommand, ReplyStatus, encode_command
from eegwatch.link.port import Port, PortLostError
from eegwatch.samples import FULL_SCALE, RATE, Montage
from eegwatch.sources.device import DeviceSource
from eegwatch.sources.serial import SerialConnection, SerialSource, is_port
from eegwatch.sources.wiring import Wiring
from eegwatch_hw.emulator import Emulator
from tests.link.boards import PROTOCOLS, OtherCyton, Ramp, listen, scripted, take
from tests.link.lockstep import in_lockstep
from tests.link.wire import cyton_packet, cyton_packets, native_frame, values
from tests.support import wait_until

BANNER = b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n$$$"
DAISY_BANNER = BANNER.replace(b"$$$", b"On Daisy ADS1299 Device ID: 0x3E\n$$$")
# Each outage, and what the source must say of it.
OUTAGES = {
    "stall@2+3": "silent",
    "silence@2+3": "silent",
    "garbage@2+3": "garbage",
    "unplug@2+3": "no serial port",
    "board-off@2+4": "switched on|Switch the board on",
    "reset@2": None,
    "silence@2+11": "silent",
}


def on_the_head(index):
    """A Cyton reads reference minus electrode, and its rails are one count apart."""
    return [FULL_SCALE if count < -FULL_SCALE else -count for count in values(index, 6)]


def send(link, data):
    port = os.open(link, os.O_WRONLY | os.O_NOCTTY)
    os.write(port, data)
    os.close(port)


def refusal(answer, protocol="auto"):
    with scripted(answer) as port, pytest.raises(DeviceError) as caught:
        SerialSource(port, Montage(), protocol)
    return str(caught.value)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_every_sample_arrives_from_the_first_to_the_last(tmp_path, protocol):
    ramp = Ramp(20_000, Montage(("A", "B", "C"), eog="EOG"))
    with Emulator(ramp, tmp_path / "port", protocol, speed=1000) as emulator:
        heard = listen(tmp_path / "port", 20_000, montage=Montage(("A", "B"), eog="C"))
        emulator.wait()
    assert np.array_equal(heard.block.counts, ramp.counts(0, 20_000)[:3])
    assert not heard.block.lost.any()


@pytest.mark.parametrize("first_counter", [0, 2**32 - 5000])
def test_native_losses_are_exact_and_no_corrupt_sample_gets_through(tmp_path, first_counter):
    faults = [f"{kind}=0.02@0.1+39" for kind in ("drop-bytes", "flip-bytes", "lose-frames")]
    link = tmp_path / "port"
    with Emulator(Ramp(), link, "native", 1000, faults, first_counter=first_counter) as emulator:
        block = listen(link, 10_000).block
    assert block.lost.sum() == emulator.damaged_frames > 400
    assert np.array_equal(block.counts[:, ~block.lost], Ramp().counts(0, 10_000)[:, ~block.lost])


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_loss_at_the_very_start_is_counted(tmp_path, protocol):
    with Emulator(Ramp(), tmp_path / "port", protocol, 100, ["lose-frames=1@0+0.04"]):
        block = listen(tmp_path / "port", 100).block
    assert np.flatnonzero(block.lost).tolist() == list(range(10))
    assert block.counts[0].tolist() == [0] * 10 + list(range(10, 100))


def endure(folder, protocol, fault):
    (folder / "by-id").symlink_to(folder / "port")
    with in_lockstep(Ramp(), folder / "port", protocol, faults=[fault]):
        return listen(folder / "by-id", 20 * RATE)


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("fault", OUTAGES)
def test_after_an_outage_samples_return_and_time_has_not_closed_up(tmp_path, protocol, fault):
    heard = endure(tmp_path, protocol, fault)
    block, last = heard.block, heard.block.counts[0, -1]
    counter_holds = protocol == "native" and not fault.startswith(("reset", "board-off"))
    assert abs(last + 1 - block.length) <= (0 if counter_holds else RATE // 10)
    assert not block.lost[-RATE:].any()
    assert np.array_equal(block.counts[:, -1:], Ramp().counts(last, last + 1))
    assert heard.problem_at_end is None
    if words := OUTAGES[fault]:
        assert any(word in " ".join(heard.problems) for word in words.split("|"))
        assert heard.idle_yields >= 5 * 3


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("fault", ["lumps", "stall@2+3"])
def test_late_data_is_not_lost(tmp_path, protocol, fault):
    block = endure(tmp_path, protocol, fault).block
    assert np.array_equal(block.counts, Ramp().counts(0, block.length))
    assert not block.lost.any()


def test_a_native_board_left_on_its_test_signal_at_gain_6_gives_the_electrodes_at_gain_24(tmp_path):
    with Emulator(Ramp(), tmp_path / "port", speed=100):
        send(tmp_path / "port", encode_command(NativeCommand.SET, 6, AmplifierInput.TEST_SIGNAL, 0))
        counts = listen(tmp_path / "port", 500).block.counts
    assert abs(counts - Ramp().counts(0, 500)).max() == 2


@pytest.mark.parametrize(
    ("protocol", "start"), [("native", encode_command(NativeCommand.START, 9)), ("cyton", b"0b")]
)
def test_a_stream_that_another_program_left_running_is_started_anew(tmp_path, protocol, start):
    with Emulator(Ramp(), tmp_path / "port", protocol) as emulator:
        send(tmp_path / "port", start)
        wait_until(lambda: emulator.seconds > 0.1, "the stream")
        block = listen(tmp_path / "port", 50).block
    assert np.diff(block.counts[0]).tolist() == [1] * 49
    assert not block.lost.any()


def test_lead_off_bits_reach_their_channel(tmp_path):
    with Emulator(Ramp(), tmp_path / "port", speed=100, faults=["lead-off:P3@1+1"]):
        block = listen(tmp_path / "port", 3 * RATE).block
    expected = np.zeros((6, 3 * RATE), bool)
    expected[2, RATE : 2 * RATE] = True
    assert np.array_equal(block.lead_off, expected)
    assert (block.counts[expected] == FULL_SCALE).all()


@pytest.mark.parametrize(
    "board",
    [{}, {"banner": b"anything$$$\r\n"}, {"banner": BANNER, "streaming": True}],
    ids=["minimal", "newline", "streaming"],
)
def test_other_cytons_are_found_and_are_sent_nothing_harmful(board):
    cyton = OtherCyton(**board)
    with scripted(cyton) as port:
        block = listen(port, 20).block
        wait_until(lambda: cyton.heard.endswith(b"s"), "the stop command")
    assert block.counts.T.tolist() == [on_the_head(i) for i in range(20)]
    # The open inputs go off first, as a command costs a streaming Cyton a packet.
    assert re.fullmatch(rb"[\x0e-\x1fv]*v[\x0e-\x1f]*78b+s", cyton.heard)


def test_the_banner_of_2014_is_accepted(shared):
    banner = gzip.decompress((shared / "formats/cyton_serial/reset_response.raw.gz").read_bytes())
    with scripted(OtherCyton(banner)) as port:
        assert listen(port, 5).block.counts[:, 0].tolist() == on_the_head(0)


def test_a_cyton_that_streams_whatever_it_is_sent_is_taken_as_it_is():
    with scripted(OtherCyton(streaming=True, deaf=True)) as port:
        block = listen(port, 300).block
    assert set(np.diff(-block.counts[0]) % 2**24) == {7919}


def test_samples_that_came_before_the_port_vanished_in_mid_handshake_count(monkeypatch):
    pieces = [cyton_packets(range(1000))]

    def read_once(port):
        if not pieces:
            raise PortLostError(port.name)
        return pieces.pop()

    monkeypatch.setattr(Port, "read", read_once)
    with scripted(lambda _: b"") as port:
        assert listen(port, 1000).block.counts.T.tolist() == list(map(on_the_head, range(1000)))
        with pytest.raises(PortLostError, match="no other program reads the port"):
            SerialSource(port, Montage())


@pytest.mark.parametrize("board", [{"banner": DAISY_BANNER}, {"streaming": True, "deaf": True}])
def test_a_daisy_is_known_by_its_banner_or_by_its_packets(board):
    def alternating(index):
        first = 1 if index % 2 else 9
        return cyton_packet(index, counts=[1000 * (first + row) for row in range(8)])

    cyton = OtherCyton(**board, packet=alternating)
    with scripted(cyton) as port:
        source = DeviceSource(SerialConnection(port), Wiring(("T7=13", "T8", "C3=2", "16")))
        block = take(source, 100).block
    assert source.description == f"Cyton with Daisy on {port}, inputs 13,14,2,16"
    assert source.montage.channels == ("T7", "T8", "C3", "ch16")
    assert block.counts[:, -1].tolist() == [-13_000, -14_000, -2000, -16_000]
    assert (b"1345678qweru" + b"b" in cyton.heard) == ("banner" in board)


def test_a_daisy_keeps_time_and_its_inputs_through_loss_and_a_restart(tmp_path):
    ramp, faults = Ramp(montage=Montage(("A",))), ["lose-frames=0.05@1+2", "reset@5"]
    with in_lockstep(ramp, tmp_path / "port", "cyton", 1, faults, rows=[11], daisy=True):
        source = DeviceSource(SerialConnection(str(tmp_path / "port")), Wiring(("12",)))
        block = take(source, 12 * RATE).block
    ahead = block.counts[0] - np.arange(block.length)
    assert 20 < block.lost[: 4 * RATE].sum() < 100
    assert abs(ahead[: 4 * RATE][~block.lost[: 4 * RATE]]).max() <= 2
    assert not block.lost[-RATE:].any()
    assert abs(ahead[-1]) <= RATE // 10


def test_a_native_board_at_another_rate_is_resampled_with_its_lead_off_bits():
    hello = Hello(channels=1, gain=24, rate=500, lead_off=1)
    frames = []

    def board(heard):
        if command := re.search(rb"\x0e\x10\x12(.)(.)", heard, re.DOTALL):
            stream = command[1][0] % 16 * 16 + command[2][0] % 16
            frames.extend(native_frame(i, stream, i >= 500, [100 * i]) for i in range(1200))
        elif heard:
            return hello.encode()
        sent, frames[:100] = frames[:100], []
        return b"".join(sent)

    with scripted(board) as port:
        block = listen(port, 2 * RATE, montage=Montage(("Cz",))).block
    assert abs(block.counts[0] - 200 * np.arange(2 * RATE))[20:].max() <= 1
    assert not block.lead_off[0, :200].any()
    assert block.lead_off[0, RATE:].all()


@pytest.mark.parametrize(
    ("hello", "words"),
    [
        (Hello(version=2), "version 2 .* Update eegwatch"),
        (Hello(channels=8, gain=24, rate=4000), "4000 Hz. Set it to 250 Hz"),
        (Hello(status=ReplyStatus.NO_ADC, chip_id=0xFF), "no ADS1299 .*0xFF"),
        (Hello(status=99), "fault 99"),
    ],
)
def test_a_native_board_that_cannot_be_used_is_refused(hello, words):
    with (
        scripted(lambda heard: heard and hello.encode()) as port,
        pytest.raises(DeviceError, match=words),
    ):
        SerialSource(port, Montage())


@pytest.mark.parametrize(("protocol", "words"), [("native", "no ADS1299"), ("cyton", "board on")])
def test_a_board_that_is_switched_off(tmp_path, protocol, words):
    with (
        Emulator(Ramp(), tmp_path / "port", protocol, faults=["board-off"]),
        pytest.raises(DeviceError, match=words),
    ):
        SerialSource(str(tmp_path / "port"), Montage())


def test_silence_garbage_and_the_wrong_protocol_each_say_what_to_check(monkeypatch):
    monkeypatch.setattr("eegwatch.sources.serial.HANDSHAKE_SECONDS", 0.5)
    assert "No native board or Cyton answers" in refusal(lambda _: b"")
    assert "bytes, but not as a" in refusal(lambda _: random.Random(0).randbytes(99))
    assert "No native board answers" in refusal(OtherCyton(), "native")


def test_too_few_inputs_and_the_port_is_let_go(tmp_path):
    with Emulator(Ramp(montage=Montage(("A", "B"))), tmp_path / "port"):
        with pytest.raises(ChannelError, match=r"has 2 inputs, but 6 are needed.*--channels"):
            SerialSource(str(tmp_path / "port"), Montage())
        SerialSource(str(tmp_path / "port"), Montage(("A",))).close()


def test_a_busy_port(tmp_path):
    with Emulator(Ramp(), tmp_path / "port"):
        first = SerialSource(str(tmp_path / "port"), Montage())
        with pytest.raises(PortError, match="busy: another program"):
            SerialSource(str(tmp_path / "port"), Montage())
        first.close()


def test_a_missing_port_and_things_that_are_no_port(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(PortError, match=r"no serial port .*gone. Check the cable"):
        SerialSource(str(tmp_path / "gone"), Montage())
    for path in (tmp_path / "file", tmp_path, os.devnull):
        with pytest.raises(PortError, match="is not a serial port"):
            SerialSource(str(path), Montage())


def test_no_permission(tmp_path, monkeypatch):
    def denied(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", denied)  # root may open anything
        with pytest.raises(PortError, match=r"No permission .* dialout"):
            SerialSource(str(tmp_path / "port"), Montage())


def test_what_counts_as_a_port(tmp_path):
    (tmp_path / "night.edf").touch()
    (tmp_path / "unplugged").symlink_to("/dev/ttyUSB99")
    ports = [os.devnull, "/dev/serial/by-id/usb-gone", "COM3", tmp_path / "unplugged"]
    others = [tmp_path / "night.edf", tmp_path / "gone.edf", tmp_path, "/dev/shm/gone.edf", "a\0"]
    assert [is_port(path) for path in ports + others] == [True] * 4 + [False] * 5
