"""True times from made-up logs, in which the truth is known."""

from datetime import UTC, datetime, timedelta, timezone

import pytest

from eegwatch.storage.timing import Readings, Timing

EVENING = datetime(2026, 3, 28, 22, 0, tzinfo=UTC)
NIGHT = 8 * 3600
DAY = 86400


def after(seconds):
    return EVENING + timedelta(seconds=seconds)


def line(t, stamp, event="score", **fields):
    return {"event": event, "t": t, "time": after(stamp).isoformat(), **fields}


def timing_of(lines, started=EVENING):
    readings = Readings(started)
    for entry in [line(0, 0, "start"), *lines]:
        readings.add(entry)
    return Timing(readings)


def error(timing, place, truth):
    return abs((timing.time_at(place) - after(truth)).total_seconds())


@pytest.mark.parametrize("pace", [0.975, 0.995, 1.005, 1.025])
@pytest.mark.parametrize("step", [0, 3, 400 * DAY, -3600])
def test_a_night_is_right_through_drift_and_a_logged_step(pace, step):
    lines = [line(t, t * pace - step) for t in range(10, 301, 10)]
    lines.append(line(300, 300.4 * pace, "clock", step=step))
    lines += [line(t, t * pace) for t in range(360, NIGHT, 60)]
    timing = timing_of(lines)
    assert max(error(timing, t, t * pace) for t in (0, 125, 301, 20_000, NIGHT - 60)) < 0.5
    assert timing.signal_at(after(20_000 * pace)) == pytest.approx(20_000, abs=0.5)
    assert (timing.step, timing.pauses) == (step, [])


@pytest.mark.parametrize("step", [40, 400 * DAY, -40, -3 * DAY])
def test_a_step_is_found_in_a_log_that_does_not_name_it(step):
    lines = [line(t, t * 1.005 - step * (t < 90)) for t in range(4, 2000)]
    timing = timing_of(lines, after(-step))
    assert max(error(timing, t, t * 1.005) for t in (0, 50, 1900)) < 0.5


def test_a_stalled_disk_is_neither_a_step_nor_a_delay():
    timing = timing_of([line(t, 540 if 500 <= t < 540 else t) for t in range(4, 1000)])
    assert max(error(timing, t, t) for t in range(0, 1000, 5)) < 0.5
    assert (timing.step, timing.pauses) == (0, [])


def test_a_disk_that_is_always_slow_hides_no_drift():
    timing = timing_of([line(t, 1.005 * (t + -t % 59)) for t in range(4, 26 * 59 + 1)])
    assert max(error(timing, t, 1.005 * t) for t in range(0, 1500, 5)) < 0.5


def test_a_step_while_the_device_is_away_is_no_part_of_the_outage():
    lines = [
        line(0, 2 - DAY, "condition", kind="no_data", active=True),
        line(0, 100, "clock", step=DAY),
        line(0.1, 600, "condition", kind="no_data", active=False),
        *(line(t, 600 + t) for t in range(4, 100)),
    ]
    timing = timing_of(lines)
    assert timing.started == EVENING
    assert timing.pauses == [(0, pytest.approx(600, abs=0.5))]
    assert timing.signal_at(after(650)) == pytest.approx(50, abs=0.5)


def test_summer_time_is_no_step():
    summer = timezone(timedelta(hours=1))
    lines = [line(t, t) for t in range(60, NIGHT, 60)]
    for entry in lines[179:]:
        entry["time"] = after(entry["t"]).astimezone(summer).isoformat()
    timing = timing_of(lines)
    assert [f"{timing.time_at(hours * 3600):%H:%M}" for hours in (2, 4)] == ["00:00", "03:00"]
    assert timing.step == 0
