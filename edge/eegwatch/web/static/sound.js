// The alarm's sound. Bursts loop on the audio clock, which no timer throttling slows.

import { byId } from "./dom.js";

const PITCH_HZ = 880;
const HARMONICS = [1, 2, 3, 4];
const FADE_SECONDS = 0.015;
// A rhythm is the seconds on, then off, of each pulse. The monitor sends the buzzer's own.
const SAMPLE_RHYTHM = [[0.15, 0.1], [0.15, 0.1]];

const audio = new AudioContext();
const buffers = {};
let playing = null;
let fallback = null;

export function setUpSound() {
  // Without this, an iPhone's silent switch silences the page.
  if (navigator.audioSession) navigator.audioSession.type = "playback";
  const showPermission = () => (byId("allow-sound").hidden = canSound());
  audio.addEventListener("statechange", showPermission);
  showPermission();
  for (const type of ["click", "keydown", "visibilitychange"]) {
    document.addEventListener(type, () => audio.resume());
  }
  for (const id of ["allow-sound", "test-sound"]) {
    byId(id).addEventListener("click", () => burst(SAMPLE_RHYTHM, false).start());
  }
}

export const canSound = () => audio.state === "running";

// Repeats a rhythm until told otherwise; null is silence.
export function sound(rhythm) {
  document.body.toggleAttribute("data-sounding", rhythm !== null);
  if (String(rhythm) === String(playing?.rhythm ?? null)) return;
  playing?.source.stop();
  playing = rhythm && { rhythm, source: burst(rhythm, true) };
  playing?.source.start();
}

// Schedules a sound `seconds` from now, in place of the last one; null schedules none. It starts
// even if the page's scripts have hung or been paused by then.
export function soundUnlessRenewed(rhythm, seconds) {
  fallback?.stop();
  // While audio is suspended, cancelled sources would pile up, so none is scheduled.
  fallback = rhythm && canSound() ? burst(rhythm, true) : null;
  fallback?.start(audio.currentTime + seconds);
}

function burst(rhythm, loop) {
  buffers[rhythm] ??= render(rhythm);
  const source = new AudioBufferSourceNode(audio, { buffer: buffers[rhythm], loop });
  source.connect(audio.destination);
  return source;
}

function render(rhythm) {
  const rate = audio.sampleRate;
  const period = rhythm.flat().reduce((sum, seconds) => sum + seconds);
  const buffer = audio.createBuffer(1, Math.ceil(period * rate), rate);
  let start = 0;
  for (const [on, off] of rhythm) {
    buffer.getChannelData(0).set(pulse(on, rate), Math.floor(start * rate));
    start += on + off;
  }
  return buffer;
}

function pulse(seconds, rate) {
  return Float32Array.from({ length: seconds * rate }, (_, index) => {
    const t = index / rate;
    const envelope = Math.min(1, t / FADE_SECONDS, (seconds - t) / FADE_SECONDS);
    const phase = 2 * Math.PI * PITCH_HZ * t;
    const tone = HARMONICS.reduce((sum, n) => sum + Math.sin(n * phase) / n, 0);
    return 0.6 * envelope * tone;
  });
}
