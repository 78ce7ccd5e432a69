// The charts of a study, and the statistics behind them.

/** The quartiles of some numbers, as { low, middle, high }. One that is missing counts as the worst. */
export function quartiles(numbers) {
  const sorted = Float64Array.from(numbers, (x) => (Number.isNaN(x) ? Infinity : x)).sort();
  const at = (share) => {
    const place = share * (sorted.length - 1);
    const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
    return above === Infinity ? above : below + (place % 1) * (above - below);
  };
  return { low: at(0.25), middle: at(0.5), high: at(0.75) };
}

/** The share of true values, with Wilson's 95% interval. */
export function rate(outcomes) {
  const [n, z] = [outcomes.length, 1.96];
  const share = outcomes.filter(Boolean).length / n;
  const centre = share + (z * z) / (2 * n);
  const reach = z * Math.sqrt((share * (1 - share)) / n + (z * z) / (4 * n * n));
  return { low: (centre - reach) / (1 + (z * z) / n), middle: share, high: (centre + reach) / (1 + (z * z) / n) };
}

export const percent = (share) => `${Math.round(100 * share)}%`;

function blankChart(parent, title, width, height) {
  const svg = parent.appendChild(find("#chart").content.firstChild.cloneNode());
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.setAttribute("aria-label", title);
  add(svg, "text", { class: "title", x: 0, y: 13 }, title);
  return svg;
}

/** A vertical axis: its ticks, their labels, and the share of its height at which a value lies. */
export const shareScale = () => ({ ticks: [0, 0.25, 0.5, 0.75, 1], label: percent, place: (share) => share });

export function logScale(values) {
  const logs = values.filter((value) => value > 0 && value < Infinity).map(Math.log10);
  const low = Math.floor(Math.min(...logs, logs[0] ?? 0));
  const high = Math.ceil(Math.max(...logs, low + 1));
  const ticks = [];
  for (let power = high; power >= low; power -= Math.ceil((high - low) / 6)) ticks.push(Number(`1e${power}`));
  return {
    ticks,
    label: (tick) => (tick >= 0.001 && tick <= 1000 ? tick : tick.toExponential(0)),
    place: (value) => Math.max(0, Math.min(1, (Math.log10(value) - low) / (high - low))),
  };
}

/** Draws series of { name, colour, spreads } against the values of an axis, joined if those are numbers. */
export function spreadChart(parent, { title, axis, series, scaleOf, format }) {
  const [width, height] = [380, 210];
  const [left, right, top, bottom] = [42, width - 6, 26, height - 34];
  const svg = blankChart(parent, title, width, height);
  const scale = scaleOf(series.flatMap(({ spreads }) => spreads.flatMap(Object.values)));
  const slot = (right - left) / axis.values.length;
  const y = (value) => bottom - (bottom - top) * scale.place(value);
  for (const tick of scale.ticks) {
    add(svg, "line", { class: "grid", x1: left, x2: right, y1: y(tick), y2: y(tick) });
    add(svg, "text", { x: left - 5, y: y(tick) + 4, "text-anchor": "end" }, scale.label(tick));
  }
  const every = Math.ceil(axis.values.length / 10);
  axis.values.forEach((value, at) => {
    if (at % every === 0)
      add(svg, "text", { x: left + slot * (at + 0.5), y: bottom + 15, "text-anchor": "middle" }, value);
  });
  add(svg, "text", { x: (left + right) / 2, y: height - 3, "text-anchor": "middle" }, axis.name);

  series.forEach(({ name, colour, spreads }, index) => {
    // Series stand a little apart, so that equal ones do not hide each other.
    const aside = (index - (series.length - 1) / 2) * Math.min(6, (0.6 * slot) / series.length);
    const marks = spreads
      .map((spread, at) => ({ ...spread, x: left + slot * (at + 0.5) + aside }))
      .filter(({ middle }) => Number.isFinite(middle));
    if (axis.numeric) add(svg, "polyline", { points: marks.map((m) => [m.x, y(m.middle)]).join(" "), stroke: colour });
    for (const { x, low, middle, high } of marks) {
      add(svg, "line", { x1: x, x2: x, y1: y(low), y2: y(high), stroke: colour, "stroke-width": 3, opacity: 0.35 });
      const dot = add(svg, "circle", { cx: x, cy: y(middle), r: 3.2, fill: colour });
      explain(dot, () => `${name} ${format(middle)} (${format(low)} to ${format(high)})`);
    }
  });
}

/** Draws shareOf(x, y) for the values of two axes. */
export function shareMap(parent, { title, across, up, shareOf }) {
  const [width, height] = [280, 200];
  const [left, top, bottom] = [up.numeric ? 46 : 74, 22, height - 32];
  const svg = blankChart(parent, title, width, height);
  const [w, h] = [(width - left) / across.values.length, (bottom - top) / up.values.length];
  const middle = { "text-anchor": "middle" };
  up.values.forEach((second, row) => {
    const y = bottom - h * (row + 1);
    if (row % Math.ceil(12 / h) === 0)
      add(svg, "text", { x: left - 5, y: y + h / 2 + 4, "text-anchor": "end" }, second);
    across.values.forEach((first, column) => {
      const share = shareOf(first, second);
      const x = left + w * column;
      const fill = `color-mix(in srgb, var(--blue) ${percent(share)}, var(--rule))`;
      const cell = add(svg, "rect", { x, y, width: w, height: h, stroke: "var(--card)", style: `fill: ${fill}` });
      explain(cell, () => `${across.name} ${first}, ${up.name} ${second}: ${percent(share)}`);
      const style = `fill: var(--${share > 0.6 ? "card" : "ink"}); pointer-events: none`;
      if (w > 24 && h > 12)
        add(svg, "text", { ...middle, x: x + w / 2, y: y + h / 2 + 4, style }, Math.round(100 * share));
    });
  });
  across.values.forEach((value, column) => {
    if (column % Math.ceil(26 / w) === 0)
      add(svg, "text", { ...middle, x: left + w * (column + 0.5), y: bottom + 14 }, value);
  });
  add(svg, "text", { ...middle, x: (left + width) / 2, y: height - 3 }, across.name);
  add(svg, "text", { ...middle, transform: `translate(9 ${(top + bottom) / 2}) rotate(-90)` }, up.name);
}
