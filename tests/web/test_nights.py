"""The recorded nights through the API and in Chromium: weeks in one run, as summer time begins."""

import csv
import os
import re
import shutil
import time
from datetime import date, datetime, timedelta

import pytest

from eegwatch.events import Profile
from eegwatch.history.views import describe_night
from eegwatch.service.page.desk import SettingsDesk
from eegwatch.storage import thinning
from eegwatch.storage.cap import make_room
from eegwatch.storage.layout import RunFiles
from eegwatch.storage.store import DiaryEntry, Store
from tests.history.nights import ALARM_AT, NEAR_MISS_AT, MadeUpNights, bedtime
from tests.history.test_export import read_edf
from tests.web.browser import expect, press
from tests.web.monitor import FakeMonitor, alarm, get, post, request

FIRST = date(2026, 3, 16)
SUMMER_TIME = date(2026, 3, 28)  # in this night Berlin's clocks go from 02:00 to 03:00
EVENTFUL = {FIRST: (0,), SUMMER_TIME: (1, 5), date(2026, 3, 31): (2,)}
HOURS = 6


@pytest.fixture(scope="module")
def berlin():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(os.environ, "TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.fixture(scope="module")
def made(berlin, tmp_path_factory):
    """The run began with its clock 40 days slow. Another follows it after a night off."""
    nights = MadeUpNights(tmp_path_factory.mktemp("weeks") / "nights", HOURS, hop=4)
    plan = (lambda night: EVENTFUL.get(night, ()), lambda night: night == SUMMER_TIME)
    nights.run([FIRST + timedelta(day) for day in range(14)], *plan, slow_clock=40 * 86400)
    nights.run([date(2026, 3, 31)], *plan)
    Store(nights.folder).import_logs()
    return nights.folder


@pytest.fixture
def monitor(made, tmp_path):
    folder = tmp_path / "nights"
    shutil.copytree(made, folder, ignore=shutil.ignore_patterns("*.bdf"))
    for path in made.glob("*.bdf"):
        (folder / path.name).hardlink_to(path)
    with FakeMonitor(record=folder, desk=SettingsDesk({"record": folder, "wearer": "Sam"})) as fake:
        fake.folder = folder
        yield fake


def test_alarms_that_only_the_logs_hold_are_listed_from_the_first_request(made, tmp_path):
    for log in made.glob("*.events.jsonl"):
        shutil.copy(log, tmp_path)
    Store(tmp_path).add_entry(DiaryEntry(bedtime(FIRST), False, note="The store is begun anew."))
    with FakeMonitor(record=tmp_path) as fresh:
        assert len(get(fresh.port, "alarms")["alarms"]) == 4


@pytest.mark.parametrize("store_is_lost", [False, True])
def test_the_size_cap_spares_the_alarms_and_kept_entries_of_a_long_run(monitor, store_is_lost):
    folder = monitor.folder
    if store_is_lost:
        (folder / "history.sqlite").unlink()
    store, (weeks, _) = Store(folder), RunFiles.all_in(folder)
    note = DiaryEntry(bedtime(SUMMER_TIME) + timedelta(hours=3.5), False, note="Restless")
    store.keep(store.add_entry(note).key, True)
    size = sum(path.stat().st_size for path in folder.glob("run*"))
    make_room(RunFiles(folder, "run0003_20260401-2100"), 0, size - 2.5 * 19e6)
    first = (SUMMER_TIME - FIRST).days * HOURS
    assert weeks.hours() == [0, first + 1, first + 3, first + 5]


def test_the_calendar_counts_an_alarm_and_the_entry_that_confirms_it_once(monitor):
    for minutes in (ALARM_AT // 60, 200):
        Store(monitor.folder).add_entry(
            DiaryEntry(bedtime(FIRST) + timedelta(minutes=minutes), True)
        )
    first = get(monitor.port, "nights?month=2026-03")["nights"][0]
    assert (first["real"], first["unchecked"], first["added"]) == (1, 0, 1)


def test_an_open_list_stops_saying_still_on_when_the_seizure_ends(monitor, open_page):
    key = get(monitor.port, "alarms")["alarms"][0]["key"]
    monitor.show(alarms=(alarm(key=key, seconds=12.0),))
    card = open_page(f"{monitor.url}#all").locator("#view-other li").first
    expect(card).to_contain_text("Still on, 12 s so far.")
    monitor.show(alarms=(alarm(key=key, seconds=20.0, unseen=True),))
    expect(card).to_contain_text("cannot see whether it goes on")
    monitor.show(alarms=())
    expect(card).to_contain_text("45 s. Answered")


def test_a_driver_s_dates_run_from_midnight_to_midnight(monitor):
    monitor.show(profile=Profile.DRIVER)
    days = {one["date"]: one for one in get(monitor.port, "nights?month=2026-03")["nights"]}
    assert (days["2026-03-28"]["unchecked"], days["2026-03-29"]["unchecked"]) == (1, 1)
    assert get(monitor.port, "nights/2026-03-29")["since"] == "2026-03-29T00:00:00+01:00"


def test_every_alarm_of_every_run_is_listed_at_its_true_time_and_can_be_marked(monitor):
    Store(monitor.folder).add_entry(DiaryEntry(bedtime(date(2026, 3, 20)), True, 90))
    listed, before = [], ""
    while before is not None:
        page = get(monitor.port, f"alarms?limit=1&before={before}")
        listed, before = listed + page["alarms"], page["next"]
    assert [(one["time"], one["seconds"]) for one in listed] == [
        ("2026-04-01T00:00:50+02:00", 45),
        ("2026-03-29T04:00:50+02:00", 45),
        ("2026-03-28T23:00:50+01:00", 45),
        ("2026-03-20T21:30:00+01:00", 90),
        ("2026-03-16T22:00:50+01:00", 45),
    ]
    one_night = "alarms?since=2026-03-28T12:00:00+01:00&until=2026-03-29T12:00"
    assert get(monitor.port, one_night)["alarms"] == listed[1:3]

    path = f"alarms/{listed[-1]['key']}"
    for verdict in ("false", "real", None):
        assert post(monitor.port, f"{path}/mark", {"verdict": verdict}).status == 200
        assert get(monitor.port, "alarms")["alarms"][-1]["verdict"] == verdict
    for body in ({}, {"verdict": "maybe"}, {"verdict": []}, {"verdict": False}, []):
        assert post(monitor.port, f"{path}/mark", body).status == 400
    assert post(monitor.port, "alarms/none/mark", {"verdict": "real"}).status == 404
    for query in ("since=yesterday", "limit=0", "until=0001-01-01"):
        assert request(monitor.port, f"/api/alarms?{query}").status == 400


def test_a_month_and_a_night_show_what_was_watched_and_the_eeg_is_at_its_alarm(monitor, tmp_path):
    nights = {one["date"]: one for one in get(monitor.port, "nights?month=2026-03")["nights"]}
    assert list(nights) == [f"2026-03-{day}" for day in (*range(16, 30), 31)]
    assert [one["watched"] for one in nights.values()] == pytest.approx([HOURS * 3600] * 15, abs=70)
    assert nights["2026-03-28"]["unchecked"] == 2

    night, began = get(monitor.port, f"nights/{SUMMER_TIME}"), bedtime(SUMMER_TIME).timestamp()
    assert (night["since"], night["until"]) == (
        "2026-03-28T12:00:00+01:00",
        "2026-03-29T12:00:00+02:00",
    )
    assert night["watched"] == [pytest.approx([began, began + HOURS * 3600], abs=5)]
    assert [reason for *_, reason in night["gaps"]] == ["Standby", "Standby"]
    misses = [one["moment"] - began for one in night["near_misses"]]
    assert misses == pytest.approx([3600 + NEAR_MISS_AT, 5 * 3600 + NEAR_MISS_AT], abs=2)
    assert get(monitor.port, "nights/2026-03-30")["watched"] == []

    key = get(monitor.port, "alarms")["alarms"][1]["key"]
    moment = datetime.fromtimestamp(began + 5 * 3600 + ALARM_AT).isoformat()
    by_key, by_time = (
        get(monitor.port, path) for path in (f"alarms/{key}/eeg", f"eeg?at={moment}")
    )
    assert by_key["channels"] == by_time["channels"]
    (tmp_path / "a.edf").write_bytes(request(monitor.port, f"/api/alarms/{key}/eeg.edf").body)
    started, signals, annotations, name = read_edf(tmp_path / "a.edf")
    assert (started, name) == (datetime(2026, 3, 29, 3, 59, 50), "Sam")
    assert annotations == [(60, 45, "Seizure alarm (not checked)")]
    for name, rate in (("F7", 250), ("Accel X", 25)):
        assert signals[name][55 * rate : 85 * rate].std() > 3 * signals[name][: 45 * rate].std()
    assert request(monitor.port, "/api/eeg.edf?at=2026-03-20T23:00").status == 404


def test_a_long_log_reads_the_same_with_its_routine_lines_left_out(made, monkeypatch):
    assert any(map(thinning.is_long, RunFiles.all_in(made)))
    quick = describe_night(made, SUMMER_TIME)
    monkeypatch.setattr(thinning, "LONG_LOG_BYTES", 10**9)
    assert describe_night(made, SUMMER_TIME) == quick


def test_a_carer_goes_from_the_calendar_to_an_alarm_s_eeg_and_on_to_the_doctor(monitor, open_page):
    page = open_page(f"{monitor.url}#nights/2026-03")
    page.get_by_role("link", name=re.compile("Mar 28, 2026, watched 6 h, 2 to check")).click()
    expect(page.get_by_role("heading", name="Near misses")).to_be_visible()
    with page.expect_download() as night:
        press(page, "Download this night")
    assert night.value.suggested_filename == "2026-03-28_night.edf"
    night.value.cancel()
    page.route("**/mark", lambda route: route.abort(), times=1)
    press(page, "False")
    expect(page.locator("#failure")).to_be_in_viewport()
    press(page, "False")
    expect(page.get_by_role("button", pressed=True)).to_have_text("False")

    page.locator("a[href^='#eeg/']").first.click()
    expect(page.locator("#eeg-place")).to_have_text(re.compile(r"^10 s from \d\d:00:43 .M\.$"))
    expect(page.locator("#eeg-movement")).to_contain_text("The board moved here")
    page.get_by_label("Montage").select_option("transverse")
    box = page.locator("#eeg-plot .u-over").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] - 0.05 * box["width"], box["y"] + 50)
    page.mouse.up()
    expect(page.locator("#eeg-place")).to_contain_text(":00:48")
    for name in ("Zoom out", *["Later"] * 6):  # past its end, and past the piece that was loaded
        press(page, name)
    expect(page.locator("#eeg-place")).to_have_text(re.compile(r"^20 s from \d\d:02:43 .M\.$"))
    expect(page.locator("#eeg-movement")).to_contain_text("lay still")
    with page.expect_response(re.compile("keep")):
        page.get_by_label("Keep this EEG").check()

    page.get_by_role("link", name="Doctor").click()
    expect(page.get_by_text("1 event kept")).to_be_visible()
    page.get_by_label("From", exact=True).fill("2026-03-28")
    page.get_by_label("To", exact=True).fill("2026-03-30")
    with page.expect_download(timeout=120_000) as download:
        press(page, "Diary")
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    seizures = [
        (row["date"], row["time"], row["zone"]) for row in rows if row["entry"] == "seizure"
    ]
    assert seizures == [("2026-03-29", "04:00:50", "UTC+02:00")]
    assert download.value.suggested_filename == "eegwatch_2026-03-28_2026-03-30_diary.csv"


