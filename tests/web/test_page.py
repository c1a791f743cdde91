"""The page in Chromium, against a made-up monitor."""

import re
import socket
import time

import numpy as np
import pytest

from eegwatch.core.signal.view import SignalView
from eegwatch.events import AlarmKind, Escalation, Phase, Priority, Profile, Quality, ScoreEvent
from eegwatch.outputs.sound.patterns import RHYTHMS
from eegwatch.outputs.sound.sounds import Sound
from eegwatch.samples import Montage, to_counts
from eegwatch.storage.store import Store, StoredAlarm
from tests.report.runs import EVENING
from tests.support import wait_until
from tests.web.browser import PHONE, expect, expect_headline, expect_silence, expect_sound, press
from tests.web.monitor import TOKEN, FakeMonitor, alarm, get

INK = """id => {
  const canvas = document.querySelector(`#${id} canvas`);
  if (!canvas) return 0;
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const isTrace = (blue, i) => blue > 250 && data[i - 2] < 180 && data[i + 1] > 60;
  return data.filter((value, i) => i % 4 == 2 && isTrace(value, i)).length;
}"""
# Notes the length of each sound that is started at once and repeats.
LOOPS = """() => {
  const start = AudioBufferSourceNode.prototype.start;
  window.loops = [];
  AudioBufferSourceNode.prototype.start = function (when) {
    if (this.loop && !when) loops.push(this.buffer.duration);
    start.call(this, when);
  };
}"""
# WebKit grants the lock only while it handles a gesture.
IPHONE_WAKE_LOCK = """
navigator.wakeLock.request = async () => {
  if (window.event?.type !== "click") throw new DOMException("", "NotAllowedError");
  return (window.lock = Object.assign(new EventTarget(), { released: false }));
};
"""


@pytest.fixture
def listening(monitor, open_page):
    """Opens a page that is watching and may sound."""

    def open_one(fake_clock=False):
        page = open_page(monitor.url, fake_clock)
        expect_headline(page, "Watching")
        page.get_by_role("heading", level=1).click()
        expect(page.locator("#allow-sound")).to_be_hidden()
        return page

    return open_one


def trace_pixels(page, canvas):
    return page.evaluate(INK, canvas)


def hold_clock(page):
    """Stop the page's timers, and let it have a state that is fresh by the stopped clock."""
    page.clock.pause_at(page.evaluate("Date.now() / 1000") + 60)
    wait_until(lambda: page.clock.run_for(100) or "Watching" in page.title(), "a fresh state")


def test_every_state_has_its_own_words_and_fits_a_small_phone(monitor, open_page):
    page = open_page(monitor.url)
    page.set_viewport_size({"width": 320, "height": 568})
    for words, changes in {
        "Starting": {"phase": Phase.STARTING},
        "Calibrating": {"phase": Phase.CALIBRATING},
        "Not watching": {"phase": Phase.CLASSIFYING},
        "Watching": {"phase": Phase.WATCHING},
        "Drowsy": {"alarms": (alarm(AlarmKind.DROWSINESS),)},
        "Cannot watch": {"alarms": (alarm(AlarmKind.NO_DATA, cause="/dev/" + "x" * 80),)},
        "Seizure": {"alarms": (alarm(seconds_ago=4000),)},
    }.items():
        monitor.show(**changes)
        expect_headline(page, words)
        expect(page).to_have_title(re.compile(words))
        expect(page.locator("#acknowledge")).to_be_in_viewport()
        assert page.evaluate("document.documentElement.scrollWidth") == 320
    expect(page.locator("#timer")).to_have_text(re.compile(r"1:0[67]:\d\d"))


def test_a_latched_seizure_and_a_fault_both_show_wherever_the_page_was_left(monitor, listening):
    page = listening()
    page.locator("footer").scroll_into_view_if_needed()
    monitor.show(alarms=(alarm(active=False), alarm(AlarmKind.LEAD_OFF, 2, cause="C3 is off")))
    expect_headline(page, "Seizure")
    expect(page.locator("#headline")).to_be_in_viewport()
    expect(page.locator("#more")).to_be_in_viewport()
    expect(page.locator("#others")).to_contain_text("Cannot watch: electrodes off. C3 is off.")


