// Alarms and diary entries as a list of cards, with the buttons that mark and change them.

import { get, post, send } from "./api.js";
import { attempt, guardedAction } from "./commands.js";
import { html, link, row, setText } from "./dom.js";
import { alarmName, dateAndTime, sentence, span } from "./words.js";

const ASK_AGAIN_MS = 2000;
const VERDICTS = [["real", "Real"], ["false", "False"], [null, "Clear"]];
const ESCALATIONS = { prolonged: "A long seizure.", cluster: "One of a cluster.", take_a_break: "Told to take a break." };

// Cards are kept and changed in place, so that focus and a finger's target stay where they are.
export function showEvents(list, events, options = {}) {
  const known = new Map([...list.children].map((card) => [card.dataset.key, card]));
  const cards = events.map((event) => {
    const card = known.get(event.key) ?? newCard(event, options);
    card.show(event);
    return card;
  });
  for (const card of known.values()) if (!cards.includes(card)) card.remove();
  cards.forEach((card, index) => {
    if (list.children[index] !== card) list.insertBefore(card, list.children[index] ?? null);
  });
}

// Keeps each card of a running alarm true, in whichever view it is. `state` is null if the monitor is lost.
export function followRunningAlarms(state) {
  for (const card of document.querySelectorAll("li[data-active]")) card.follow(state);
}

export function titleOf({ kind, added, verdict }) {
  if (added) return kind === "note" ? "Note" : "Seizure that you added";
  return verdict === "false" ? "False alarm" : alarmName(kind);
}

// `stored` is false for an alarm that is in no store, and so has neither marks nor EEG.
function newCard(first, { stored = true, eegLink = true, changed = () => {} }) {
  const { key, kind, added, technical } = first;
  const [time, facts] = [html("time", {}), html("p", { class: "hint" })];
  const note = html("p", { class: "written", dir: "auto" });
  const title = html("strong", {});
  const card = html("li", { "data-key": key }, html("p", {}, title, " ", time), facts, note);
  const path = `alarms/${encodeURIComponent(key)}`;
  const marks = stored && !added && kind === "seizure" ? VERDICTS.map(markButton) : [];
  let shown = first;
  let askedAt = -Infinity;

  function markButton([verdict, word]) {
    const button = html("button", { value: verdict ?? "", "aria-label": `${word}: seizure of ${dateAndTime(first.time)}` }, word);
    button.addEventListener("click", () => {
      if (verdict === shown.verdict) return;
      const mark = async () => card.show(await post(`${path}/mark`, { verdict }));
      attempt(mark, "Not marked.").then((done) => done && changed());
    });
    return button;
  }

  async function remove() {
    if (!(await attempt(() => send("DELETE", `diary/${first.id}`), "Not removed.", "Removed."))) return;
    card.remove();
    changed({ removed: true });
  }

  card.show = (event) => {
    shown = event;
    card.toggleAttribute("data-active", Boolean(event.active));
    setText(title, titleOf(event));
    title.classList.toggle("wearer-alarm", !technical && kind !== "note" && event.verdict !== "false");
    setText(time, dateAndTime(event.time));
    setText(facts, factsOf(event));
    setText(note, event.note ?? "");
    for (const button of marks) {
      if (button.value) button.ariaPressed = String(button.value === event.verdict);
      else button.ariaDisabled = String(!event.verdict);
    }
  };

  card.follow = (state) => {
    if (!state) return card.show({ ...shown, unseen: true });
    if (!stored) return; // the first view's own list renews it
    const running = state.alarms.find((alarm) => alarm.key === key && alarm.active);
    if (running) return card.show({ ...shown, seconds: running.seconds, unseen: running.unseen });
    if (performance.now() - askedAt < ASK_AGAIN_MS) return;
    askedAt = performance.now();
    get(path).then(card.show, console.warn);
  };

  const edits = added ? [link(`#entry/${key}`, "Change"), guardedAction("Remove", "Sure?", remove)] : [];
  const eeg = stored && eegLink && kind !== "system" && link(`#eeg/${key}`, "EEG ›");
  if (marks.length || edits.length || (eeg && !technical)) card.append(row(marks, edits, eeg));
  return card;
}

function factsOf({ added, kind, technical, seconds, active, unseen, end_seen, cause, escalations = [], answered_after, verdict, kept }) {
  const keeping = kept && "Its EEG is kept.";
  if (added) {
    const length = kind === "seizure" && (seconds ? `${span(seconds)}.` : "Length not known.");
    return [length, verdict === "false" && "Marked false.", keeping].filter(Boolean).join(" ");
  }
  let length = seconds >= 1 && `${span(seconds)}.`;
  if (active && unseen) length = technical ? null : "The monitor cannot see whether it goes on.";
  else if (active) length = seconds >= 1 ? `Still on, ${span(seconds)} so far.` : "Still on.";
  else if (!end_seen && !technical) length = `At least ${span(seconds)}: its end was not seen.`;
  const answered = Number.isFinite(answered_after) && `Answered after ${span(answered_after)}.`;
  const facts = [length, technical && sentence(cause), ...escalations.map((why) => ESCALATIONS[why]), answered, keeping];
  return facts.filter(Boolean).join(" ");
}
