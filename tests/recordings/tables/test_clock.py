"""Rates and gaps from the counter and time columns of a table."""

import numpy as np
import pytest

from eegwatch.errors import EegwatchWarning, RecordingError
from eegwatch.recordings import ReadOptions, open_recording
from tests.recordings.making import AT_250, NO_WARNINGS, noise, write_table

pytestmark = NO_WARNINGS

EEG = noise(1, 5000)[0]
INDEX = np.arange(5000)
NO_OPTIONS = ReadOptions()


def check(tmp_path, clocks, lost, rate, options=NO_OPTIONS):
    """Leave out some rows, and expect every other sample at its own time."""
    kept = np.delete(INDEX, lost)
    columns = [np.asarray(column)[kept] for column in (*clocks.values(), EEG)]
    path = write_table(tmp_path / "a.csv", columns, ",".join([*clocks, "Cz"]))
    recording = open_recording(path, options)
    assert recording.rate == pytest.approx(rate, rel=2e-5)
    assert recording.gap_seconds * recording.rate == pytest.approx(len(lost))
    expected = np.where(np.isin(INDEX, kept), EEG, np.nan)
    np.testing.assert_array_equal(recording.read(["Cz"])[0], expected)


def time_of_day(seconds):
    return [f"{s // 3600 % 24:02.0f}:{s // 60 % 60:02.0f}:{s % 60:06.3f}" for s in seconds.round(3)]


@pytest.mark.parametrize(
    ("name", "times", "rate"),
    [
        ("time", INDEX / 173.61, 173.61),
        ("Zeit (s)", (INDEX / 256).round(3), 256),
        ("time", (INDEX / 512).round(3), 512),
        ("time", INDEX * 4, 250),
        ("time_ms", INDEX, 1000),
        ("timestamp", 1.7e12 + INDEX * 5, 200),
        ("timestamp", 1.7e9 + INDEX / 128, 128),
        ("clock time", time_of_day(86390 + INDEX / 250), 250),
        ("date", [f"2024-03-14 {t}" for t in time_of_day(INDEX / 200)], 200),
        ("", [f"0 days {t}" for t in time_of_day(INDEX / 200)], 200),
        ("'Elapsed time'", [f"'{t[4:]}'" for t in time_of_day(50 + INDEX / 200)], 200),
        ("time (min)", INDEX / 250 / 60, 250),
        ("Zeit", INDEX / 250, 250),
    ],
)
def test_an_even_time_column_gives_the_rate_and_the_gaps(tmp_path, name, times, rate):
    check(tmp_path, {name: times}, range(1000, 1000 + round(rate)), rate)


def test_an_even_time_column_shows_a_single_lost_sample(tmp_path):
    check(tmp_path, {"time": INDEX / 250}, [7, 3000], 250)


@pytest.mark.parametrize("inside", [0, 1e-5])
@pytest.mark.parametrize("burst", [12, 125])
def test_stamps_that_come_in_bursts_are_no_gaps(tmp_path, burst, inside):
    stamps = 1.7e9 + INDEX // burst * burst / 250 + INDEX % burst * inside
    check(tmp_path, {"timestamp": stamps}, [], 250)


def test_a_row_number_does_not_hide_a_gap_in_time(tmp_path):
    numbers = INDEX - 500 * (INDEX > 1000)
    check(tmp_path, {"": numbers, "time": INDEX / 250}, range(1001, 1501), 250)


@pytest.mark.parametrize("counter", [INDEX, INDEX % 256, INDEX % 129, INDEX * 2 % 256])
def test_a_counter_shows_lost_samples(tmp_path, counter):
    check(tmp_path, {"counter": counter}, [5, 255, 256, *range(4000, 4100)], 250, AT_250)


def test_time_says_how_often_the_counter_wrapped_in_a_gap(tmp_path):
    stamps = 1.7e9 + INDEX // 10 * 10 / 250
    check(tmp_path, {"counter": INDEX % 256, "time": stamps}, range(1000, 2003), 250)


def test_a_counter_that_starts_again_is_no_gap(tmp_path):
    counter = (INDEX - 1100 * (INDEX >= 1100)) % 256
    check(tmp_path, {"counter": counter, "time": INDEX / 250}, [], 250)


@pytest.mark.parametrize("step", [1, 1 / 250 / 60, 1 / 250 / 86400])
def test_steps_whose_unit_is_in_doubt_do_not_tell_the_rate(tmp_path, step):
    with pytest.raises(RecordingError, match="does not hold its sampling rate"):
        check(tmp_path, {"time": INDEX * step}, [], 250)


def test_times_of_day_need_no_heading(tmp_path):
    columns = np.delete([time_of_day(INDEX / 250), EEG], range(1000, 1500), axis=1)
    recording = open_recording(write_table(tmp_path / "a.csv", columns))
    assert (recording.rate, recording.seconds, recording.gap_seconds) == (250, 20, 2)