def test_only_a_seizure_whose_end_was_seen_is_called_over(monitor, open_page):
    page = open_page(monitor.url)
    monitor.show(alarms=(alarm(active=False, seconds=40),))
    expect(page.locator("#detail")).to_contain_text("It seems to be over.")
    monitor.show(alarms=(alarm(active=False),))
    expect(page.locator("#detail")).to_contain_text("The monitor has restarted since.")


def test_an_electrode_keeps_its_name_on_the_head_and_an_old_score_is_not_shown(monitor, open_page):
    page = open_page(monitor.url)
    monitor.show(montage=Montage(("T3", "EEG C4-REF")), scores={AlarmKind.SEIZURE: 0.1})
    expect(page.locator("#electrodes .marks text")).to_have_text(["T3", "C4"])
    expect(page.locator("#score-now")).to_have_text("Now: seizure 0.10")
    monitor.show(alarms=(alarm(AlarmKind.LEAD_OFF),))
    expect(page.locator("#score-now")).to_be_empty()


def test_blocked_sound_is_shown_and_the_keyboard_alone_allows_and_answers_it(monitor, open_page):
    page = open_page(monitor.url)
    expect_headline(page, "Watching")
    expect(page.get_by_role("button", name="Sound is off")).to_be_visible()
    page.keyboard.press("Tab")
    page.keyboard.press("x")
    expect(page.locator("#allow-sound")).to_be_hidden()
    monitor.show(alarms=(alarm(),))
    expect_sound(page)
    page.keyboard.press("Enter")
    expect(page.locator("#detail")).to_have_text("Acknowledged, and still going on.")
    expect_silence(page)


def test_a_low_priority_fault_wakes_nobody_and_a_flat_battery_or_a_halt_does(monitor, listening):
    page = listening()
    fault = alarm(AlarmKind.SYSTEM, cause="the disk is full", priority=Priority.LOW)
    monitor.show(alarms=(fault,))
    expect(page.locator("#others")).to_contain_text("Fault in the monitor. The disk is full.")
    expect_headline(page, "Watching")
    expect_silence(page)
    monitor.show(alarms=(alarm(AlarmKind.NO_DATA, cause="Check its battery."),))
    expect(page.locator("#detail")).to_contain_text("No signal. Check its battery.")
    expect_sound(page)
    monitor.show(alarms=())
    expect_silence(page)
    monitor.show(halted=True, alarms=(alarm(AlarmKind.SYSTEM, cause="detection failed"),))
    expect_headline(page, "Cannot watch")
    expect(page.locator("#electrodes .contacts")).not_to_contain_text("good")
    expect_sound(page)


def test_mute_shows_everywhere_and_silences_only_the_page_that_asked(monitor, listening):
    bedside, next_room = listening(), listening()
    press(bedside, "Mute")
    expect(bedside.locator("#mute-note")).to_contain_text("this page are muted")
    expect(next_room.locator("#mute-note")).to_contain_text("This page still sounds")
    expect(next_room.locator("#mute")).to_have_text(re.compile(r"Unmute 9:\d\d"))
    monitor.show(alarms=(alarm(),))
    expect_sound(next_room)
    expect_headline(bedside, "Seizure")
    expect_silence(bedside)
    press(next_room, "Unmute")
    expect_sound(bedside)


def test_a_dropped_link_sounds_through_a_mute_and_mends_itself(monitor, listening):
    page = listening()
    press(page, "Mute")
    expect(page.locator("#mute-note")).to_be_visible()
    monitor.stop()
    expect_headline(page, "Cannot watch")
    expect(page.locator("#electrodes .contacts")).not_to_contain_text("good")
    expect_sound(page)
    press(page, "Acknowledge")
    expect_silence(page)
    expect_headline(page, "Cannot watch")
    with FakeMonitor(port=monitor.port) as restarted:
        restarted.show(alarms=(alarm(),))
        expect_headline(page, "Seizure")
        expect_sound(page)
        assert restarted.calls == []


