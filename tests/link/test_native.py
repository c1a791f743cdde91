import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegwatch.link import native
from eegwatch.link.native import Hello, NativeCommand, NativeDecoder, encode_command, encode_frame
from tests.link.wire import cuts, decode, native_frame, native_frames, positions, values
from tests.support import ROOT

SIZE = len(native_frame(0))
garbage = st.lists(st.sampled_from(b"\xa5\x5a\x01\x1e\x20") | st.integers(0, 255)).map(bytes)


@pytest.mark.parametrize("channels", range(1, 9))
def test_samples_and_lead_off_bits_come_out_as_they_went_in(channels):
    counts = [2**23 - 1, -(2**23), -1, 0, 1, 0x5AA55A, -0x5AA55B, 256][:channels]
    data = native_frame(5, lead_off=0b10000101, counts=counts)
    off = [True, False, True, False, False, False, False, True][:channels]
    assert decode(NativeDecoder(), data) == [(7, 5, counts, off)]


def test_eight_channels_fit_in_115200_baud():
    assert native.sample_frame_size(8) == SIZE < 115200 / 10 / 250


def test_any_one_flipped_bit_costs_exactly_its_own_frame():
    for bit in range(8 * SIZE):
        data = bytearray(native_frames(range(4)))
        data[SIZE + bit // 8] ^= 1 << bit % 8
        assert positions(decode(NativeDecoder(), bytes(data))) == [0, 2, 3]


def test_any_dropped_bytes_cost_only_the_frames_that_they_were_in():
    for at in range(SIZE):
        for count in range(1, SIZE - at + 1):
            data = native_frames(range(4))
            found = decode(NativeDecoder(), data[: SIZE + at] + data[SIZE + at + count :])
            assert positions(found) == [0, 2, 3]


def test_the_counter_wraps_inside_a_run():
    (run,) = NativeDecoder().feed(native_frames(range(2**32 - 2, 2**32 + 2)))
    assert (run.first, run.length) == (2**32 - 2, 4)


@given(garbage, garbage, cuts)
def test_it_locks_on_at_the_first_frame_after_garbage_however_it_is_cut(before, between, at):
    data = before + native_frames(range(3)) + between + native_frames(range(3, 6))
    decoder = NativeDecoder()
    found = decode(decoder, data, at)
    assert [(sample[1], sample[2]) for sample in found] == [(i, values(i)) for i in range(6)]
    assert decoder.skipped == len(before) + len(between)


@given(st.integers(1, SIZE - 1))
def test_samples_full_of_header_bytes_do_not_mislead_it(start):
    counts = [0xA55A01 - 2**24, 0x1EA55A, 0x011EA5, 0x5A011E] * 2
    data = b"".join(native_frame(i, counts=counts) for i in range(5))
    assert positions(decode(NativeDecoder(), data[start:])) == [1, 2, 3, 4]


def test_hellos_keep_their_place_among_samples_and_unknown_frames_are_passed_over():
    hello = Hello(
        answers=NativeCommand.START, channels=8, gain=24, rate=250, stream=7, overruns=2**31
    )
    data = native_frame(0) + hello.encode() + encode_frame(9, b"new") + native_frame(1)
    assert decode(NativeDecoder(), data)[1:-1] == [hello]


def test_a_longer_hello_is_read_and_a_newer_one_gives_its_version():
    hello = Hello(channels=4)
    longer, newer = encode_frame(2, hello.encode()[4:-4] + b"more"), encode_frame(2, b"\x02")
    assert NativeDecoder().feed(longer + newer) == [hello, Hello(version=2)]


@given(st.lists(st.integers(0, 255), min_size=1, max_size=4))
def test_no_command_holds_a_byte_that_a_cyton_or_the_repl_would_obey(words):
    assert set(encode_command(*words)) <= set(range(0x0E, 0x20))


def test_the_documented_examples_are_what_goes_over_the_wire():
    page = (ROOT / "docs/protocol.md").read_text()
    shown = {
        bytes.fromhex(text) for text in re.findall(r"\b(?:[0-9A-F]{2} +){8,}[0-9A-F]{2}", page)
    }
    hello = Hello(1, NativeCommand.START, 0, 2, 24, 250, 0, 1, 7, 0x3E, 0)
    assert shown == {
        encode_frame(native.BATTERY, native.BATTERY_PAYLOAD.pack(3850, 60)),
        native_frame(258, lead_off=2, counts=[83886, -1]),
        hello.encode(),
        encode_command(NativeCommand.HELLO),
        encode_command(NativeCommand.START, 7),
    }
    assert decode(NativeDecoder(), hello.encode()) == [hello]


def test_a_battery_frame_gives_its_level_and_is_no_item_and_no_damage():
    battery = encode_frame(3, bytes([15, 10, 60]))
    decoder, data = NativeDecoder(), native_frame(0) + battery + native_frame(1)
    assert positions(decode(decoder, data, range(len(data)))) == [0, 1]
    assert (decoder.battery, decoder.skipped) == (60, 0)


def test_the_board_s_identity_follows_the_hello_that_released_hosts_read():
    short = Hello(channels=6, gain=24, rate=250)
    long = replace(short, firmware=2, board_id=b"\0abcdef\0", lead_ohms=112_400)
    assert long.encode()[4:19] == short.encode()[4:-4]
    assert NativeDecoder().feed(short.encode() + long.encode()) == [short, long]
