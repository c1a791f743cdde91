// The Acknowledge and Mute buttons, and the sound that this page should make.
//
// Mute is local: it silences the monitor's buzzer and the page on which it was pressed. A page in
// the next room shows the mute and still sounds. No mute covers the loss of the monitor.

import { command } from "./commands.js";
import { byId, enable, onPress, onToggle, setText } from "./dom.js";
import { sound, soundUnlessRenewed } from "./sound.js";
import { duration } from "./words.js";

// The buzzer's rhythm for "cannot watch". It is kept here, as a lost monitor cannot send it.
const LOSS_RHYTHM = [[0.25, 0.2], [0.25, 0.2], [0.25, 4]];
const MUTE_SHOWS_WITHIN_MS = 3000;

let link = { state: null, lost: null };
let lossAcknowledged = false;
let mutePressedAt = -Infinity;
let mutedHereUntil = 0;

export function setUpAnswers() {
  onPress("acknowledge", () => {
    if (!link.lost) return command("acknowledge");
    lossAcknowledged = true;
    showAnswers(link);
  });
  onToggle("mute", () => {
    if (link.state.muted_for !== null) return command("unmute");
    mutePressedAt = performance.now();
    command("mute");
  });
}

export function showAnswers(latest) {
  link = latest;
  const { state, lost, secondsLeft } = link;
  const unanswered = state?.alarms.some((alarm) => !alarm.acknowledged) ?? false;
  const mutedFor = lost ? null : (state?.muted_for ?? null);
  const mutedHere = followMute(mutedFor);

  if (lost) {
    sound(lossAcknowledged ? null : state?.sound === "high" ? state.rhythm : LOSS_RHYTHM);
  } else {
    lossAcknowledged = false;
    sound(state && !mutedHere ? state.rhythm : null);
  }
  soundUnlessRenewed(lost ? null : LOSS_RHYTHM, secondsLeft);

  enable("acknowledge", lost ? !lossAcknowledged : unanswered);
  enable("mute", state !== null && !lost && state.state !== "not_set_up" && (state.can_mute || mutedFor !== null));
  showMute(mutedFor, mutedHere);
}

// Returns whether this page is muted. A mute that someone else begins or extends does not count.
function followMute(mutedFor) {
  const now = performance.now();
  if (mutedFor === null) {
    mutedHereUntil = 0;
  } else if (now - mutePressedAt < MUTE_SHOWS_WITHIN_MS) {
    mutedHereUntil = now + mutedFor * 1000;
    mutePressedAt = -Infinity;
  }
  return now < mutedHereUntil;
}

function showMute(mutedFor, mutedHere) {
  const muted = mutedFor !== null;
  setText(byId("mute-label"), muted ? "Unmute" : "Mute");
  setText(byId("mute-left"), muted ? duration(Math.ceil(mutedFor)) : "");
  const note = mutedHere
    ? "The buzzer and this page are muted. Other pages still sound."
    : "The buzzer is muted. This page still sounds.";
  setText(byId("mute-note"), muted ? note : "");
  byId("mute-note").hidden = !muted;
}