@pytest.mark.parametrize("silently", [False, True])
def test_the_loss_shows_within_five_seconds_of_the_page_s_clock(monitor, listening, silently):
    page = listening(fake_clock=True)
    hold_clock(page)
    monitor.stop()
    with socket.socket() as black_hole:
        if silently:  # it takes connections and never answers
            black_hole.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            black_hole.bind(("127.0.0.1", monitor.port))
            black_hole.listen()
        page.clock.run_for(4100)  # a background tab's timers may be a second late
        assert "Cannot watch" in page.title()
        expect_sound(page)


def test_a_phone_that_wakes_drops_its_stale_state_before_any_timer_runs(monitor, listening):
    page = listening(fake_clock=True)
    hold_clock(page)
    monitor.stop()
    page.clock.set_system_time(page.evaluate("Date.now() / 1000") + 3600)
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    assert "Cannot watch" in page.title()


def test_a_stuck_loop_behind_a_live_server_is_a_loss(monitor, listening):
    page = listening()
    monitor.stuck = True
    wait_until(lambda: get(monitor.port, "state")["age"] > 4, "the state to age")
    expect(page.locator("#detail")).to_have_text("The monitor has stopped reporting.")
    expect_sound(page)
    latecomer = page.context.browser.new_page()
    with latecomer.expect_response(re.compile("api/state")):
        latecomer.goto(monitor.url)
    expect(latecomer.locator("#electrodes .contacts")).to_contain_text("not known")
    assert "Cannot watch" in latecomer.title()
    latecomer.close()
    monitor.stuck = False
    expect_headline(page, "Watching")
    expect_silence(page)


def test_the_sound_comes_even_if_the_page_s_scripts_hang(listening):
    page = listening()
    page.wait_for_event("response", lambda response: "api/state" in response.url)
    page.wait_for_event("response", lambda response: "api/state" in response.url)
    hang_until_loud = """() => {
      const end = Date.now() + 30000;
      while (Date.now() < end) if (loudness() > 0.5) return true;
    }"""
    assert page.evaluate(hang_until_loud)


def test_a_token_in_the_address_serves_the_page_and_a_new_one_is_explained(open_page):
    with FakeMonitor(TOKEN) as first:
        page = open_page(first.url)
        expect_headline(page, "Watching")
    with FakeMonitor("another token", first.port):
        expect(page.locator("#detail")).to_contain_text("new token")


def test_a_late_page_gets_the_scores_and_alarms_and_offers_no_mark_that_is_not_kept(
    monitor, open_page
):
    scores = [ScoreEvent(t, AlarmKind.SEIZURE, 0.2) for t in range(1800)]
    monitor.show(*scores, t=1800, alarms=(alarm(id=3, active=False, seconds=40),))
    page = open_page(monitor.url)
    wait_until(lambda: trace_pixels(page, "scores") > 250, "the scores across the chart")
    expect(page.locator("#events")).to_contain_text("40 s.")
    expect(page.locator("#events")).not_to_contain_text("Still on")
    expect(page.locator("#events button")).to_have_count(0)
    expect(page.get_by_text("alarms cannot be marked")).to_be_visible()


@pytest.mark.parametrize("size", [(320, 568), (568, 320)])
def test_acknowledge_stays_in_its_place_and_in_sight_in_every_view(monitor, open_page, size):
    page = open_page("about:blank")
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    page.add_init_script("AudioContext.prototype.resume = AudioContext.prototype.suspend")
    page.goto(monitor.url)
    page.keyboard.press("x")  # so that its sound is off, whatever the browser allows
    expect_headline(page, "Watching")
    buttons = [page.locator(name) for name in ("#acknowledge", "#mute", "#standby")]
    places = [button.bounding_box() for button in buttons]
    long = alarm(seconds=400, escalation=Escalation.PROLONGED, unseen=True)
    kinds = (AlarmKind.SEIZURE, AlarmKind.SEIZURE, AlarmKind.LEAD_OFF, AlarmKind.SYSTEM)
    others = [alarm(kind, n, active=False, cause="x " * 30) for n, kind in enumerate(kinds, 2)]
    monitor.show(alarms=(long, *others), muted_until=time.monotonic() + 600)
    expect_headline(page, "Long seizure")
    assert [button.bounding_box() for button in buttons] == places
    for view in ("now", "nights", "settings"):
        page.evaluate(f"location.hash = '{view}'")
        expect(page.locator("body")).to_have_attribute("data-view", view)
        page.evaluate("document.querySelector('main').scrollTo(0, 9999)")
        for name in ("#headline", "#timer", "#acknowledge", "#allow-sound"):
            expect(page.locator(name)).to_be_in_viewport(ratio=0.99)


