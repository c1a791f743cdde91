// The settings. The first start shows the same panels in another order, with the board last.

import { get, PATIENT_MS, post } from "../api.js";
import { action, attempt, guardedAction } from "../commands.js";
import { inOtherZone } from "../dates.js";
import { field, fields, hint, html, link, notice, put, section, select } from "../dom.js";
import { electrodesPanel } from "./electrodes.js";
import { phonesPanel } from "./phones.js";
import { saveSettings } from "./saving.js";

const FIXED = "The settings cannot be changed here: the monitor is playing a recording or a demo, or has no --record folder to keep them in.";
const WELCOME = "Go through these from the top. The monitor starts when you choose its board, at the end.";
const VOLUMES = [1, 0.75, 0.5, 0.25];

export async function showSettings(view) {
  const settings = await get("settings");
  if (!settings.in_use.changeable) return put(view.box, notice(FIXED));
  const isFirstStart = !settings.board;
  const save = (changes) => saveSettings(changes, view.state());
  const electrodes = electrodesPanel(settings, save, isFirstStart);
  view.onState = electrodes.showContact;
  view.onState(view.state(), true);

  const board = boardPanel(settings, async (chosen) => {
    if (await save({ ...(isFirstStart && { ...filledIn(), channels: electrodes.channels() }), board: chosen })) location.hash = "#now";
  });
  // At the first start, nothing that was filled in is lost for want of pressing its own Save.
  const filledIn = () => Object.assign({}, ...[...waking, ...care].map((panel) => panel.changes?.()));
  const profile = profilePanel(settings, async (changes) => (await save(changes)) && view.reload());
  const waking = [speakerPanel(settings, save), phonesPanel(settings, save)];
  const care = [(settings.profile === "bedside" ? carePlanPanel : sensitivityPanel)(settings, save), namePanel(settings, save), timeZonePanel(settings, view.state(), save)];
  put(
    view.box,
    isFirstStart
      ? [section("Welcome", html("p", {}, WELCOME), view.state().recording && link("#doctor", "Restore a backup first")), profile, ...waking, ...care, electrodes.panel, board]
      : [electrodes.panel, ...waking, ...care, board, profile],
    settings.can_power_off && powerPanel(),
  );
}

// A panel whose Save sends what `changes` returns.
function form(title, children, label, changes, save) {
  const node = html("form", {}, children, html("button", {}, label));
  node.addEventListener("submit", (event) => {
    event.preventDefault();
    save(changes());
  });
  return Object.assign(section(title, node), { changes });
}

function profilePanel({ profile, board }, save) {
  const choice = select([["bedside", "Seizures, at the bedside"], ["driver", "Drowsiness, at the wheel"]], profile);
  if (!board) choice.addEventListener("change", () => choice.form.requestSubmit()); // the other panels depend on it
  return form("What it watches for", [field("Watch for", choice)], "Save this choice", () => ({ profile: choice.value }), save);
}

function speakerPanel({ speaker, speakers }, save) {
  const devices = new Map([["", "The computer's usual one"], ...speakers.map(({ device, name }) => [device, name])]);
  if (speaker?.device && !devices.has(speaker.device)) devices.set(speaker.device, `${speaker.device} (not plugged in)`);
  const device = select([["off", "None"], ...devices], speaker ? (speaker.device ?? "") : "off");
  const volumes = [...new Set([speaker?.volume ?? 1, ...VOLUMES])].sort((one, other) => other - one);
  const volume = select(volumes.map((value) => [value, `${Math.round(100 * value)} %`]), speaker?.volume ?? 1);
  const changes = () => ({ speaker: device.value === "off" ? null : { device: device.value || null, volume: Number(volume.value) } });
  const children = [field("Sound alarms through", device), field("Volume", volume), hint("After a change, press Test alarm under Now.")];
  return form("Speaker", children, "Save the speaker", changes, save);
}

function carePlanPanel({ limits }, save) {
  const number = (name, min, max, step) => html("input", { type: "number", inputmode: "decimal", required: "", name, min, max, step, value: limits[name] });
  const inputs = [number("prolonged_minutes", 0.5, 120, "any"), number("cluster_seizures", 2, 99, 1), number("cluster_hours", 0.5, 168, "any")];
  const children = [
    hint("The monitor says “call for help” at these limits. Take them from the wearer's care plan."),
    field("One seizure lasts this many minutes", inputs[0]),
    fields(field("Or so many seizures", inputs[1]), field("within so many hours", inputs[2])),
  ];
  const changes = () => ({ limits: Object.fromEntries(inputs.map(({ name, value }) => [name, Number(value)])) });
  return form("Care plan", children, "Save the limits", changes, save);
}

// For a driver. A carer has the same under Improve, with what each level would have done.
function sensitivityPanel({ sensitivity }, save) {
  const level = select([["low", "Low: fewer warnings, more missed"], ["normal", "Normal"], ["high", "High: more warnings, more false"]], sensitivity);
  return form("Sensitivity", [field("How readily it warns", level)], "Save the sensitivity", () => ({ sensitivity: level.value }), save);
}

function namePanel({ wearer }, save) {
  const name = html("input", { maxlength: 60, autocomplete: "off", dir: "auto", value: wearer });
  return form("Wearer", [field("Name on reports, if you want one", name)], "Save the name", () => ({ wearer: name.value }), save);
}

function timeZonePanel({ time_zone: stored, time_zones: known }, state, save) {
  // The phone's zone is offered only where it differs, and only under a name that the monitor knows.
  const phones = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const suggested = inOtherZone(state) && known.includes(phones) ? phones : null;
  const names = [...new Set([stored, ...known].filter(Boolean))];
  const zone = select([["", "The computer's own"], ...names.map((name) => [name, name.replaceAll("_", " ")])], suggested ?? stored ?? "");
  const why = inOtherZone(state) ? notice("The monitor is in another time zone than this phone. Choose yours, and save it.") : hint("It dates the nights, the diary and the push messages.");
  return form("Time zone", [why, field("Zone", zone)], "Save the time zone", () => ({ time_zone: zone.value || null }), async (changes) => {
    if (await save(changes)) why.hidden = true;
  });
}

function boardPanel({ board }, choose) {
  const found = html("div", { class: "stack" });

  function offer({ port, name, words, usable, needs_unit }) {
    const unit = html("input", { type: "number", inputmode: "decimal", min: 0, step: "any" });
    const use = action(board ? "Use this board" : "Start with this board", () => choose({ port, unit: unit.value || null }), { class: "primary" });
    const scale = needs_unit && field("Microvolts in one count, from its maker", unit);
    return html("div", { class: "choice" }, html("h3", {}, words[0].toUpperCase() + words.slice(1)), hint(name), usable && [scale, use]);
  }

  async function search() {
    const { boards } = await post("boards", {}, PATIENT_MS);
    const none = `No ${board ? "other " : ""}board was found. Plug it in, switch it on, and look again.`;
    put(found, boards.length ? boards.map(offer) : notice(none));
  }

  return section(
    "Board",
    hint(board ? `In use: ${board}` : "Plug the board or its USB stick in, and switch it on."),
    action("Look for boards", () => attempt(search, "The search failed."), { busy: "Looking…", class: !board && "primary" }),
    found,
  );
}

function powerPanel() {
  const done = "Shutting down. Wait half a minute before you pull the plug.";
  const button = guardedAction("Shut down", "Press again to stop watching and shut down", () => attempt(() => post("power-off"), "Still running.", done));
  return section("Shut down", hint("Do this before you unplug the monitor. To start it again, unplug it and plug it back in."), button);
}
