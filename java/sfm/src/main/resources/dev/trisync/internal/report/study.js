// Fills study.html from the trials that are embedded in it, and again whenever a choice changes.

const study = JSON.parse(find("#data").textContent);
const [columns, ...rows] = find("#trials")
  .textContent.trim()
  .split("\n")
  .map((line) => line.split(","));
const trials = rows.map((cells) => Object.fromEntries(columns.map((name, at) => [name, cells[at]])));
const numbers = (some, column) => some.map((trial) => Number.parseFloat(trial[column]));

const axes = study.axes
  .map((axis) => {
    const values = [...new Set(trials.map((trial) => trial[axis.name]))];
    const numeric = values.every((value) => Number.isFinite(Number(value)));
    return { ...axis, numeric, values: numeric ? values.sort((a, b) => a - b) : values };
  })
  .filter(({ values }) => values.length > 1);
const axisNames = axes.map(({ name }) => name);
const axisNamed = (name) => axes.find((axis) => axis.name === name);

const POOLED = "all together";
const LEAST_PLACED = 0.9;
const MOST_MAPS = 24;
const MOST_ROWS = 2000;
const COLOURS = [
  "var(--blue)",
  "var(--amber)",
  "var(--green)",
  "#b0479f",
  "var(--grey)",
  "#d1414b",
  "#1d9db8",
  "#8a7a1c",
];
const ERRORS = {
  relative_error: "Relative error",
  location_mean: "Location error, in metres",
  rotation_mean: "Rotation error, in degrees",
};

/** Adds a menu, and returns the function that reads it. */
function menu(form, label, options, first = options[0]) {
  const select = add(add(form, "label", {}, label), "select");
  for (const option of options) add(select, "option", {}, option);
  select.value = first;
  return () => select.value;
}

const choices = find("#choices form");
const limit = menu(choices, "limit of a success", ["0.1%", "0.5%", "1%", "2%", "5%", "10%"], "2%");
const error = menu(choices, "error", Object.keys(ERRORS));
const lines = menu(choices, "a line for each", ["study", ...axisNames], axes.find(({ method }) => method)?.name);
const held = new Map(axes.map((axis) => [axis, menu(choices, `hold ${axis.name} at`, [...axis.values, POOLED])]));
const mapNames = [...axes]
  .sort((a, b) => a.method - b.method || b.values.length - a.values.length)
  .map(({ name }) => name);
const mapAxes = ["across", "up"].map((label, at) => menu(find("#maps form"), label, axisNames, mapNames[at]));

function successes(some) {
  const most = Number.parseFloat(limit()) / 100;
  const placed = numbers(some, "placed_share");
  return numbers(some, "relative_error").map((value, at) => value <= most && placed[at] >= LEAST_PLACED);
}

const where = (some, axis, value) => some.filter((trial) => trial[axis.name] === value);

/** The trials at the held values of all axes but some, and those values in words. */
function holding(free) {
  const fixed = axes.filter((axis) => !free.includes(axis) && held.get(axis)() !== POOLED);
  return {
    some: fixed.reduce((left, axis) => where(left, axis, held.get(axis)()), trials),
    words: fixed.map((axis) => `${axis.name} ${held.get(axis)()}`).join(", "),
  };
}

/** The trials of each combination of some axes' values. */
function grouped(some, by) {
  const groups = new Map();
  for (const trial of some) {
    const key = by.map(({ name }) => trial[name]).join();
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(trial);
  }
  return [...groups.values()];
}

function showTiles() {
  const good = successes(trials);
  const judged = (verdict) => trials.filter((trial) => trial.verdict === verdict).length;
  const figures = {
    trials: trials.length,
    seeds: new Set(trials.map(({ seed }) => seed)).size,
    succeeded: good.filter(Boolean).length,
    "called doubtful": judged("doubtful"),
    "no success, yet called sound": trials.filter((trial, at) => !good[at] && trial.verdict === "sound").length,
    "gave no cameras": judged("failed"),
  };
  find("#tiles").replaceChildren();
  for (const [name, value] of Object.entries(figures)) {
    const box = add(find("#tiles"), "div");
    add(box, "dt", {}, name);
    add(box, "dd", {}, count(value));
  }
}