def test_a_double_tap_undoes_neither_mute_nor_standby(monitor, listening):
    page = listening(fake_clock=True)
    hold_clock(page)
    for name, turned in (("#mute", "Unmute"), ("#standby", "Start watching")):
        page.locator(name).dispatch_event("click")
        expect(page.locator(name)).to_contain_text(turned)
        page.locator(name).dispatch_event("click")
        expect(page.locator(name)).to_be_disabled()
    assert monitor.calls == ["mute", "standby"]


def test_standby_counts_down_and_too_few_channels_are_never_green(monitor, open_page):
    page = open_page(monitor.url)
    monitor.show(standby=True, standby_ends_in=42)
    expect(page.locator("#detail")).to_contain_text("starts by itself in 0:42")
    monitor.show(standby=False, enough_channels=False)
    expect_headline(page, "Checking the signal")


def test_a_driver_calibrates_and_is_offered_neither_mute_nor_marks(tmp_path, open_page):
    with FakeMonitor(record=tmp_path) as monitor:
        monitor.show(profile=Profile.DRIVER)
        page = open_page(monitor.url)
        press(page, "Calibrate")
        expect(page.locator("#calibration-bar")).to_have_attribute("value", "0.25")
        warning = StoredAlarm("a-1", AlarmKind.DROWSINESS, EVENING, "a", 1, 0, 0, Priority.HIGH)
        Store(tmp_path).save([warning])
        monitor.show(calibration_progress=None, alarms=(alarm(AlarmKind.DROWSINESS),))
        expect(page.locator("#events")).to_contain_text("Drowsy")
        expect(page.locator("#mute")).to_be_disabled()
        expect(page.locator("#standby")).to_be_disabled()
        expect(page.locator("#events button")).to_have_count(0)
        expect(page.get_by_role("link", name="Improve")).to_have_count(0)


def test_the_page_for_a_wrong_token_fits_a_phone_and_takes_the_right_one(open_page):
    with FakeMonitor(TOKEN) as monitor:
        page = open_page(monitor.url + "x")
        expect_headline(page, "cannot show the monitor")
        assert page.get_by_label("Token").bounding_box()["width"] > 0.8 * PHONE["width"]
        page.get_by_label("Token").fill(TOKEN)
        press(page, "Open the page")
        expect_headline(page, "Watching")


def test_a_command_that_fails_is_shown(monitor, listening):
    page = listening()
    page.route("**/api/mute", lambda route: route.abort())
    press(page, "Mute")
    expect(page.locator("#failure")).to_be_visible()


def test_every_view_keeps_names_as_text_and_asks_no_other_address(monitor, open_page):
    name = "<script>alert(1)</script><img src=x>"
    monitor.show(
        montage=Montage((name, "C3"), "EOG"),
        quality={"C3": Quality.MAINS},
        alarms=(alarm(AlarmKind.LEAD_OFF, cause=name),),
    )
    page = open_page(monitor.url)
    for place in ("#detail", "#electrodes .contacts", "#faults"):
        expect(page.locator(place)).to_contain_text(name)
    expect(page.locator("#electrodes .contacts")).to_contain_text("C3 mains hum")
    expect(page.locator("#electrodes .marks .bad")).to_have_text("C3")
    wait_until(lambda: trace_pixels(page, "traces") > 1000, "the traces")
    for view, words in {"blinks": f"{name} before and after", "imfs": f"of {name}"}.items():
        page.select_option("#view", view)
        expect(page.locator("#signal-note")).to_contain_text(words)
    assert page.locator("body script, body img").count() == 0

    names = page.evaluate("performance.getEntriesByType('resource').map(one => one.name)")
    assert len(names) > 10
    assert all(name.startswith(monitor.url) for name in names)


