import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegwatch.link.runs import Numbering
from eegwatch.link.text import LineLayout, TextDecoder
from eegwatch.link.text_driver import TextDriver
from tests.link.wire import cuts, cyton_packets, decode, positions

ROWS = [[500 + i % 7, 1023 - i, 10 * i] for i in range(40)]
NONE = ("", "", "")
STYLES = {
    "{},{},{}\n": NONE,
    "{}, {}, {},\r\n": NONE,
    "{}\t{}\t{}\t\r\n": NONE,
    " {:6} {:6} {:6}\r": NONE,
    "{:.2f};{:+.1f};{:.4e}\r\n\r\n": NONE,
    "C3: {} uV, C4: {}µV, O1: {} uV\r\n": ("C3", "C4", "O1"),
    "C3:{},C4:{},O1:{}\r\n": ("C3", "C4", "O1"),
    "AIN0: {}\tAIN1: {} AIN2 : {}\n": ("AIN0", "AIN1", "AIN2"),
    ">Channel 1:{},EEG (uV)={},{}\r\n": ("Channel 1", "EEG (uV)", ""),
}
BOOT = b"\xff\xfe\0ets Jun  8 2016 00:22:57\r\nrst:0x1 (POWERON_RESET)\r\nRate: 256\r\n1 2\r\n"


def lines(style="{},{},{}\r\n", rows=ROWS):
    return [style.format(*row).encode() for row in rows]


def read(data, at=()):
    return decode(TextDecoder(LineLayout.find(data)), data, at)


def rows_of(found):
    return [sample[2] for sample in found]


@pytest.mark.parametrize("style", STYLES)
@given(at=cuts)
def test_each_style_after_a_banner_however_it_is_cut(style, at):
    data = BOOT + b"".join(lines(style))
    assert LineLayout.find(data).labels == STYLES[style]
    found = read(data, at)
    assert (positions(found), rows_of(found)) == (list(range(40)), ROWS)


@given(at=cuts)
def test_a_line_for_each_channel_with_one_of_them_lost(at):
    sent = lines(">C3:{}\r\n>C4:{}\r\n>O1:{}\r\n")
    sent[5] = sent[5].replace(b">C4:1018\r\n", b"")
    found = read(BOOT + b"".join(sent), at)
    kept = [*range(5), *range(6, 39)]  # the last is whole only once the next begins
    assert (positions(found), rows_of(found)) == (kept, [ROWS[i] for i in kept])


@pytest.mark.parametrize("count", range(1, 30))
def test_two_channels_on_a_line_each_are_never_taken_for_one(count):
    layout = LineLayout.find(b"".join(lines("C3:{}\nC4:{}\n")[:count]))
    assert layout.labels == ("C3", "C4") if layout else count < 6


@pytest.mark.parametrize("cut", range(12))
def test_a_half_line_at_the_start_is_no_sample_and_a_whole_one_is(cut):
    found = read(b"".join(lines())[cut:])
    assert rows_of(found) == ROWS[bool(cut) :]
    assert positions(found)[0] == 0


@pytest.mark.parametrize(
    ("stranger", "lost"),
    [
        (b"5011003,200\r\n", 1),
        (b"501,10\xb03,200\r\n", 1),
        (b"501,nan,200\r\n", 1),
        (b"501,1003,200501,1002,210\r\n", 2),
        (b"battery low: 3.4 V\r\n", 0),
        (b"ok\r\n", 0),
        (b"\xff\x81\xc3\xd0\xfe" * 900 + b"\r\n", 0),
    ],
)
def test_a_damaged_line_keeps_its_place_and_a_message_takes_none(stranger, lost):
    found = read(b"".join([*lines()[:20], stranger, *lines()[20:]]))
    assert rows_of(found) == ROWS
    assert positions(found) == [*range(20), *range(20 + lost, 40 + lost)]


@given(st.binary(max_size=300), cuts)
def test_samples_go_on_after_any_bytes(noise, at):
    data = b"".join(lines()) + noise + b"\n" + b"".join(lines())
    found = decode(TextDecoder(LineLayout(NONE, 13)), data, at)
    assert rows_of(found[:40]) == rows_of(found[-40:]) == ROWS


@pytest.mark.parametrize(
    "data",
    [cyton_packets(range(500)), np.random.default_rng(0).bytes(50_000), b"Hello, world\r\n" * 99],
    ids=["cyton", "noise", "prose"],
)
def test_other_things_have_no_layout(data):
    assert LineLayout.find(data) is None


def test_a_column_labelled_as_a_counter_shows_lines_that_never_came():
    rows = [[i, 500, 600] for i in range(250, 290) if i not in (270, 271)]
    driver = TextDriver(250)
    assert driver.greet(b"".join(lines("n:{} C3:{} C4:{}\n", rows)), 0)
    assert [(run.first, run.length) for run in driver.receive(b"")] == [(0, 20), (22, 18)]


@pytest.mark.parametrize(
    ("numbers", "runs"),
    [
        ([254, 255, 0, 1], [(1, 0, 4)]),
        ([7, 8, 12, 13], [(1, 0, 2), (1, 5, 2)]),
        ([7, 8, 73, 10, 11], [(1, 0, 5)]),
        ([0, 0, 0, 0, np.nan, 0], [(1, 0, 5)]),
        ([98, 99, 0, 1], [(1, 0, 2), (2, 0, 2)]),
    ],
    ids=["wrap", "loss", "damaged", "stuck", "restart"],
)
def test_an_unchecked_counter(numbers, runs):
    found = Numbering().split(np.array(numbers, float), np.zeros((1, len(numbers))))
    assert [(run.stream, run.first, run.length) for run in found] == runs
    numbering = Numbering()
    singly = [numbering.split(np.array([number], float), np.zeros((1, 1))) for number in numbers]
    assert places(run for some in singly for run in some) == places(found)


def places(runs):
    return [(run.stream, run.first + i) for run in runs for i in range(run.length)]
