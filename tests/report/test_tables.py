import csv
import re
from dataclasses import replace

import pytest

from eegwatch.events import AlarmKind, Profile
from eegwatch.history.timeline import Timeline
from eegwatch_host.datasets.events import read_events
from eegwatch_host.report._tables import write_csv, write_szcore
from tests.report.runs import alarm, stretch_of, watched


@pytest.mark.parametrize(
    "cause",
    ["=1+1", "+1", "-1", "@A1", "\t=1", "a;=1", 'a; "=1', "a\n=1", "a;@SUM(1)", "a\n-1+cmd|x!A0"],
)
def test_no_cell_is_a_formula_wherever_a_spreadsheet_splits(tmp_path, cause):
    write_csv(tmp_path / "a.csv", Timeline.of([stretch_of(watched(9) + alarm(1, 5, cause=cause))]))
    text = (tmp_path / "a.csv").read_text("utf-8-sig")
    assert not [cell for cell in re.split("[,;\t\n]", text) if re.match(r'[\s"]*[=+@-]', cell)]
    (row,) = csv.DictReader(text.splitlines(keepends=True))
    assert row["cause"].lstrip("'").replace("\N{WORD JOINER}", "").split() == cause.split()


def test_szcore_holds_the_wearer_s_alarms_and_reads_back(tmp_path):
    events = watched(100) + alarm(1, 20, 50) + alarm(2, 60, 70, AlarmKind.LEAD_OFF) + alarm(3, 100)
    write_szcore(tmp_path / "a.tsv", Timeline.of([stretch_of(events)]))
    assert read_events(tmp_path / "a.tsv") == [(20, 30, "sz"), (100, 0.5, "sz")]


def test_szcore_of_a_drive_has_no_foreign_label_and_claims_no_background(tmp_path):
    drive = stretch_of(watched(100) + alarm(1, 20, 50, AlarmKind.DROWSINESS))
    drive = replace(drive, origin=replace(drive.origin, profile=Profile.DRIVER))
    write_szcore(tmp_path / "a.tsv", Timeline.of([drive]))
    assert read_events(tmp_path / "a.tsv") == [(0, 0, "bckg")]


def test_szcore_of_a_quiet_night_is_background(tmp_path):
    write_szcore(tmp_path / "a.tsv", Timeline.of([stretch_of(watched(100))]))
    assert read_events(tmp_path / "a.tsv") == [(0, 100, "bckg")]