def test_the_viewer_s_filters_and_montages_do_what_they_say(monitor, open_page):
    gains, traces = open_page(monitor.url).evaluate("""async () => {
      const { filter } = await import("./static/eeg/filters.js");
      const { MONTAGES } = await import("./static/eeg/montages.js");
      const gain = (hertz, filters) => {
        const wave = Array.from({ length: 5000 }, (_, n) => Math.sin(Math.PI * hertz * n / 125));
        const end = filter(wave, 250, { low: 0, high: 0, notches: [], ...filters }).slice(2500);
        return Math.sqrt(2 * end.reduce((sum, value) => sum + value ** 2, 0) / end.length);
      };
      const channels = [["F7", "F7", 9], ["T3", "T7", 4], ["C3", "C3", 2]].map(
        ([name, electrode, value]) => ({ name, electrode, eeg: true, samples: [value] }));
      return [
        [gain(1, { low: 1 }), gain(35, { high: 35 }), gain(50, { notches: [50] }),
         gain(10, { low: 1, high: 70, notches: [50, 60] })],
        ["average", "longitudinal", "transverse"].flatMap((name) => MONTAGES[name].traces(channels))
          .map(({ name, samples }) => `${name} ${samples}`),
      ];
    }""")
    assert gains == pytest.approx([0.707, 0.707, 0, 1], abs=0.01)
    assert traces == ["F7-Av 4", "T3-Av -1", "C3-Av -3", "F7-T3 5", "T3-C3 2"]
