// Downloads for the doctor, the room that is left, and the backup.

import { download, explain, get, query } from "../api.js";
import { action, attempt, guardedAction, tell } from "../commands.js";
import { addDays } from "../dates.js";
import { field, fields, hint, html, link, notice, put, row, section } from "../dom.js";
import { counted } from "../words.js";
import { saveSettings } from "./saving.js";

const PERIODS = { "7 days": 7, "30 days": 30, "90 days": 90 };
const LARGEST_BACKUP_BYTES = 12 * 2 ** 20;

const downloadButton = (label, path, more) =>
  action(label, () => attempt(() => download(path()), "Not downloaded.", "It is in this phone's downloads."), { busy: "Preparing…", ...more });

export async function showDoctor(view) {
  const storage = html("div", { class: "stack" }, hint("Measuring…"));
  const clips = "For a clinic's own viewer, download an alarm's EEG or a whole night as EDF+ from its page.";
  const hasSettings = Boolean(view.state().settings);
  put(
    view.box,
    reportPanel(view.state().time.slice(0, 10), view.state().profile),
    section("EEG files", hint(clips), link("#all", "Choose an alarm")),
    hasSettings && [section("Storage", storage), backupPanel(view)],
  );
  if (hasSettings) put(storage, await get("storage").then(describeStorage, (error) => hint(explain(error))));
}

function reportPanel(today, profile) {
  const [since, until] = [addDays(today, -29), today].map((value) => html("input", { type: "date", value }));
  const periods = Object.entries(PERIODS).map(([label, days]) =>
    action(label, () => ([since.value, until.value] = [addDays(today, 1 - days), today])),
  );
  const path = (name) => () => `${name}?${query({ since: since.value, until: until.value })}`;
  const contents =
    profile === "driver"
      ? "The report shows each drive's warnings over time."
      : "The report opens with the seizure diary, and each row links to its EEG. Open it to print it, or send it as it is. The wearer's name comes from Settings.";
  return section(
    profile === "driver" ? "Report" : "For the doctor",
    row(periods),
    fields(field("From", since), field("To", until)),
    downloadButton("Download the report", path("report.html"), { class: "primary", busy: "Making the report…" }),
    row(downloadButton("Diary (CSV)", path("diary.csv"), { class: "bedside-only" }), downloadButton("Alarms (CSV)", path("alarms.csv"))),
    hint(contents),
  );
}

function describeStorage({ used_megabytes: used, max_megabytes: most, nights_left: left, nights_in_all: all, disk_is_smaller, kept }) {
  const gigabytes = (megabytes) => (megabytes / 1000).toFixed(1);
  const then = disk_is_smaller
    ? html("p", { class: "bad" }, "The memory card will be full before this limit is reached, and recording will then stop. Free some room on it.")
    : hint("When it is full, the oldest quiet hours of EEG are deleted. Alarms, marks and the diary stay. To spare an event's EEG, open it and tick Keep.");
  return [
    html("p", { class: "large" }, left ? `About ${counted(left, "more night")} fit${left === 1 ? "s" : ""}.` : `Full: it holds about the last ${counted(all, "night")}.`),
    html("label", {}, `${gigabytes(used)} of ${gigabytes(most)} GB used.${kept ? ` ${counted(kept, "event")} kept.` : ""}`, html("progress", { max: most, value: used })),
    then,
  ];
}

function backupPanel(view) {
  const file = html("input", { type: "file", accept: ".json,application/json", hidden: "" });
  const chosen = html("div", { class: "stack" });

  async function restore() {
    if (file.files[0].size > LARGEST_BACKUP_BYTES) return tell("failure", "That file is too large to be a backup.");
    const restored = await saveSettings(file.files[0], view.state(), "backup");
    const toDo = restored?.to_do.length > 0 && [notice(restored.to_do.join(" ")), link("#settings", "Open Settings")];
    put(chosen, restored && html("p", { class: "good" }, "The backup is restored."), toDo);
    file.value = "";
  }

  file.addEventListener("change", () => {
    const effect = "Its marks and diary are added to those here. Its settings and model replace the present ones.";
    put(chosen, file.files.length > 0 && [hint(effect), guardedAction(`Restore ${file.files[0].name}`, "Press again to restore", restore)]);
  });
  return section(
    "Backup",
    hint("It holds the marks, the diary, the settings and your personal model. It holds no EEG. The phones' addresses are secret, so on a new card you add those and the board again."),
    row(downloadButton("Download a backup", () => "backup"), action("Restore one", () => file.click())),
    file,
    chosen,
  );
}
