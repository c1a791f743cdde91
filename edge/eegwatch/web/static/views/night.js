// One night: its timeline over all runs, its alarms and entries, near misses and gaps.

import { Declined, get, query } from "../api.js";
import { action, attempt } from "../commands.js";
import { addDays, forField, noonOf } from "../dates.js";
import { field, fields, hint, html, link, notice, put, section } from "../dom.js";
import { showEvents } from "../events.js";
import { axis, chart, colour, curve, painter, valueAt, withBreaks } from "../plot.js";
import { dayName, longSpan, timeOfDay } from "../words.js";
import { entryLinks } from "./calendar.js";

const LISTED_GAP_SECONDS = 60;
const SHORTEST_TIMELINE_SECONDS = 600;
const WORDS = {
  bedside: { span: "night", event: "an alarm or added seizure", nearMiss: "If the EEG shows a seizure, add it there." },
  driver: { span: "day", event: "a warning", nearMiss: "" },
};
const STRIP = [0.93, 1]; // of the chart's height: whether it was watched

export async function showNight(view, date) {
  const night = await get(`nights/${encodeURIComponent(date)}`);
  const { since, until } = night;
  const { alarms } = await get(`alarms?${query({ since, until, also: "notes", limit: 1000 })}`);
  const events = alarms.reverse();
  const watched = night.watched.reduce((sum, [from, to]) => sum + to - from, 0);
  const heading = html(
    "div",
    { class: "heading centred" },
    link(`#night/${addDays(date, -1)}`, "‹", { "aria-label": "The night before" }),
    html("h2", {}, dayName(noonOf(date)), hint(watched ? `Watched for ${longSpan(watched)}` : "Not watched")),
    link(`#night/${addDays(date, 1)}`, "›", { "aria-label": "The night after" }),
  );
  const words = WORDS[view.state().profile] ?? WORDS.bedside;
  const hasRun = night.watched.length || night.gaps.length;
  const [box, moment] = [html("div", { id: "night-plot", class: "plot", role: "img", "aria-label": "The night's score, alarms and time watched" }), momentPicker(night)];
  const list = html("ol", { class: "list" });
  showEvents(list, events);
  put(
    view.box,
    section(
      null,
      heading,
      night.unknown && notice(`Part of this ${words.span}'s record is missing, so there may have been more alarms.`),
      hasRun ? [box, hint(`Green: watched. Grey: not watched. ▲ ${words.event}, ◇ a near miss. The dashed line is the alarm level. Tap to pick a moment.`)] : hint(`The monitor was off, so nothing is known of this ${words.span}.`),
      night.has_eeg && moment.controls,
    ),
    section("Alarms and diary", list, !events.length && hint(watched && !night.unknown ? "None in the time that was watched." : "None on record."), entryLinks(date)),
    nearMisses(night, words.nearMiss),
    gapList(night),
    night.has_eeg && action(`Download this ${words.span}'s EEG (EDF+)`, () => attempt(() => downloadNight(date), "Not downloaded.")),
  );
  if (hasRun && view.isOpen) drawTimeline(box, night, events, moment);
}

// The file is too large to fetch into memory, and a plain link cannot show a refusal, so it checks first.
async function downloadNight(date) {
  if ((await get("learning")).running) throw new Declined("The monitor is learning. Try again when it has finished, or stop it.");
  link(`api/nights/${date}/eeg.edf`, "", { download: "" }).click();
}

const momentLink = (seconds) => `#moment/${new Date(seconds * 1000).toISOString()}`;

function momentPicker({ date, since, watched, gaps }) {
  const [input, open] = [html("input", { type: "time" }), link("#", "See its EEG ›")];
  const picker = { controls: fields(field("A moment", input), open), at: null, changed: () => {} };
  picker.set = (seconds) => {
    picker.at = seconds;
    input.value = forField(seconds * 1000).slice(11);
    open.href = momentLink(seconds);
    picker.changed();
  };
  input.addEventListener("change", () => {
    if (input.value) picker.set(new Date(`${addDays(date, input.value < since.slice(11, 16) ? 1 : 0)}T${input.value}`) / 1000);
  });
  const first = watched[0] ?? gaps[0];
  if (first) picker.set((first[0] + first[1]) / 2);
  return picker;
}

function drawTimeline(box, night, events, moment) {
  const marked = events.filter(({ kind }) => kind !== "note").map((event) => ({ ...event, at: Date.parse(event.time) / 1000 }));
  // A monitor that stands by all day would squeeze the night into a corner.
  const spans = night.watched.length ? night.watched : night.gaps;
  const times = [...spans.flatMap(([from, to]) => [from, to]), ...marked.map(({ at }) => at)];
  const [first, last] = [Math.min(...times), Math.max(...times)];
  const margin = Math.max(0.03 * (last - first), (SHORTEST_TIMELINE_SECONDS - last + first) / 2);
  const range = [first - margin, last + margin];

  const underlay = (plot) => {
    const pen = painter(plot);
    pen.band(...range, "#5b6470", STRIP);
    for (const [from, to] of night.watched) pen.band(from, to, colour("good"), STRIP);
    for (const [from, to] of night.gaps) {
      if (to - from < (range[1] - range[0]) / 500) continue; // it would be drawn wider than it was
      pen.band(from, to, "#5b6470", STRIP);
      pen.band(from, to, "#5b647040", [0, STRIP[0]]);
    }
  };
  const overlay = (plot) => {
    const pen = painter(plot);
    pen.alarmLevel();
    for (const { at, verdict } of marked) pen.text("▲", at, 0.05, verdict === "false" ? "quiet" : "alarm", "center");
    for (const { moment: at, score } of night.near_misses) pen.text("◇", at, pen.share(score + 0.06), "warning", "center");
    if (night.has_eeg) pen.band(moment.at, moment.at, "#ffffff70");
  };
  const values = (_, splits) => splits.map((at) => timeOfDay(at * 1000));
  const options = {
    padding: [6, 16, 0, 0],
    scales: { x: { range: () => range }, y: { range: () => [-0.12, 1.15] } },
    axes: [axis({ values, space: 64 }), axis({ splits: () => [0, 0.5, 1], size: 28 })],
    series: [{}, curve("trace", { fill: "#9fd4ff30" })],
    hooks: { drawAxes: [underlay], draw: [overlay] },
  };
  const plot = chart(box, options, withBreaks(night.scores, 300));
  moment.changed = () => plot.redraw(false);
  box.addEventListener("click", (event) => moment.set(Math.max(first, Math.min(last, valueAt(plot, event)))));
}

function nearMisses({ near_misses: misses }, advice) {
  if (!misses.length) return null;
  const item = ({ moment, score }) =>
    html("li", { class: "heading" }, html("p", {}, html("strong", {}, timeOfDay(moment * 1000)), ` score ${score.toFixed(2)}`), link(momentLink(moment), "EEG ›"));
  const why = `The score rose here, but raised no alarm. ${advice}`;
  return section("Near misses", hint(why), html("ol", { class: "list" }, misses.map(item)));
}

function gapList({ gaps }) {
  const long = gaps.filter(([from, to]) => to - from >= LISTED_GAP_SECONDS);
  if (!long.length) return null;
  const item = ([from, to, reason]) =>
    html("li", {}, html("p", {}, html("strong", {}, `${timeOfDay(from * 1000)} to ${timeOfDay(to * 1000)}`), ` ${reason}, ${longSpan(to - from)}`));
  return section("Not watched", html("ol", { class: "list" }, long.map(item)));
}
