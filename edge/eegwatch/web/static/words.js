// What the page calls things.

const ALARMS = {
  seizure: "Seizure",
  drowsiness: "Drowsy",
  eyes_closed: "Eyes closed",
  no_data: "No signal",
  lead_off: "Electrodes off",
  poor_signal: "Poor signal",
  system: "Fault in the monitor",
  test: "Test alarm",
};

export const alarmName = (kind) => ALARMS[kind] ?? kind;

const OUTPUTS = {
  web: "This page",
  "standard output": "The monitor's own log",
  "alarm state file": "Remembering alarms after a restart",
};

export const outputName = (name) => OUTPUTS[name] ?? name[0].toUpperCase() + name.slice(1);

export const LOSSES = {
  unreachable: "This page has lost the monitor. It keeps trying.",
  stuck: "The monitor has stopped reporting.",
  refused: "The monitor has a new token, so this address no longer works. Scan its QR code again, or open the address that it printed.",
};

// A cause may begin with a channel's name, such as "ch1: flat", which keeps its letters.
export function sentence(text) {
  const capitalised = text.replace(/^[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase());
  return /(^|[.!?])$/.test(text) ? capitalised : `${capitalised}.`;
}

// 0:07, 12:34 or 1:02:03
export function duration(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const two = (number) => String(number).padStart(2, "0");
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}

// 45 s, or 3 min 5 s
export function span(seconds) {
  const whole = Math.round(seconds);
  const parts = [[Math.floor(whole / 60), "min"], [whole % 60, "s"]];
  return parts.filter(([count]) => count).map((part) => part.join(" ")).join(" ") || "0 s";
}

// 8 h 12 min, or as `span` gives it
export function longSpan(seconds) {
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return span(seconds);
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

export const counted = (count, one, many = `${one}s`) => `${count} ${count === 1 ? one : many}`;

export function inUse(settings) {
  if (!settings?.model) return "";
  const { name, sha256 } = settings.model;
  const model = { shipped: "the shipped model", personal: `your personal model (${sha256.slice(0, 6)})` }[name];
  const levels = [...new Set(Object.values(settings.sensitivity))].join(" and ");
  return `Using ${model ?? `the model ${name}`}${levels && `, at ${levels} sensitivity`}.`;
}

// Times are shown by this phone's clock, and in its own way of writing them.
const DAY = { weekday: "short", day: "numeric", month: "short", year: "numeric" };
const MINUTE = { hour: "2-digit", minute: "2-digit" };
export const dayName = (time) => new Date(time).toLocaleDateString([], DAY);
export const timeOfDay = (time, more) => new Date(time).toLocaleTimeString([], { ...MINUTE, ...more });
export const dateAndTime = (time) => `${dayName(time)}, ${timeOfDay(time)}`;
