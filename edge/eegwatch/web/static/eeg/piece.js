// A piece of recorded signal, as the monitor sends it. Its seconds count from the event's onset.

import { get } from "../api.js";

export const PIECE_SECONDS = 160;
const RUN_IN_SECONDS = 8; // for the filters to settle
const WRITE_DELAY_MS = 3000; // until a sample is on the monitor's disk
const NOT_RECORDED = -32768;

// `source` is an address that ends in ? or &.
export async function fetchPiece(source, middle) {
  const piece = await get(`${source}begin=${Math.round(middle - PIECE_SECONDS / 2)}&seconds=${PIECE_SECONDS}`);
  const channels = piece.channels.map((channel) => ({ ...channel, samples: decode(channel.samples, piece.step) }));
  const axes = piece.motion.axes.map((text) => decode(text, piece.motion.step));
  return { ...piece, fetchedAt: Date.now(), channels, motion: { ...piece.motion, axes } };
}

export const covers = ({ begin }, from, to) => begin + RUN_IN_SECONDS <= from && to <= begin + PIECE_SECONDS;

// Whether more may have been recorded before `to` since the piece was fetched, as in a running alarm.
export const isOutdated = ({ time, fetchedAt }, to) =>
  Date.parse(time) + to * 1000 > fetchedAt - WRITE_DELAY_MS && Date.now() > fetchedAt + WRITE_DELAY_MS;

// The samples between two times as uPlot's columns. `place` turns a value into a height.
export function columns({ begin }, rows, rate, [from, to], place) {
  const first = Math.max(Math.floor((from - begin) * rate), 0);
  const length = Math.max(Math.min(Math.ceil((to - begin) * rate) + 1, PIECE_SECONDS * rate) - first, 0);
  const heights = rows.map((samples, number) =>
    Array.from(samples.subarray(first, first + length), (value) => (Number.isNaN(value) ? null : place(value, number))),
  );
  return [Array.from({ length }, (_, index) => begin + (first + index) / rate), ...heights];
}

// Plain loops, as a slow phone must not be kept from following the monitor.
function decode(text, step) {
  const bytes = atob(text);
  const values = new Float32Array(bytes.length / 2);
  for (let index = 0; index < values.length; index++) {
    const count = ((bytes.charCodeAt(2 * index + 1) << 24) >> 16) | bytes.charCodeAt(2 * index);
    values[index] = count === NOT_RECORDED ? NaN : count * step;
  }
  return values;
}
