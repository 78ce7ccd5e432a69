// Fills each section of the page from the data that is embedded in it.

const run = JSON.parse(find("#data").textContent);
const { names, components, spectra, coverage, by_camera: errors } = run;
const dropped = Object.entries(run.dropped);
const errorKinds = [
  { kind: "location", sign: "", title: "Location, in the reference's units", colour: "var(--blue)" },
  { kind: "rotation", sign: "°", title: "Rotation, in degrees", colour: "var(--green)" },
  { kind: "matrix", sign: "", title: "Camera matrix, relative", colour: "var(--blue)" },
].filter(({ kind }) => errors[kind]);
const words = (name) => name.replaceAll("_", " ");

function showHeadline() {
  const { options } = run;
  const title = run.input.split("/").slice(-2).join("/");
  document.title = `${title} · trisync`;
  find("#title").textContent = title;
  find("#route").textContent =
    `${run.backend} backend · ${options.projection} projection · ${options.precision} · version ${run.version}`;
  const tile = (name, value) => {
    const box = add(find("#tiles"), "div");
    add(box, "dt", {}, name);
    add(box, "dd", {}, value);
  };
  tile("cameras placed", `${count(names.length - dropped.length)} of ${count(names.length)}`);
  if (components.length > 1) tile("components", count(components.length));
  tile("triplets", count(run.triplets));
  tile("iterations", count(components[0].residual.length));
  if (run.points) {
    tile("points", count(run.points));
    tile("reprojection error", `${figure(run.reprojection_error)} px`);
  }
  for (const { kind, sign } of errorKinds) {
    tile(`mean ${kind} error`, figure(run.errors[`${kind}_mean`]) + sign);
  }
  if (run.seconds.total) tile("time", duration(run.seconds.total));
}

function showVerdict() {
  find("#verdict").className = run.verdict;
  find("#verdict h2").textContent =
    run.verdict === "sound"
      ? "Sound: nothing in the data speaks against this result"
      : "Doubtful: this result may be wrong";
  for (const { code, message } of run.warnings) {
    const item = add(find("#verdict ul"), "li");
    add(item, "code", {}, code);
    item.append(` ${message}`);
  }
}

// A section is hidden while its table has no rows.
function fillTable(section, rows) {
  find(section).hidden = !rows.length;
  find(`${section} tbody`).replaceChildren();
  for (const cells of rows) {
    const row = add(find(`${section} tbody`), "tr");
    for (const cell of cells) add(row, "td", {}, cell);
  }
}

function showTables({ cameras, images, lenses = [], rejected = { count: 0, rows: [] } }) {
  const percent = (share) => (share > 0 ? `${figure(100 * share)}%` : "");
  const list = (numbers) => numbers.map((number) => +number.toPrecision(5)).join(", ");
  fillTable(
    "#lenses",
    lenses.map(({ id, model, images, stated, refined, focal_deviation }) => [
      id,
      model,
      count(images),
      list(stated),
      list(refined) === list(stated) ? "kept" : list(refined),
      percent(focal_deviation),
    ]),
  );
  const table = floats(images);
  const rows = cameras.map((camera, at) => [names[camera], ...table.subarray(3 * at, 3 * at + 3)]);
  fillTable(
    "#images",
    rows
      .filter(([, points, , deviation]) => points || deviation)
      .sort((a, b) => (b[3] || 0) - (a[3] || 0))
      .map(([name, points, error, deviation]) => [
        name,
        points ? count(points) : "",
        points ? figure(error) : "",
        percent(deviation),
      ]),
  );
  fillTable(
    "#rejected",
    rejected.rows.map(([a, b, matches, share]) => [names[a], names[b], count(matches), `${Math.round(100 * share)}%`]),
  );
  find("#rejected h2").textContent = `Rejected pairs: ${count(rejected.count)}`;
}

function showConvergence(component) {
  const row = find("#convergence .row");
  row.replaceChildren();
  const series = [
    { name: "residual", values: component.residual, colour: "var(--blue)" },
    { name: "step", values: component.change, colour: "var(--amber)" },
    { name: "scale variance", values: component.scale_variance, colour: "var(--green)" },
  ];
  if (component.residual.length) logChart(row, { axis: "iteration", series, height: 246 });
  find("#convergence .note").textContent =
    `Stopped after ${component.residual.length} iterations: ${words(component.stop_reason)}. ` +
    "The residual is the typical sine between a measured block and its low-rank block.";
}

