import threading
from functools import partial

import pytest

from eegwatch.alarms.status import State
from eegwatch.errors import EegwatchError, EegwatchWarning, RecordingError
from eegwatch.events import AlarmEvent, Priority, ScoreEvent, Verdict
from eegwatch.outputs import dispatcher, worker
from eegwatch.outputs.sound.gpio import Pins
from eegwatch.samples import RATE
from eegwatch.service import Settings, run
from eegwatch.storage import list_runs
from tests.outputs.pins import pulses
from tests.outputs.updates import Tap
from tests.service.scripted import Zeros, use_script
from tests.support import json_lines, wait_until


@pytest.fixture
def script(monkeypatch):
    monkeypatch.setattr("eegwatch.alarms.link.SILENCE_SECONDS", 3600)
    return partial(use_script, assign=monkeypatch.setattr)


class Background:
    """A live run on a thread. Leaving the context stops it."""

    def __init__(self, source, settings, *outputs):
        self.tap, self.error = Tap(), None
        arguments = (source, settings, [self.tap, *outputs])
        self._thread = threading.Thread(target=self._run, args=arguments, daemon=True)

    def __enter__(self):
        self._thread.start()
        wait_until(lambda: self.tap.updates, "the first update")
        return self

    def __exit__(self, *_):
        self.tap.controls.stop()
        self._thread.join(60)

    @property
    def status(self):
        return self.tap.updates[-1].status

    def _run(self, *arguments):
        try:
            run(*arguments)
        except EegwatchError as error:
            self.error = error


def test_the_events_do_not_depend_on_how_the_signal_is_cut(script, capfd):
    script([("drowsiness", 2, 22), ("drowsiness", 30, 60), ("seizure", 50, 55)])
    printed = set()
    for step in (7, 125, 5000, 10**6):
        run(Zeros(70.1, step), Settings(json=True, scores=True))
        printed.add(capfd.readouterr().out)
    (text,) = printed
    events = json_lines(text)
    assert [e["t"] for e in events if e["event"] == "escalation"] == [50]
    assert [e["t"] for e in events[:-1]] == sorted(e["t"] for e in events[:-1])
    assert events[-1] == {"event": "summary", "seconds": 70.1, "samples": 17525, "lost_samples": 0}


def test_duration_cuts_at_the_exact_sample_and_outputs_get_scores_unasked(script, capfd):
    script([])
    source, tap = Zeros(60, 999), Tap()
    assert run(source, Settings(json=True, duration=10.004), [tap]).samples == 2501
    assert "score" not in capfd.readouterr().out
    assert sum(isinstance(event, ScoreEvent) for event in tap.events) == 20
    assert (source.closed, tap.closed) == (True, True)


def test_a_replay_waits_for_a_slow_reader_and_loses_nothing(script, capfd, monkeypatch):
    script([])
    gate = threading.Event()
    has_room = dispatcher.Dispatcher.has_room
    monkeypatch.setattr(worker, "HANG_SECONDS", 0)
    # The reader sleeps until the replay has had to wait for it.
    monkeypatch.setattr(dispatcher.Dispatcher, "wait_until_stored", lambda *_: gate.wait(30))
    monkeypatch.setattr(dispatcher.Dispatcher, "has_room", lambda d: has_room(d) or gate.set())
    run(Zeros(4000, 10 * RATE), Settings(json=True, scores=True))
    assert gate.is_set()
    events = json_lines(capfd.readouterr().out)
    assert [e["t"] for e in events if e["event"] == "score"] == [n / 2 for n in range(1, 8001)]
    assert not [e for e in events if e["event"] == "alarm"]


def test_blocked_standard_output_holds_up_neither_the_buzzer_nor_its_button(
    script, pins, monkeypatch
):
    script([("seizure", 2, 3)])
    gate = threading.Event()
    monkeypatch.setattr("eegwatch.outputs.sound.patterns.START_UP", ())
    monkeypatch.setattr(dispatcher.Dispatcher, "wait_until_stored", lambda *_: gate.wait())
    monkeypatch.setattr(worker, "HANG_SECONDS", 0.5)
    with Background(Zeros(4, live=True), Settings(gpio=Pins())) as monitor:
        wait_until(lambda: pulses(pins(18)), "the buzzer")
        wait_until(lambda: "standard output" in str(monitor.status.alarms), "the fault")
        pins(27).drive_low()
        wait_until(lambda: monitor.status.state is State.WATCHING, "the acknowledgement")
        gate.set()
        wait_until(lambda: not monitor.status.alarms, "the fault to clear")


def test_answers_mutes_and_marks_are_logged(script, tmp_path):
    script([("seizure", 2, 3)])
    with Background(Zeros(4, live=True), Settings(record=tmp_path, mute_minutes=0.001)) as monitor:
        wait_until(lambda: monitor.status.t == 4, "the signal")
        monitor.tap.controls.acknowledge()
        monitor.tap.controls.mark(1, Verdict.REAL)
        monitor.tap.controls.mute()
        wait_until(lambda: [e.name for e in monitor.tap.events].count("mute") == 2, "its end")
    logged = [e for e in list_runs(tmp_path)[0].events() if e.get("t", 4) == 4]
    assert [e.get("state", e["event"]) for e in logged] == [
        *("score", "acknowledged", "off", "mark", "mute", "mute", "summary")
    ]


def test_an_output_that_fails_at_the_end_of_a_replay_is_still_reported(script, capfd):
    script([])
    broken = Tap("pager")
    broken.error = RuntimeError("no paper")
    with pytest.warns(EegwatchWarning, match="pager: RuntimeError: no paper"):
        run(Zeros(1), Settings(json=True), [broken])
    (alarm,) = (e for e in json_lines(capfd.readouterr().out) if e["event"] == "alarm")
    assert (alarm["kind"], alarm["priority"]) == ("system", "low")


def test_a_core_that_raises_in_a_live_run_keeps_sounding_and_recording(script, tmp_path):
    script([("drowsiness", 1, 99), ("crash", 2, 99)])
    with Background(Zeros(5, live=True), Settings(record=tmp_path)) as monitor:
        wait_until(lambda: monitor.status.t == 5, "the rest of the signal")
        assert monitor.status.state is State.CANNOT_WATCH
        assert monitor.status.sounding.priority is Priority.HIGH
        assert "ZeroDivisionError" in monitor.status.sounding.cause
    assert "stopped watching" in str(monitor.error)
    assert sum(block.length for block in list_runs(tmp_path)[0].source().blocks()) == 5 * RATE


def test_a_source_that_raises_ends_a_replay_with_its_error_after_the_summary(script):
    class Damaged(Zeros):
        def blocks(self):
            yield from super().blocks()
            raise RecordingError("The file is damaged.")

    script([])
    tap = Tap()
    with pytest.raises(RecordingError, match="The file is damaged"):
        run(Damaged(3), Settings(), [tap])
    assert [event.kind for event in tap.events if isinstance(event, AlarmEvent)] == ["system"]
    assert tap.events[-1].seconds == 3
