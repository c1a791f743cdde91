// The EEG viewer: traces, movement underneath, and a strip of the whole event to move along.

import { explain } from "../api.js";
import { tell } from "../commands.js";
import { field, fields, hint, html, row, select, setText } from "../dom.js";
import { axis, chart, curve, lanes, painter, valueAt, withBreaks } from "../plot.js";
import { duration, timeOfDay } from "../words.js";
import { filter } from "./filters.js";
import { onGestures } from "./gestures.js";
import { MONTAGES } from "./montages.js";
import { columns, covers, fetchPiece, isOutdated } from "./piece.js";

const MARGIN_SECONDS = 120; // before the event and after it
const [NARROWEST, WIDEST] = [2, 60]; // seconds in view
const MOTION_RANGE_G = 0.5;
const STILL_G = 0.05;
const SCALES = [20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000, 2000]; // µV between two traces
const SMALLEST_FIRST_SCALE = 100; // so that the noise of a loose electrode never looks like EEG
const hertz = (values, none) => values.map((value) => [value, value ? `${value} Hz` : none]);
const CHOICES = {
  scale: ["Scale", SCALES.map((value) => [value, `${value} µV`])],
  montage: ["Montage", null],
  low: ["Low cut", hertz([0, 0.5, 1, 1.6, 5], "0.1 Hz")],
  high: ["High cut", hertz([15, 35, 70, 0], "Off")],
  notches: ["Mains notch", [["50 60", "Both"], ["50", "50 Hz"], ["60", "60 Hz"], ["", "Off"]]],
};
// They stay from one event to the next, so that events can be compared.
const chosen = { scale: null, montage: "worn", low: "1", high: "70", notches: "50 60" };
let scaleWasChosen = false;

// Picks the smallest scale at which a channel of median size does not overlap its neighbours.
function fittingScale({ channels, rate, begin }) {
  const swings = channels.map(({ samples }) => {
    const around = filter(samples.subarray((-15 - begin) * rate, (10 - begin) * rate), rate, { low: 1, high: 35, notches: [50, 60] });
    const sizes = around.subarray(5 * rate).filter((value) => !Number.isNaN(value)).map(Math.abs).sort();
    return 2 * (sizes[Math.floor(0.98 * sizes.length)] ?? 0);
  });
  const swing = Math.max(SMALLEST_FIRST_SCALE, swings.sort((one, other) => one - other)[swings.length >> 1] ?? 0);
  return SCALES.find((scale) => scale >= swing) ?? SCALES.at(-1);
}

const secondsLabel = (at) => `${at < 0 ? "−" : ""}${Math.abs(at) < 60 ? `${Math.abs(at)} s` : duration(Math.abs(at))}`;

