// Small helpers and the one kind of chart. Text enters the page through textContent only.

export const find = (selector) => document.querySelector(selector);

/** Appends an element, in SVG if its parent is. */
export function add(parent, tag, attributes = {}, text = "") {
  const child = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

export const bytes = (base64) => Uint8Array.from(atob(base64), (c) => c.charCodeAt(0));

/** Little-endian single-precision numbers, from base64. */
export const floats = (base64) => new Float32Array(bytes(base64).buffer);

export const count = (n) => n.toLocaleString("en-US");

export function figure(x) {
  if (x === null) return "none";
  return x !== 0 && x < 1e-3 ? x.toExponential(1) : String(Number(x.toPrecision(3)));
}

export const duration = (s) => (s < 1 ? `${figure(1000 * s)} ms` : `${figure(s)} s`);

/** Shows what describe(x, y) says of the point under the pointer, in the element's pixels. */
export function explain(element, describe) {
  const tooltip = find("#tooltip");
  element.onpointerleave = () => {
    tooltip.hidden = true;
  };
  element.onmousemove = (event) => {
    const box = element.getBoundingClientRect();
    tooltip.textContent = describe(event.clientX - box.left, event.clientY - box.top) ?? "";
    tooltip.hidden = !tooltip.textContent;
    tooltip.style.left = `${Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 24)}px`;
    tooltip.style.top = `${event.clientY + 14}px`;
  };
}

/**
 * Draws series of { values, colour, name } on a logarithmic axis, against 1, 2, 3 and so on.
 * A series with a name is a line; one without is dots, which describe(index) explains.
 * A gap is the number of values after which the fall is marked.
 */
export function logChart(parent, { title, axis, series, describe, gap, width = 380, height = 200 }) {
  const svg = parent.appendChild(find("#chart").content.firstChild.cloneNode());
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.setAttribute("aria-label", title ?? axis);
  const [left, right, top, bottom] = [38, width - 10, 28, height - 32];
  const logs = series.flatMap((s) => s.values.filter((v) => v > 0).map(Math.log10));
  const low = Math.floor(logs.reduce((a, b) => Math.min(a, b), logs[0] ?? 0));
  const high = Math.ceil(logs.reduce((a, b) => Math.max(a, b), low + 1));
  const last = Math.max(2, series[0].values.length);
  const x = (n) => left + 6 + ((right - left - 6) * (n - 1)) / (last - 1);
  const y = (v) => bottom - ((bottom - top) * Math.max(0, Math.log10(v) - low)) / (high - low);

  for (let power = high; power >= low; power -= Math.ceil((high - low) / 6)) {
    const at = y(10 ** power);
    add(svg, "line", { class: "grid", x1: left, x2: right, y1: at, y2: at });
    const label = Math.abs(power) < 3 ? Number(`1e${power}`) : `1e${power}`;
    add(svg, "text", { x: left - 5, y: at + 4, "text-anchor": "end" }, label);
  }
  const decade = 10 ** Math.max(0, Math.floor(Math.log10(last / 7)));
  const step = decade * [1, 2, 5, 10].find((factor) => last / (factor * decade) <= 7);
  for (let n = step; n <= last; n += step) {
    add(svg, "text", { x: x(n), y: bottom + 15, "text-anchor": "middle" }, n);
  }
  add(svg, "text", { x: (left + right) / 2, y: height - 3, "text-anchor": "middle" }, axis);
  const heading = add(svg, "text", { class: "title", x: 0, y: 13 }, title);

  if (gap) {
    const [above, below] = series[0].values.slice(gap - 1);
    const band = { x: left, y: y(above), width: right - left, height: y(below) - y(above) };
    add(svg, "rect", { ...band, fill: "var(--amber)", opacity: 0.11 });
    const label = { x: right - 6, y: band.y + band.height / 2 + 4, "text-anchor": "end" };
    const text = `rank ${gap}: falls ${count(Number((above / below).toPrecision(2)))} times`;
    add(svg, "text", { ...label, style: "fill: var(--amber)" }, text);
  }
  for (const { values, colour, name } of series) {
    const points = values.map((v, i) => [x(i + 1), y(v)]);
    if (name) {
      add(svg, "polyline", { points: points.join(" "), stroke: colour });
      add(heading, "tspan", { fill: colour }, `● ${name}\u2003`);
    }
    if (!name || last <= 30) {
      points.forEach(([cx, cy], i) => {
        const fill = gap && i >= gap ? "var(--grey)" : colour;
        const dot = add(svg, "circle", { cx, cy, r: last > 300 ? 1.4 : 2.5, fill });
        explain(dot, () => (describe ? `${describe(i)}: ` : "") + figure(values[i]));
      });
    }
  }
}