def test_rows_that_are_not_in_the_order_of_time_are_not_read_silently(tmp_path):
    with pytest.warns(EegwatchWarning, match="sort them"):
        check(tmp_path, {"time": INDEX[::-1] / 250}, [], 250, AT_250)


def test_a_given_rate_wins_over_the_time_column_with_a_warning(tmp_path):
    with pytest.warns(EegwatchWarning, match="suggest 200 Hz"):
        check(tmp_path, {"time": INDEX / 200}, [], 250, AT_250)


@pytest.mark.parametrize(
    "leaps",
    [
        1e9 * (INDEX > 4000),  # a computer with no battery clock finds the network
        3600 * (INDEX > 4000),
        2e5 * (INDEX > 1000) - 2e5 * (INDEX > 3000),
        40 * (INDEX > 1000) - 40 * (INDEX > 1200),
        -40 * (INDEX > 1000) + 40 * (INDEX > 1200),
        -431000 * (INDEX == 77),
    ],
)
def test_a_clock_that_leaps_makes_no_gap_and_hides_none(tmp_path, leaps):
    with pytest.warns(EegwatchWarning, match="leaps"):
        check(tmp_path, {"time": 431000 + INDEX / 250 + leaps}, range(2000, 2500), 250)


@pytest.mark.parametrize("packet", [1, 12])
@pytest.mark.parametrize("stall", [1000, 4000])
def test_samples_that_were_held_up_make_no_gap_and_hide_none(tmp_path, packet, stall):
    arrived = np.ceil(INDEX / packet) * packet / 250
    held = slice(stall, stall + 500)
    arrived[held] = arrived[held.stop] - (held.stop - INDEX[held]) * 1e-5
    check(tmp_path, {"time": 1.7e9 + arrived}, range(2401, 2761) if packet == 1 else [], 250)


def test_a_stated_rate_that_the_stamps_contradict(tmp_path):
    path = write_table(tmp_path / "a.csv", [INDEX / 125, EEG], "# rate: 250 Hz\ntime,Cz")
    with pytest.warns(EegwatchWarning, match="its time stamps give 125 Hz"):
        assert open_recording(path).rate == 250
    assert open_recording(path, ReadOptions(125)).rate == 125


def test_a_clock_that_is_put_back_makes_no_gap(tmp_path):
    check(tmp_path, {"time": 1.7e9 + INDEX / 250 - 3600 * (INDEX > 999)}, [2000], 250)


def test_a_device_s_counter_outweighs_the_clock(tmp_path):
    check(tmp_path, {"packet": INDEX, "time": INDEX / 250 + 9 * (INDEX > 999)}, [], 250)


def test_a_pause_that_is_longer_than_the_signal_is_still_a_gap(tmp_path):
    path = write_table(tmp_path / "a.csv", [INDEX / 250 + 600 * (INDEX > 999), EEG], "time,Cz")
    assert open_recording(path).gap_seconds == 600


def test_stamps_of_arrival_that_give_an_odd_rate_send_the_user_to_the_flag(tmp_path):
    stamps = np.delete(1.7e9 + INDEX // 12 * 12 / 250, INDEX[::11])
    path = write_table(tmp_path / "a.csv", [stamps, EEG[: len(stamps)]], "time,Cz")
    with pytest.raises(RecordingError, match=r"227.* no usual rate.*--rate"):
        open_recording(path)
    with pytest.warns(EegwatchWarning, match="--rate 250 was used"):
        assert open_recording(path, AT_250).rate == 250


def test_even_stamps_at_an_odd_rate_are_believed_with_a_warning(tmp_path):
    with pytest.warns(EegwatchWarning, match="--rate"):
        check(tmp_path, {"time": INDEX / 228}, [], 228)


def mind_monitor(tmp_path, rate):
    rows = ["TimeStamp,Delta_TP9,RAW_TP9,AUX_RIGHT,Battery,Elements"]
    for i, time in enumerate(time_of_day(INDEX / rate)):
        rows.append(f"2024-03-14 {time},0.5,{800 + EEG[i]:.2f},790.1,80.00")
        rows += [f"2024-03-14 {time},,,,,/muse/elements/blink"] if i % 100 == 9 else []
    (tmp_path / "a.csv").write_text("\n".join(rows) + "\n")
    return open_recording(tmp_path / "a.csv")


def test_the_event_rows_of_mind_monitor_are_no_samples(tmp_path):
    recording = mind_monitor(tmp_path, 256)
    assert (recording.rate, recording.channels) == (256, ("RAW_TP9",))
    np.testing.assert_allclose(recording.read(["TP9"])[0], 800 + EEG)


def test_an_export_with_a_row_a_second_is_refused(tmp_path):
    with pytest.raises(RecordingError, match="export the raw signal"):
        mind_monitor(tmp_path, 1)
