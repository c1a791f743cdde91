// What the charts share, on top of uPlot.

export const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

const FONT = "system-ui, sans-serif";
const LONGEST_NAME = 8;

export const axis = (more = {}) => ({
  stroke: colour("quiet"),
  font: `12px ${FONT}`,
  grid: { stroke: "#2a313a", width: 1 },
  ticks: { show: false },
  gap: 3,
  size: 22,
  ...more,
});

export const curve = (colourName, more = {}) => ({
  stroke: colour(colourName),
  width: 1,
  points: { show: false },
  pxAlign: false,
  ...more,
});

// Makes a chart that fills `box` and follows its size. It replaces any earlier chart in that box.
export function chart(box, options, data) {
  box.forget?.();
  const size = () => ({ width: box.clientWidth, height: box.clientHeight });
  const quiet = { legend: { show: false }, cursor: { show: false }, padding: [6, 10, 0, 0] };
  const plot = new uPlot({ ...size(), ...quiet, ...options }, data, box);
  const observer = new ResizeObserver(() => {
    if (!box.isConnected) box.forget();
    else if (box.clientWidth) plot.setSize(size());
  });
  observer.observe(box);
  box.forget = () => {
    observer.disconnect();
    plot.destroy();
    box.forget = null;
  };
  return plot;
}

// Traces in lanes of height 1, the first on top: lane n has its middle at -n.
export function lanes(names, colours = []) {
  const labels = names.map((name) => (name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name));
  const size = 10 + 7 * Math.max(4, ...labels.map((label) => label.length));
  const splits = () => names.map((_, lane) => -lane);
  return {
    scale: { range: () => [0.2 - names.length, 0.8] },
    axis: axis({ splits, values: () => labels, size, stroke: colour("text"), grid: { show: false } }),
    series: names.map((_, lane) => curve(colours[lane] ?? "trace")),
  };
}

// Returns helpers for a uPlot draw hook. x is in the chart's units, and heights run from 0 at the top to 1.
export function painter(plot) {
  const { ctx, bbox } = plot;
  const ratio = uPlot.pxRatio;
  const right = bbox.left + bbox.width;
  const x = (value) => plot.valToPos(value, "x", true);
  const y = (share) => bbox.top + share * bbox.height;
  const share = (value) => (plot.valToPos(value, "y", true) - bbox.top) / bbox.height;

  function band(from, to, fill, [top, bottom] = [0, 1]) {
    const [left, end] = [Math.max(x(from), bbox.left), Math.min(x(to), right)];
    if (end < left) return;
    ctx.fillStyle = fill;
    ctx.fillRect(left, y(top), Math.max(end - left, 2 * ratio), y(bottom) - y(top));
  }

  function text(words, at, height, colourName, align = "left") {
    if (x(at) < bbox.left - 1 || x(at) > right + 1) return;
    ctx.save();
    Object.assign(ctx, { font: `${12 * ratio}px ${FONT}`, textAlign: align, textBaseline: "middle" });
    Object.assign(ctx, { fillStyle: colour(colourName), strokeStyle: colour("panel"), lineWidth: 3 * ratio, lineJoin: "round" });
    const place = [x(at) + { left: 4, center: 0, right: -6 }[align] * ratio, y(height)];
    ctx.strokeText(words, ...place);
    ctx.fillText(words, ...place);
    ctx.restore();
  }

  function alarmLevel() {
    ctx.fillStyle = colour("warning");
    for (let at = bbox.left; at < right; at += 10 * ratio) ctx.fillRect(at, y(share(0.5)), 5 * ratio, ratio);
  }

  // An upright bar at the right edge, `lanes` high, with its label.
  function scaleBar(lanesHigh, label) {
    const height = share(0) - share(lanesHigh);
    ctx.fillStyle = colour("text");
    ctx.fillRect(right - 2 * ratio, y(1 - height), 2 * ratio, y(1) - y(1 - height));
    text(label, plot.scales.x.max, 1 - (8 * ratio) / bbox.height, "text", "right");
  }

  return { band, text, share, alarmLevel, scaleBar };
}

// Turns [x, value] pairs into uPlot's columns, with a break wherever more than `longestStep` is missing.
export function withBreaks(points, longestStep) {
  const [xs, values] = [[], []];
  for (const [x, value] of [...points].sort((one, other) => one[0] - other[0])) {
    if (xs.length && x - xs.at(-1) > longestStep) {
      xs.push(xs.at(-1) + longestStep / 2);
      values.push(null);
    }
    xs.push(x);
    values.push(value);
  }
  return [xs, values];
}

// Returns the x value under a pointer.
export const valueAt = (plot, { clientX }) =>
  plot.posToVal(clientX - plot.over.getBoundingClientRect().left, "x");