export class Viewer {
  #source; #piece; #from; #width;
  #traces = []; #motion = []; #plots = {}; #loading = false; #frame = 0;
  #boxes = Object.fromEntries(
    Object.entries({ plot: "The EEG", motion: "Movement", overview: "The score over the whole event" }).map(([name, label]) => [
      name,
      html("div", { id: `eeg-${name}`, class: "plot", role: "img", "aria-label": label }),
    ]),
  );
  #place = html("p", { id: "eeg-place", class: "hint" });
  #movement = html("p", { id: "eeg-movement", class: "hint" });

  static async open(source) {
    return new Viewer(source, await fetchPiece(source, 0));
  }

  constructor(source, piece) {
    [this.#source, this.#piece] = [source, piece];
    this.#width = innerWidth < 700 ? 10 : 15;
    this.#from = -0.7 * this.#width; // an alarm comes some seconds after its event begins
    if (!scaleWasChosen) chosen.scale = fittingScale(piece);
    const { plot, motion, overview } = this.#boxes;
    const gestures = { pan: (share) => this.#pan(share), zoom: (factor) => this.#zoom(factor) };
    for (const box of [plot, motion]) onGestures(box, gestures);
    const jump = (event) => event.buttons && this.#move(valueAt(this.#plots.overview, event) - this.#width / 2);
    for (const type of ["pointerdown", "pointermove"]) overview.addEventListener(type, jump);
    this.panel = html("section", { id: "eeg-panel" }, plot, motion, overview, this.#buttons(), this.#place, this.#movement);
    this.settings = this.#settings();
  }

  // When the middle of the view happened.
  get time() {
    return new Date(Date.parse(this.#piece.time) + (this.#from + this.#width / 2) * 1000);
  }

  // Draws the piece. The panel must be on the page.
  start() {
    this.#makeOverview();
    this.#prepare();
  }

  #buttons() {
    const button = (sign, label, act) => {
      const node = html("button", { type: "button", "aria-label": label }, sign);
      node.addEventListener("click", act);
      return node;
    };
    return row(
      button("‹", "Earlier", () => this.#pan(-1)),
      button("−", "Zoom out", () => this.#zoom(2)),
      button("+", "Zoom in", () => this.#zoom(0.5)),
      button("›", "Later", () => this.#pan(1)),
    );
  }

  #settings() {
    const montages = Object.entries(MONTAGES).filter(([, { suits }]) => suits(this.#piece.channels));
    if (!montages.some(([name]) => name === chosen.montage)) chosen.montage = "worn";
    const controls = Object.entries(CHOICES).map(([name, [label, options]]) => {
      const control = select(options ?? montages.map(([value, montage]) => [value, montage.label]), chosen[name]);
      control.addEventListener("change", () => {
        chosen[name] = control.value;
        scaleWasChosen ||= name === "scale";
        this.#prepare();
      });
      return field(label, control);
    });
    const words = "Negative is up. The scale is the distance between two traces. Drag to move along, and pinch to zoom.";
    return html("section", {}, fields(controls.slice(0, 2)), fields(controls.slice(2)), hint(words));
  }

  #pan(share) {
    this.#move(this.#from + share * this.#width);
  }

  #zoom(factor) {
    const middle = this.#from + this.#width / 2;
    this.#width = Math.max(NARROWEST, Math.min(WIDEST, this.#width * factor));
    this.#move(middle - this.#width / 2);
  }

  #move(from) {
    this.#from = Math.max(this.#limits[0], Math.min(this.#limits[1] - this.#width, from));
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#draw());
    this.#loadIfNeeded();
  }

  get #limits() {
    return [-MARGIN_SECONDS, this.#piece.seconds + MARGIN_SECONDS];
  }

  get #range() {
    return [this.#from, this.#from + this.#width];
  }

  async #loadIfNeeded() {
    if (this.#loading) return;
    this.#loading = true;
    try {
      while (this.panel.isConnected && (!covers(this.#piece, ...this.#range) || isOutdated(this.#piece, this.#range[1]))) {
        this.#piece = await fetchPiece(this.#source, this.#from + this.#width / 2);
        if (this.panel.isConnected) this.start();
      }
    } catch (error) {
      tell("failure", `That part of the EEG did not load. ${explain(error)}`);
    }
    this.#loading = false;
  }

  // Works out the traces of the piece, and lays out the charts for them.
  #prepare() {
    const { channels, rate, motion } = this.#piece;
    const filters = { low: Number(chosen.low), high: Number(chosen.high), notches: chosen.notches.split(" ").filter(Boolean).map(Number) };
    const traces = MONTAGES[chosen.montage].traces(channels);
    this.#traces = traces.map(({ samples }) => filter(samples, rate, filters));
    // Gravity is filtered out, so that a board at rest draws a flat line however it lies.
    this.#motion = motion.axes.map((samples) => {
      const level = samples.find((value) => !Number.isNaN(value));
      return filter(samples.map((value) => value - level), motion.rate, { low: 0.3, high: 0, notches: [] });
    });

    const own = lanes(traces.map(({ name }) => name));
    const x = { time: false, range: () => this.#range };
    const values = (_, splits) => splits.map((at) => (at % this.#labelStep ? null : secondsLabel(at)));
    const seconds = axis({ incrs: [1, 5, 10], space: 14, values });
    this.#plots.eeg = chart(
      this.#boxes.plot,
      { scales: { x, y: own.scale }, axes: [seconds, own.axis], series: [{}, ...own.series], hooks: { draw: [(plot) => this.#annotate(plot)] } },
      [[], ...traces.map(() => [])],
    );
    this.#boxes.motion.hidden = !motion.axes.length;
    const moves = { splits: () => [0], values: () => ["Move"], size: own.axis.size, stroke: own.axis.stroke };
    this.#plots.motion = motion.axes.length
      ? chart(
          this.#boxes.motion,
          {
            scales: { x, y: { range: () => [-MOTION_RANGE_G, MOTION_RANGE_G] } },
            axes: [axis({ incrs: seconds.incrs, space: seconds.space, values: () => [], size: 2 }), axis(moves)],
            series: [{}, curve("good"), curve("warning"), curve("text")],
            hooks: { draw: [(plot) => painter(plot).scaleBar(MOTION_RANGE_G, `${MOTION_RANGE_G} g`)] },
          },
          [[], [], [], []],
        )
      : null;
    this.#draw();
  }

  get #labelStep() {
    const secondsPerLabel = (50 * this.#width) / this.#boxes.plot.clientWidth;
    return [1, 2, 5, 10, 20].find((step) => step >= secondsPerLabel && (step !== 2 || this.#width < 18)) ?? 20;
  }

  #annotate(plot) {
    const pen = painter(plot);
    const [from, to] = this.#range;
    const marks = this.#piece.marks.filter(([at, length]) => at <= to && at + length >= from);
    marks.slice(0, 3).forEach(([at, length, text], number) => {
      const isGap = /^(Not watched|No signal):/.test(text);
      pen.band(at, at + length, isGap ? "#5b647040" : "#ff758518");
      pen.band(at, at, isGap ? "#5b6470" : "#ff7585");
      pen.text(text.split(/ \(|: /)[isGap ? 1 : 0], Math.max(at, from), 0.025 + 0.045 * number, isGap ? "quiet" : "alarm");
    });
    pen.scaleBar(1, `${chosen.scale} µV`);
  }

  #makeOverview() {
    const { scores, seconds } = this.#piece;
    const annotate = (plot) => {
      const pen = painter(plot);
      pen.band(0, seconds, "#ff758550");
      pen.alarmLevel();
      pen.band(...this.#range, "#ffffff55");
    };
    const values = (_, splits) => splits.map((at) => `${at / 60} min`.replace("-", "−"));
    const options = {
      padding: [4, 20, 0, 0],
      scales: { x: { time: false, range: () => this.#limits }, y: { range: () => [0, 1.05] } },
      axes: [axis({ incrs: [60, 120, 300, 600, 1800, 3600, 14400], values }), axis({ splits: () => [0.5], values: () => ["Score"], size: 42, grid: { show: false } })],
      series: [{}, curve("trace")],
      hooks: { draw: [annotate] },
    };
    this.#plots.overview = chart(this.#boxes.overview, options, withBreaks(scores, Math.max(6, seconds / 200)));
  }

  #draw() {
    if (!this.panel.isConnected) return;
    const [piece, range, scale] = [this.#piece, this.#range, Number(chosen.scale)];
    const eeg = columns(piece, this.#traces, piece.rate, range, (value, lane) => -lane - Math.max(-3, Math.min(3, value / scale)));
    const motion = columns(piece, this.#motion, piece.motion.rate, range, (value) => value);
    this.#plots.eeg.setData(eeg);
    this.#plots.motion?.setData(motion);
    this.#plots.overview.redraw(false);

    const known = (data) => data.slice(1).flat().filter((value) => value !== null);
    const clock = timeOfDay(Date.parse(piece.time) + range[0] * 1000, { second: "2-digit" });
    const missing = !covers(piece, ...range) ? " Loading…" : known(eeg).length ? "" : " No EEG was recorded here, or it was deleted to make room.";
    setText(this.#place, `${Math.round(this.#width)} s from ${clock}.${missing}`);
    const largest = known(motion).reduce((most, value) => Math.max(most, Math.abs(value)), -1);
    let movement = `The board moved here, by up to ${largest.toFixed(2)} g.`;
    if (largest < STILL_G) movement = "The board lay still here. It feels the wearer only if it is fixed to them or the bed.";
    setText(this.#movement, largest < 0 ? "No movement was recorded: not every board senses it." : movement);
  }
}
