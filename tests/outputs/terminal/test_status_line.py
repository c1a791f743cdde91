import re
import time
from dataclasses import replace

from eegwatch.events import AlarmKind, Escalation, Quality, SummaryEvent
from eegwatch.outputs.base import Update
from eegwatch.outputs.terminal.status_line import StatusPanel
from tests.outputs.updates import CALM, alarmed


def shown(update):
    return re.sub(r"\x1b\[[\d;?]*\w", "", StatusPanel(keys=False).redraw("", update))


def test_the_panel_names_the_state_the_score_and_each_bad_channel():
    status = replace(CALM, scores={AlarmKind.SEIZURE: 0.32}, quality={"P4": Quality.FLAT})
    assert shown(Update(status)).splitlines() == [
        "",
        " WATCHING  0:00:05  seizure [###..|.....] 0.32",
        " NO SIGNAL: P4   good: C3 C4 P3 O1 O2",
    ]


def test_no_channel_is_called_good_and_no_old_score_shows_while_nothing_arrives():
    text = shown(
        Update(replace(alarmed(AlarmKind.NO_DATA).status, scores={AlarmKind.SEIZURE: 0.1}))
    )
    assert "0.10" not in text
    assert "CANNOT WATCH" in text
    assert "good" not in text


def test_the_bell_rings_only_for_an_alarm_that_may_sound():
    assert "\a" in shown(alarmed())
    assert "\a" not in shown(alarmed(acknowledged=True))
    assert "\a" not in shown(alarmed(AlarmKind.SYSTEM))
    muted = shown(alarmed(muted_until=time.monotonic() + 600))
    assert "\a" not in muted
    assert "MUTED 0:09:" in muted


def test_rows_fit_the_terminal_and_the_summary_removes_them(monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    assert max(map(len, shown(alarmed(cause="x" * 200)).splitlines())) == 39
    panel = StatusPanel(keys=True)
    height = panel.redraw("", alarmed()).count("\n")
    last = panel.redraw("Done\n", Update(CALM, (SummaryEvent(0, 0, 0),)))
    assert last == f"\r\x1b[{height}A\x1b[JDone\n"


def test_the_panel_shows_how_long_a_seizure_has_lasted_reduced_cover_and_standby():
    long = replace(alarmed().status.alarms[0], seconds=310, escalation=Escalation.PROLONGED)
    assert "CALL FOR HELP for 5 min 10 s" in shown(Update(replace(CALM, alarms=(long,))))
    assert "REDUCED COVER" in shown(Update(replace(CALM, reduced_cover=True)))
    assert "Standby: not watching" in shown(Update(replace(CALM, standby=True)))