const finite = (format) => (value) => (Number.isFinite(value) ? format(value) : "none");

function showCurves(axis) {
  const by = axisNamed(lines()) === axis ? undefined : axisNamed(lines());
  const { some, words } = holding([axis, by]);
  const groups = by ? by.values.map((value) => [`${by.name} ${value}`, where(some, by, value)]) : [["", some]];
  const colourOf = (index) => COLOURS[index % COLOURS.length];
  const section = add(find("#curves"), "section", { class: "wide" });
  const legend = add(section, "div", { class: "legend" });
  if (by)
    for (const [index, [name]] of groups.entries())
      add(legend, "span", { style: `color: ${colourOf(index)}` }, `● ${name}`);
  add(add(section, "h2", {}, `Against ${axis.name} `), "span", { class: "note" }, words && `at ${words}`);
  const row = add(section, "div", { class: "row" });
  const chart = (title, scaleOf, format, spreadOf) => {
    const series = groups.map(([name, own], index) => ({
      name,
      colour: colourOf(index),
      spreads: axis.values.map((value) => spreadOf(where(own, axis, value))),
    }));
    spreadChart(row, { title, axis, series, scaleOf, format: finite(format) });
  };
  chart(ERRORS[error()], logScale, figure, (own) => quartiles(numbers(own, error())));
  chart("Success rate", shareScale, percent, (own) => rate(successes(own)));
  chart("Seconds", logScale, duration, (own) => quartiles(numbers(own, "seconds")));
}

/** A map for each method. */
function showMaps() {
  const [across, up] = mapAxes.map((chosen) => axisNamed(chosen()));
  const tiling = find("#maps .tiling");
  tiling.replaceChildren();
  if (across === up) return;
  let methods = axes.filter((axis) => axis.method && axis !== across && axis !== up);
  if (methods.reduce((maps, { values }) => maps * values.length, 1) > MOST_MAPS) methods = [];
  const { some, words } = holding([across, up, ...methods]);
  add(find("#maps h2"), "span", { class: "note" }, words && ` at ${words}`);
  for (const own of grouped(some, methods)) {
    const title = methods.map(({ name }) => `${name} ${own[0][name]}`).join(", ");
    shareMap(tiling, {
      title,
      across,
      up,
      shareOf: (x, y) => rate(successes(where(where(own, across, x), up, y))).middle,
    });
  }
}

function showCells() {
  const median = (column, format) => (own) => finite(format)(quartiles(numbers(own, column)).middle);
  const cells = {
    ...Object.fromEntries(axisNames.map((name) => [name, (own) => own[0][name]])),
    success: (own) => percent(rate(successes(own)).middle),
    ...Object.fromEntries(Object.keys(ERRORS).map((column) => [column, median(column, figure)])),
    time: median("seconds", duration),
  };
  find("#cells tr").replaceChildren();
  find("#cells tbody").replaceChildren();
  for (const name of Object.keys(cells)) add(find("#cells tr"), "th", {}, name);
  const groups = grouped(trials, axes);
  for (const own of groups.slice(0, MOST_ROWS)) {
    const row = add(find("#cells tbody"), "tr");
    for (const cell of Object.values(cells)) add(row, "td", {}, cell(own));
  }
  if (groups.length > MOST_ROWS) add(add(find("#cells tbody"), "tr"), "td", {}, "The rest are in trials.csv.");
}

function show() {
  showTiles();
  find("#maps h2 span")?.remove();
  showMaps();
  find("#curves").replaceChildren();
  axes.forEach(showCurves);
  showCells();
}

find("#route").textContent = study.origin;
find("#command").textContent = study.command;
find("#maps").hidden = axes.length < 2;
addEventListener("change", show);
show();