def test_a_long_or_unseen_seizure_and_a_break_have_their_own_words_and_sound(monitor, listening):
    page = listening()
    page.set_viewport_size({"width": 320, "height": 568})
    page.evaluate(LOOPS)
    for escalation, words in {Escalation.PROLONGED: "Long", Escalation.CLUSTER: "Repeated"}.items():
        monitor.show(alarms=(alarm(seconds=312, escalation=escalation),))
        expect_headline(page, re.compile(f"{words} seizures?: call for help"))
        expect(page.locator("#elapsed")).to_have_text("5:12 so far")
        expect(page.locator("#acknowledge")).to_be_in_viewport()
        period = sum(map(sum, RHYTHMS[Sound(escalation)]))
        assert page.evaluate("loops.at(-1)") == pytest.approx(period, abs=0.001)
    expect(page.locator("#standby")).to_be_disabled()
    monitor.show(
        alarms=(alarm(seconds=40, unseen=True, acknowledged=True), alarm(AlarmKind.LEAD_OFF, 2))
    )
    expect(page.locator("#detail")).to_contain_text("cannot see whether it goes on")
    expect(page.locator("#standby")).to_be_enabled()
    monitor.show(alarms=(), break_advised=True, frozen_seconds=65)
    expect_headline(page, "Take a break")
    expect(page.locator("#remarks")).to_have_text(re.compile("^The monitor was frozen.*1 min 5 s"))


def test_faint_noise_is_drawn_as_the_flat_line_that_it_is(monitor, open_page, monkeypatch):
    noise = to_counts(np.random.default_rng(0).normal(0, 1, (1, 1000)))
    monkeypatch.setattr("tests.web.monitor.view_of", lambda _: SignalView(1000, noise, noise))
    monitor.show(montage=Montage(("C3",)))
    page = open_page(monitor.url)
    expect(page.locator("#signal-note")).to_contain_text("±100 µV")
    wait_until(lambda: trace_pixels(page, "traces") > 200, "the trace")
    assert trace_pixels(page, "traces") < 12 * PHONE["width"]
    monitor.show(quality={"C3": Quality.NO_EEG})
    wait_until(lambda: trace_pixels(page, "traces") == 0, "the trace to turn grey")


def test_an_iphone_keeps_its_screen_on_after_a_tap(monitor, browser):
    page = browser.new_page()
    page.add_init_script(IPHONE_WAKE_LOCK)
    page.goto(monitor.url)
    for _ in range(2):
        expect(page.locator("#screen")).to_contain_text("Tap the page")
        page.get_by_role("heading", level=1).click()
        expect(page.locator("#screen")).to_contain_text("stays on")
        page.evaluate("lock.released = true; lock.dispatchEvent(new Event('release'))")
    page.close()


def test_an_entry_that_cannot_be_saved_stays_in_the_form_and_a_retry_counts_once(
    tmp_path, open_page
):
    with FakeMonitor(record=tmp_path / "nights") as monitor:
        page = open_page(monitor.url)
        page.get_by_role("link", name="Add a note").click()
        page.get_by_label("Your note").fill("<b>Fever</b>")
        (tmp_path / "nights").touch()
        press(page, "Save")
        expect(page.locator("#failure")).to_contain_text("cannot use its disk")
        (tmp_path / "nights").unlink()
        page.route("**/api/diary", lambda route: (route.fetch(), route.abort()), times=1)
        press(page, "Save")
        expect(page.locator("#failure")).to_contain_text(
            "safe to press Save again. The monitor did"
        )
        page.get_by_label("Your note").fill("<b>Fever</b>, 39")
        press(page, "Save")
        expect(page.locator("#events li")).to_have_text([re.compile("<b>Fever</b>, 39")])

        page.get_by_role("link", name="Change").click()
        page.get_by_label("Your note").fill("No fever")
        press(page, "Save")
        expect(page.locator("#events li")).to_have_text([re.compile("No fever")])
        press(page, "Remove")
        press(page, "Sure?")
        expect(page.locator("#no-events")).to_be_visible()

        page.clock.set_fixed_time(time.time() + 86400)
        page.get_by_role("link", name="Add a note").click()
        expect(page.get_by_text("the diary's times may be wrong")).to_be_visible()
