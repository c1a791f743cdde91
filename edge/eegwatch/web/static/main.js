// Joins the parts of the page.

import { setUpAnswers, showAnswers } from "./answers.js";
import { sleep } from "./api.js";
import { showBanner } from "./banner.js";
import { byId } from "./dom.js";
import { followRunningAlarms } from "./events.js";
import { showElectrodes } from "./head.js";
import { follow } from "./link.js";
import { setUpReadiness, showReadiness } from "./readiness.js";
import { refreshRecent } from "./recent.js";
import { isOnFirstView, passState, setUpRouter } from "./router.js";
import { showLatestScores } from "./scores.js";
import { keepScreenOn } from "./screen.js";
import { offerChannels, refreshSignal } from "./signal.js";
import { setUpSound } from "./sound.js";

const SIGNAL_MS = 400;
const SILENCE_MS = 2000;
const RECENT_MS = 1500;

// A view's code is fetched when it is first opened, so that a fault in it cannot stop the alarm.
const view = (tab, file, name, needsRecord = true) => ({
  tab,
  needsRecord,
  show: async (...given) => (await import(`./views/${file}.js`))[name](...given),
});
const VIEWS = {
  nights: view("nights", "calendar", "showCalendar"),
  night: view("nights", "night", "showNight"),
  all: view("nights", "calendar", "showAllEvents"),
  entry: view("nights", "entry", "showEntryForm"),
  eeg: view("nights", "eeg", "showEventEeg"),
  moment: view("nights", "eeg", "showMomentEeg"),
  tuning: view("tuning", "tuning", "showTuning"),
  doctor: view("doctor", "doctor", "showDoctor"),
  settings: view("settings", "settings", "showSettings", false),
};

let fresh = null; // the state, while the monitor is heard
let moved = { t: null, at: 0 };

function show(link) {
  const { state, lost } = link;
  fresh = lost ? null : state;
  showAnswers(link);
  showReadiness(link);
  if (state || lost) showBanner(state, lost);
  if (!state) return;
  followRunningAlarms(fresh);
  const noData = silent(state) || state.alarms.some(({ kind }) => kind === "no_data");
  const stale = !fresh || state.halted || noData;
  const contactUnknown = stale || state.phase === "starting";
  document.body.toggleAttribute("data-stale", stale);
  document.body.toggleAttribute("data-recording", state.recording);
  document.body.dataset.profile = state.profile;
  showElectrodes(byId("electrodes"), state.inputs, contactUnknown);
  showLatestScores(state.scores, stale || !state.watching);
  offerChannels(state.inputs);
  try {
    passState(state, contactUnknown);
  } catch (error) {
    reportError(error); // and go on following the monitor
  }
}

// In standby no alarm is raised when the signal stops, so this watches whether `t` stands still.
function silent({ t, standby }) {
  if (t !== moved.t) moved = { t, at: performance.now() };
  return standby && performance.now() - moved.at > SILENCE_MS;
}

// The panels are fetched only while someone can see them. link.js reports a lost monitor.
async function keepFresh(refresh, ms) {
  for (;;) {
    const wanted = fresh && fresh.state !== "not_set_up" && !document.hidden && isOnFirstView();
    if (wanted) await refresh(fresh).catch(console.warn);
    await sleep(wanted ? ms : SIGNAL_MS);
  }
}

setUpSound();
setUpAnswers();
setUpReadiness();
setUpRouter(VIEWS);
follow(show);
keepFresh(refreshSignal, SIGNAL_MS);
keepFresh(refreshRecent, RECENT_MS);
keepScreenOn();
