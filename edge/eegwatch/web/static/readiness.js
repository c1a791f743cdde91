// Standby, calibration and the test alarm, and what the monitor is watching with.

import { command } from "./commands.js";
import { byId, enable, html, onPress, onToggle, setChildren, setText } from "./dom.js";
import { inUse, outputName, sentence } from "./words.js";

let inStandby = false;

export function setUpReadiness() {
  onToggle("standby", () => command(inStandby ? "resume" : "standby"));
  onPress("test", () => command("test"));
  onToggle("calibrate", () => command("calibrate"));
}

export function showReadiness({ state, lost }) {
  const connected = state !== null && !lost;
  const wearers = state?.alarms.filter(({ technical }) => !technical) ?? [];
  const inSeizure = wearers.some(
    ({ kind, active, unseen }) => kind === "seizure" && active && !unseen,
  );
  // Standby must not become a way to silence an alarm without answering it.
  const unanswered = wearers.some(({ acknowledged }) => !acknowledged);
  inStandby = connected && state.standby;
  setText(byId("standby"), inStandby ? "Start watching" : "Standby");
  enable("standby", connected && (inStandby || !(inSeizure || unanswered)));
  enable("test", connected && !wearers.length);

  const progress = connected ? state.calibration_progress : null;
  enable("calibrate", connected && !wearers.length && progress === null);
  byId("calibration").hidden = progress === null;
  byId("calibration-bar").value = progress ?? 0;

  byId("set-up").hidden = state?.state !== "not_set_up";
  setText(byId("in-use"), connected ? [inUse(state.settings), battery(state.battery)].join(" ").trim() : "");
  setText(byId("in-use-again"), connected ? inUse(state.settings) : "");
  showTest(connected ? state.test : { results: [], waiting: [] });
}

function battery(level) {
  if (!level) return "";
  return `The board's battery: ${level.percent} %${level.hours ? `, about ${Math.round(level.hours)} h` : ""}.`;
}

function showTest({ results, waiting }) {
  byId("test-panel").hidden = !results.length && !waiting.length;
  const rows = [
    ...results.map(({ output, ok, detail }) =>
      ok ? row("good", "✓", output, sentence(detail)) : row("bad", "✕", output, `Failed: ${detail}.`),
    ),
    ...waiting.map((output) => row("unknown", "…", output, "Waiting.")),
  ];
  setChildren(byId("test-results"), rows);
}

const row = (level, symbol, output, text) =>
  html("li", { class: level }, `${symbol} `, html("strong", {}, `${outputName(output)}:`), ` ${text}`);
