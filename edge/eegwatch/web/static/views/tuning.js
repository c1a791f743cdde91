// Fewer false alarms: what each sensitivity would have done, and the wearer's own model.
// Nothing here changes the alarm until someone presses a button that says so.

import { explain, get, send, sleep } from "../api.js";
import { action, attempt } from "../commands.js";
import { hint, html, link, notice, put, section, setText } from "../dom.js";
import { counted, dateAndTime, inUse, longSpan } from "../words.js";
import { saveSettings } from "./saving.js";

const POLL_MS = 1500;
const LEVELS = {
  low: ["Low", "Fewer false alarms, and more seizures missed."],
  normal: ["Normal", "The usual balance."],
  high: ["High", "Fewer seizures missed, and more false alarms."],
};
const VERDICTS = {
  better: ["good", "✓ The personal model did better."],
  same: ["", "It did as well as the shipped one, and no better."],
  worse: ["bad", "✕ It did worse, so it was not kept."],
  "cannot tell": ["bad", "? Too little to tell whether it is safe."],
};

export async function showTuning(view) {
  let settings = await get("settings");
  let trial = null;
  const [now, levels, lesson] = [html("p", { class: "large" }), html("div", { class: "stack" }), html("div", { class: "stack" })];
  const basis = hint("Working out what each level would have done…");
  let learning = await get("learning");

  async function change(changes) {
    settings = (await saveSettings(changes, view.state())) ?? settings;
    show();
  }

  function show() {
    put(levels, Object.keys(LEVELS).map((level) => levelCard(level, settings, trial, change)));
    put(lesson, lessonPanel(learning, settings, change, command));
  }

  async function command(method) {
    if (await attempt(() => send(method, "learning"), "That did not work.")) learning = await get("learning");
    show();
  }

  view.onState = (state) => setText(now, inUse(state.settings));
  view.onState(view.state());
  show();
  put(view.box, section("Fewer false alarms", now), section("Sensitivity", basis, levels), section("Learn from this wearer", lesson));

  if (settings.in_use.model) {
    get("sensitivity").then(
      (found) => {
        trial = found.nights ? found : null;
        put(basis, ...basisOf(found));
        show();
      },
      (error) => setText(basis, explain(error)),
    );
  } else {
    setText(basis, "The monitor has not watched yet.");
  }
  while (view.isOpen) {
    await sleep(POLL_MS);
    if (!learning.running || !view.isOpen) continue;
    const before = JSON.stringify(learning.progress);
    learning = await get("learning").catch(() => learning);
    if (!learning.running || JSON.stringify(learning.progress) !== before) show();
  }
}

function basisOf({ nights, hours, known }) {
  if (!nights) return ["This model has not watched a night yet, so there is nothing to compare the levels on."];
  const words = `From ${counted(nights, "night")} with this model (${longSpan(hours * 3600)}), with ${counted(known.real, "real seizure")} and ${counted(known.false, "false alarm")}. `;
  return [words, known.unchecked > 0 && link("#all", `${counted(known.unchecked, "alarm")} still to mark.`, { class: null })];
}

function levelCard(level, settings, trial, change) {
  const [name, meaning] = LEVELS[level];
  const isChosen = level === settings.sensitivity;
  const use = action(`Use ${level}`, () => change({ sensitivity: level }));
  return html(
    "div",
    { class: "choice", "data-level": level, "aria-current": isChosen && "true" },
    html("div", { class: "heading" }, html("h3", {}, name), isChosen ? html("strong", {}, "✓ Chosen") : settings.in_use.changeable && use),
    trial ? outcome(trial.levels[level], trial.levels[settings.sensitivity], trial.known, isChosen, level === "low") : hint(meaning),
  );
}

function outcome(then, now, known, isChosen, isLowest) {
  const line = (level, text) => html("p", { class: level }, text);
  const [lost, saved] = [now.real - then.real, now.false - then.false];
  const found = `${then.real} of ${counted(known.real, "real seizure")} found`;
  const others = then.unchecked + then.new;
  let seizures = line("", `${found}.`);
  if (lost > 0) seizures = line("bad large", `✕ ${counted(lost, "real seizure")} lost: ${found}.`);
  else if (lost < 0) seizures = line("good", `✓ ${-lost} more: ${found}.`);
  else if (!known.real) seizures = isLowest && !isChosen && line("bad", "No real seizure is on record, so what this would miss is not known.");
  return [
    seizures,
    saved > 0 ? line("good", `✓ ${counted(saved, "false alarm")} saved, ${then.false} left.`) : line("", `${counted(then.false, "false alarm")}.`),
    isLowest && !isChosen && hint("It may also miss seizures unlike those on record. Talk to the doctor first."),
    others > 0 && hint(`And ${counted(others, "alarm")} that nobody has checked, which may be real or false.`),
  ];
}

function lessonPanel({ running, progress, failure, result }, settings, change, command) {
  if (running) {
    const step = progress?.step ? `Step ${progress.step} of ${progress.steps}. ${progress.text}.` : "Reading the nights.";
    const words = "On a Pi this can take an hour or more. The monitor keeps watching, and you can leave this page. No report can be made meanwhile.";
    return [html("label", {}, `Learning. ${step}`, html("progress", {})), hint(words), action("Stop learning", () => command("DELETE"))];
  }
  const about = "It learns from the alarms that you marked and the seizures that you added, and is tested on later nights. Nothing changes until you press Use.";
  const canUse = result?.model && result.model !== settings.model && settings.in_use.changeable;
  const isSafe = result?.verdict !== "cannot tell";
  return [
    failure && notice(failure),
    result && [
      html("p", { class: `large ${VERDICTS[result.verdict][0]}` }, VERDICTS[result.verdict][1]),
      html("p", {}, result.words),
      hint(`Learnt on ${dateAndTime(result.time)}.${result.model && result.model === settings.model ? " This is the model chosen." : ""}`),
    ],
    canUse && action(isSafe ? "Use this model" : "Use it all the same", () => change({ model: result.model }), { class: isSafe && "primary" }),
    settings.can_undo_model && action("Undo: go back to the model before", () => change({ model: "previous" })),
    settings.model && !settings.can_undo_model && action("Go back to the shipped model", () => change({ model: null })),
    !result && hint(about),
    action(result ? "Learn again" : "Learn", () => command("POST"), { class: !result && "primary" }),
  ].flat();
}
