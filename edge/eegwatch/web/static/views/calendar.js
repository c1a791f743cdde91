// The nights of a month, and the list of everything that ever happened.

import { get, query } from "../api.js";
import { action, attempt } from "../commands.js";
import { addDays, clockWarning, currentNight, noonOf } from "../dates.js";
import { hint, html, link, notice, put, row, section } from "../dom.js";
import { showEvents } from "../events.js";
import { backButton } from "../router.js";
import { counted, dayName, longSpan } from "../words.js";

const FULL_NIGHT_SECONDS = 10 * 3600;
const A_MONDAY = "2024-01-01";
const PAGE_LENGTH = 30;

export const entryLinks = (night) =>
  row(
    link(`#entry/seizure${night ? `/${night}` : ""}`, "Add a missed seizure", { class: "button bedside-only" }),
    link(`#entry/note${night ? `/${night}` : ""}`, "Add a note"),
  );

export async function showCalendar(view, asked) {
  const tonight = currentNight(view.state());
  const month = asked ?? tonight.slice(0, 7);
  const { nights } = await get(`nights?${query({ month })}`);
  const byDate = new Map(nights.map((night) => [night.date, night]));
  const first = `${month}-01`;
  const days = Array.from({ length: 31 }, (_, day) => addDays(first, day)).filter((day) => day.startsWith(month));
  const weekdays = Array.from({ length: 7 }, (_, day) =>
    html("span", {}, noonOf(addDays(A_MONDAY, day)).toLocaleDateString([], { weekday: "short" })),
  );
  const blanks = Array.from({ length: (noonOf(first).getDay() + 6) % 7 }, () => html("span", {}));
  const heading = html(
    "div",
    { class: "heading centred" },
    link(`#nights/${addDays(first, -1).slice(0, 7)}`, "‹", { "aria-label": "The month before" }),
    html("h2", {}, noonOf(first).toLocaleDateString([], { month: "long", year: "numeric" })),
    link(`#nights/${addDays(first, 31).slice(0, 7)}`, "›", { "aria-label": "The month after" }),
  );
  const isDriver = view.state().profile === "driver";
  const cells = days.map((date) => cell(date, byDate.get(date), tonight, isDriver));
  const key = isDriver
    ? "▲ warnings, ✎ a note, ? record missing. The green bar is the time watched."
    : "● seizures, ○ alarms to check, ✕ false alarms, ✎ a note, ? record missing. The green bar is the time watched. A night has its evening's date.";
  const warning = clockWarning(view.state());
  put(
    view.box,
    warning && notice(warning),
    section(null, heading, html("div", { class: "calendar" }, weekdays, blanks, cells), !isDriver && totals(nights), hint(key)),
    link("#all", "All alarms and diary entries"),
    entryLinks(),
  );
}

function cell(date, night, tonight, isDriver) {
  const { watched = 0, real = 0, added = 0, unchecked = 0, false: wrong = 0, notes = 0, unknown = 0 } = night ?? {};
  const signs = [
    ["●", real + added, "wearer-alarm", "marked real or added"],
    [isDriver ? "▲" : "○", unchecked, "bad", isDriver ? "warnings" : "to check"],
    ["✕", wrong, "unknown", "false"],
    ["✎", notes, "unknown", "written in the diary"],
    ["?", unknown, "bad", "part of the record missing"],
  ].filter(([, count]) => count);
  const words = [dayName(noonOf(date)), watched ? `watched ${longSpan(watched)}` : "not watched"];
  const label = [...words, ...signs.map(([, count, , what]) => `${count} ${what}`)].join(", ");
  const marks = signs.flatMap(([sign, count, level]) => [html("span", { class: level }, sign, count > 1 && String(count)), " "]);
  const bar = html("i", {});
  bar.style.width = `${watched && Math.max(6, Math.min(100, (100 * watched) / FULL_NIGHT_SECONDS))}%`;
  const attributes = { href: `#night/${date}`, class: night && "seen", "aria-label": label, "aria-current": date === tonight && "date" };
  return html("a", attributes, String(Number(date.slice(8))), html("b", {}, marks), bar);
}

function totals(nights) {
  const sum = (name) => nights.reduce((total, night) => total + night[name], 0);
  const watched = nights.filter((night) => night.watched).length;
  if (!nights.length) return html("p", {}, "Nothing was watched in this month, so nothing is known of it.");
  const alarms = `${sum("real")} real, ${sum("false")} false, ${sum("unchecked")} to check`;
  const added = sum("added") ? ` You added ${counted(sum("added"), "seizure")} that raised none.` : "";
  return html("p", {}, `Watched on ${counted(watched, "night")}, for ${longSpan(sum("watched"))}. Alarms: ${alarms}.${added}`);
}

export async function showAllEvents(view) {
  const list = html("ol", { class: "list" });
  const more = action("Show older ones", () => attempt(load, "Not loaded."));

  async function load() {
    const before = list.lastElementChild?.dataset.key;
    const page = await get(`alarms?${query({ also: "notes", limit: PAGE_LENGTH, before })}`);
    const cards = html("ol", {});
    showEvents(cards, page.alarms);
    list.append(...cards.children);
    more.hidden = !page.next;
  }

  await load();
  const heading = html("div", { class: "heading" }, backButton("#nights"), html("h2", {}, "All alarms and diary entries"), html("span", {}));
  put(view.box, section(null, heading, list, !list.children.length && hint("There are none yet."), more));
}