function showComponents() {
  const select = find("#scene select");
  const untrusted = new Map(run.untrusted.map(({ name, code }) => [name, code]));
  const show = viewer(find("#scene canvas"), find("#scene input"), untrusted);
  if (untrusted.size) find("#scene .hint").append(`. The ${count(untrusted.size)} pink cameras are untrusted`);
  components.forEach((component, i) => {
    add(select, "option", {}, `component ${i}: ${count(component.cameras.length)} cameras`);
  });
  select.hidden = components.length === 1;
  find("#scene").hidden = !run.options.calibrated;
  select.onchange = () => {
    const component = components[select.selectedIndex];
    if (run.options.calibrated)
      show(
        component,
        component.cameras.map((camera) => names[camera]),
      );
    showConvergence(component);
    showTables(component);
  };
  select.onchange();
}

function showSpectra() {
  ["Mode 1: lines", "Mode 2: cameras", "Mode 3: cameras"].forEach((title, mode) => {
    const series = [{ values: spectra.modes[mode], colour: "var(--blue)" }];
    logChart(find("#spectra .row"), { title, axis: "index", series, gap: mode === 0 ? 6 : 4 });
  });
  find("#spectra .note").textContent =
    `The tensor of ${spectra.cameras} well-connected cameras of the largest component. Its observed blocks ` +
    `(${figure(100 * spectra.observed)}%) are rescaled against the final cameras, and the others imputed. ` +
    "Exact data has rank (6, 4, 4); what lies under the gap is noise. Modes 2 and 3 agree by skew symmetry.";
}

function showCoverage() {
  const cells = floats(coverage);
  const side = Math.sqrt(cells.length);
  const most = cells.reduce((a, b) => Math.max(a, b));
  const canvas = find("#coverage canvas");
  canvas.width = canvas.height = side;
  const image = new ImageData(side, side);
  cells.forEach((blocks, at) => {
    image.data.set([52, 116, 224, blocks ? 30 + 225 * Math.sqrt(blocks / most) : 0], 4 * at);
  });
  canvas.getContext("2d").putImageData(image, 0, 0);
  explain(canvas, (...pixel) => {
    const [j, i] = pixel.map((at) => Math.max(0, Math.min(side - 1, Math.floor((side * at) / canvas.clientWidth))));
    const name = (cell) => names[Math.ceil((cell * names.length) / side)];
    return `${name(i)} with ${name(j)}: ${figure(cells[side * i + j])} blocks`;
  });
  const merged = side < names.length ? " Neighbouring cameras share a cell." : "";
  find("#coverage .note").textContent =
    `Row i, column j: the cameras k whose block ijk is observed, from none to ${figure(most)}.${merged}`;
}

function showStages() {
  const { total, ...stages } = run.seconds;
  const longest = Math.max(...Object.values(stages));
  const bars = find("#stages .bars");
  for (const [name, seconds] of Object.entries(stages)) {
    add(bars, "span", {}, words(name));
    add(bars, "div", { class: "bar", style: `width: ${(100 * seconds) / longest}%` });
    add(bars, "span", { class: "amount", title: `${figure((100 * seconds) / total)}%` }, duration(seconds));
  }
}

function showErrors() {
  const describe = (i) => errors.names[i];
  const size = { width: 1160 / errorKinds.length, height: 180 };
  for (const { kind, title, colour } of errorKinds) {
    const series = [{ values: errors[kind], colour }];
    logChart(find("#errors .row"), { title, axis: "camera", series, describe, ...size });
  }
}

function showDropped() {
  if (dropped.length) find("#dropped h2").append(`: ${count(dropped.length)}`);
  for (const [camera, reason] of dropped) {
    const row = add(find("#dropped tbody"), "tr");
    add(row, "td", {}, names[camera]);
    add(row, "td", {}, reason);
  }
  find(dropped.length ? "#dropped .note" : "#dropped .scroll").hidden = true;
}

// Someone who brought photos asks about them first, and someone who brought blocks about the tensor.
function leadWithImages() {
  find("#scene").after(...["#images", "#lenses", "#dropped", "#rejected", "#errors"].map((name) => find(name)));
}

if (components[0].lenses) leadWithImages();
showHeadline();
showVerdict();
showComponents();
if (run.triplets) {
  showSpectra();
  showCoverage();
} else {
  for (const name of ["#spectra", "#convergence", "#coverage"]) find(name).hidden = true;
}
showDropped();
if (run.seconds.total) showStages();
else find("#stages").hidden = true;
if (errorKinds.length) showErrors();
else find("#errors").hidden = true;
