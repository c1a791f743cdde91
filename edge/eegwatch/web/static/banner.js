// The banner with the monitor's state, and below it the other running alarms and the remarks.

import { byId, html, setChildren, setText } from "./dom.js";
import { alarmName, duration, LOSSES, sentence } from "./words.js";

const SYMBOLS = {
  not_set_up: "○",
  starting: "…",
  checking: "◐",
  calibrating: "◔",
  classifying: "○",
  watching: "✓",
  reduced_cover: "◐",
  take_a_break: "▲",
  standby: "‖",
  testing: "♪",
  alarm: "▲",
  cannot_watch: "✕",
};
const WATCHED_FOR = { bedside: "seizures", driver: "drowsiness" };
const NOT_WATCHING = {
  starting: { headline: "Starting", detail: "Not watching yet." },
  not_set_up: { headline: "Not set up", detail: "Nothing is watched, and nobody will be woken." },
  checking: { headline: "Checking the signal", detail: "Not watching: too few electrodes carry EEG." },
  classifying: {
    headline: "Not watching",
    detail: "This model only names classes. No alarm for the wearer can sound.",
  },
};
const LONG_HEADLINE = 14; // characters
const NOBODY_TO_WAKE = "Nothing is set up that is sure to wake you. Add a speaker or a phone under Settings.";

export function showBanner(state, lost) {
  const banner = lost ? lostBanner(lost) : liveBanner(state);
  document.body.dataset.state = banner.state;
  document.title = `${SYMBOLS[banner.state]} ${banner.headline} · eegwatch`;
  setText(byId("symbol"), SYMBOLS[banner.state]);
  setText(byId("headline"), banner.headline);
  setText(byId("detail"), banner.detail);

  document.body.toggleAttribute("data-long-title", banner.headline.length > LONG_HEADLINE);
  showTimer(banner.alarm);

  const others = (state?.alarms ?? []).filter((alarm) => alarm !== banner.alarm);
  setChildren(byId("others"), others.map((alarm) => otherAlarm(alarm, lost)));
  const names = [...new Set(others.map(heading))].join(", ");
  setText(byId("more"), `Also: ${names}${others.length > 1 ? ` (${others.length} alarms)` : ""}`);
  byId("more").hidden = !others.length;
  // The bar never grows, so on a small screen the words that it cuts off are repeated below it.
  byId("detail-again").hidden = !banner.detail || byId("banner").scrollHeight <= byId("banner").clientHeight + 2;
  setText(byId("detail-again"), banner.detail);
  const remarks = lost ? [] : remarksOf(state).filter((text) => !text.startsWith(banner.headline));
  setChildren(byId("remarks"), remarks.map((text) => html("li", { class: "notice" }, text)));
}

function remarksOf({ remarks, settings, state }) {
  if (!settings?.changeable) return remarks;
  const waits = settings.pending && state === "alarm" && "New settings are saved, and wait until this alarm is over.";
  const forThePage = remarks.map((text) => (text.includes("(--speaker)") ? NOBODY_TO_WAKE : text));
  return [...forThePage, settings.problem, waits].filter(Boolean);
}

function showTimer(alarm) {
  const timed = alarm?.kind === "seizure";
  byId("elapsed").hidden = !timed;
  if (!timed) return;
  const { seconds, seconds_ago, active, unseen } = alarm;
  const words = unseen || !seconds ? "since it began" : active ? "so far" : "in all";
  setText(byId("timer"), duration(seconds || seconds_ago));
  setText(byId("timer-words"), words);
}

function lostBanner(lost) {
  return { state: "cannot_watch", headline: "Cannot watch", detail: LOSSES[lost] };
}

function liveBanner({ state, alarms, inputs, profile, break_advised, standby_ends_in, calibration_progress }) {
  if (state === "alarm") {
    const alarm = alarms.find(({ technical }) => !technical);
    return { state, alarm, headline: heading(alarm), detail: advice(alarm) };
  }
  if (state === "cannot_watch") {
    const alarm = alarms.find(blinds) ?? alarms[0];
    const detail = alarm ? `${alarmName(alarm.kind)}. ${explain(alarm)}` : "";
    return { state, alarm, headline: "Cannot watch", detail };
  }
  if (state === "testing") {
    const alarm = alarms.find(({ kind }) => kind === "test");
    return { state, alarm, headline: "Test alarm", detail: "This is only a test." };
  }
  if (state === "standby") {
    const detail = Number.isFinite(standby_ends_in)
      ? `Not watching. The signal is good, so it starts by itself in ${duration(Math.ceil(standby_ends_in))}.`
      : "Not watching. It starts again by itself once the electrodes are back on.";
    return { state, headline: "Standby", detail };
  }
  if (state === "calibrating") {
    const done = Number.isFinite(calibration_progress) ? `${Math.floor(100 * calibration_progress)} % done. ` : "";
    return { state, headline: "Calibrating", detail: `${done}Not watching yet. Stay alert, with eyes open.` };
  }
  if (state in NOT_WATCHING) return { state, ...NOT_WATCHING[state] };

  const watched = inputs.filter((input) => input.watched);
  const good = watched.filter((input) => input.quality === "good");
  const channels = `${good.length} of ${watched.length} channel${watched.length > 1 ? "s" : ""}`;
  const aim = `for ${WATCHED_FOR[profile]} on`;
  if (break_advised) {
    const detail = `Stop somewhere safe and rest. Still watching ${aim} ${channels}.`;
    return { state: "take_a_break", headline: "Take a break", detail };
  }
  if (state === "reduced_cover") {
    const detail = `Watching ${aim} only ${channels}, so more may be missed. Check the electrodes.`;
    return { state, headline: "Reduced cover", detail };
  }
  return { state, headline: "Watching", detail: `${aim} ${channels}` };
}

const blinds = ({ kind }) => ["no_data", "lead_off", "poor_signal"].includes(kind);
const heading = (alarm) => (alarm.escalation || alarm.convulsion ? alarm.title : alarmName(alarm.kind));

function advice({ kind, active, acknowledged, unseen, escalation, cause, seconds }) {
  const why = escalation && escalation !== "prolonged" ? `${sentence(cause)} ` : "";
  if (unseen) return "The monitor cannot see whether it goes on. Check the wearer.";
  if (acknowledged) return `${why}Acknowledged, and still going on.`;
  if (active) return why || (kind === "seizure" ? "" : "Stop as soon as it is safe.");
  if (!seconds) return "The monitor has restarted since. Check the wearer, then acknowledge.";
  return `${why}It seems to be over. Check the wearer, then acknowledge.`;
}

const explain = (alarm) => `${sentence(alarm.cause)} ${alarm.acknowledged ? "Acknowledged." : ""}`;

function otherAlarm(alarm, lost) {
  const name = heading(alarm);
  const title = blinds(alarm) && !lost ? `Cannot watch: ${name.toLowerCase()}.` : `${name}.`;
  let text = alarm.technical ? explain(alarm) : advice(alarm);
  if (lost) text = "This alarm was on when the monitor was lost.";
  const symbol = alarm.technical ? SYMBOLS.cannot_watch : SYMBOLS.alarm;
  const attributes = { class: alarm.technical ? "technical" : "wearer" };
  return html("li", attributes, html("strong", {}, `${symbol} ${title}`), ` ${text}`);
}
