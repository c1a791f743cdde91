import json

from eegwatch.events import (
    AlarmKind,
    AlarmState,
    NoticeEvent,
    Quality,
    QualityEvent,
    ScoreEvent,
    SummaryEvent,
)
from eegwatch.outputs.base import Update
from eegwatch.outputs.terminal.console import Console
from tests.outputs.updates import CALM, alarm_event

EVENTS = (
    NoticeEvent(0.0, "The page is somewhere"),
    ScoreEvent(12.0, AlarmKind.SEIZURE, 0.08),
    QualityEvent(13.0, "C3\x1b[2J\n", Quality.LEAD_OFF),
    alarm_event(t=3798.5, cause="rhythmic"),
    alarm_event(t=3800.0, state=AlarmState.ACKNOWLEDGED),
    SummaryEvent(3826.0, 956500, 3),
)


def printed(capfd, as_json, scores):
    Console(as_json, scores, None, lambda update: None).deliver(Update(CALM, EVENTS))
    return capfd.readouterr()


def test_json_keeps_notices_off_standard_output_and_scores_until_asked(capfd):
    out, err = printed(capfd, as_json=True, scores=False)
    events = [json.loads(line) for line in out.splitlines()]
    assert [event["event"] for event in events] == ["quality", "alarm", "alarm", "summary"]
    assert err == "The page is somewhere\n"
    assert printed(capfd, as_json=True, scores=True).out.splitlines()[0] == (
        '{"event": "score", "t": 12.0, "kind": "seizure", "value": 0.08}'
    )


def test_plain_lines_hold_no_control_characters(capfd):
    assert printed(capfd, as_json=False, scores=False).out.splitlines() == [
        "The page is somewhere",
        "0:00:13  C3 [2J : off the skin",
        "1:03:18  ALARM seizure (high priority): rhythmic",
        "1:03:20  seizure alarm acknowledged",
        "Done: 1:03:46 of signal, 956500 samples, 3 lost.",
    ]
