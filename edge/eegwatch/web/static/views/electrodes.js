// Which electrode is on each of the board's inputs, with the head and each one's live contact.

import { action } from "../commands.js";
import { field, hint, html, section, select } from "../dom.js";
import { showElectrodes } from "../head.js";

const INPUTS = 8;

export function electrodesPanel({ channels, advised, sites }, save, isFirstStart) {
  const worn = byInput(channels ?? advised);
  const names = [...new Set([...Object.keys(sites), ...worn.filter(Boolean)])];
  const options = [["", "–"], ...names.map((name) => [name, name])];
  const inputs = Array.from({ length: INPUTS }, (_, input) => select(options, worn[input] ?? ""));
  const head = html("div", { class: "electrodes" });

  // An electrode that follows an unused input needs its input's number, as in T3=5.
  const chosen = () =>
    inputs.flatMap(({ value }, input) => {
      if (!value) return [];
      return input && !inputs[input - 1].value && !value.includes("=") ? `${value}=${input + 1}` : value;
    });

  function showContact({ inputs: live }, stale) {
    const shown = chosen().map((entry) => {
      const name = entry.split("=")[0];
      return live.find((input) => input.name === name) ?? { name, electrode: name, position: sites[name] };
    });
    showElectrodes(head, shown, stale);
  }

  const panel = section(
    "Electrodes",
    head,
    hint(`Advised: ${advised.join(", ")}, with the board's reference on an ear.`),
    html("div", { class: "fields narrow" }, inputs.map((input, index) => field(`Input ${index + 1}`, input))),
    !isFirstStart && action("Save the electrodes", () => save({ channels: chosen() })),
  );
  return { panel, showContact, channels: chosen };
}

// An entry is a name, or NAME=INPUT. One beyond the first eight inputs keeps its whole text.
function byInput(entries) {
  const worn = [];
  for (const entry of entries) {
    const [name, input] = entry.split("=");
    if (Number(input) > worn.length && Number(input) <= INPUTS) worn[input - 1] = name;
    else worn.push(entry);
  }
  return worn;
}
