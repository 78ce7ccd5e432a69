// The 3D view. It draws on a 2D canvas, which works in every browser and without a GPU.

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const plus = (a, b, factor = 1) => a.map((value, i) => value + factor * b[i]);
const unit = (a) => a.map((value) => value / (Math.hypot(...a) || 1));
const cross = (a, b) => [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const quantile = (values, share) => Float64Array.from(values).sort()[Math.floor(share * (values.length - 1))];

function triples(numbers) {
  return Array.from({ length: numbers.length / 3 }, (_, i) => [...numbers.subarray(3 * i, 3 * i + 3)]);
}

/** A component's cameras and points in a frame of unit size with x right, y down, z forward. */
function framed(component, names, untrusted) {
  const rows = triples(floats(component.poses));
  const poses = names.map((_, i) => rows.slice(4 * i, 4 * i + 4));
  const meanRow = (row) => poses.reduce((sum, pose) => plus(sum, pose[row]), [0, 0, 0]);
  const down = Math.hypot(...meanRow(1)) > 0.1 * poses.length ? unit(meanRow(1)) : poses[0][1];
  const across = [meanRow(2), poses[0][2], poses[0][0]].map((ahead) => cross(down, ahead));
  const right = unit(across.find((side) => Math.hypot(...side) > 0.1));
  const turned = (v) => [dot(right, v), dot(down, v), dot(cross(right, down), v)];

  // Quantiles frame the bulk, whatever lies far away.
  const centres = poses.map((pose) => turned(pose[3]));
  const points = triples(floats(component.points)).map(turned);
  const bounds = (cloud, share) =>
    [0, 1, 2].map((axis) =>
      quantile(
        cloud.map((p) => p[axis]),
        share,
      ),
    );
  const corners = [bounds(centres, 0.04), bounds(centres, 0.96)];
  if (points.length) corners.push(bounds(points, 0.1), bounds(points, 0.9));
  const [least, most] = [bounds(corners, 0), bounds(corners, 1)];
  const size = Math.hypot(...plus(most, least, -1)) / 2 || 1;
  const placed = (p) => p.map((value, axis) => (value - (least[axis] + most[axis]) / 2) / size);
  return {
    points: points.map(placed),
    colours: triples(bytes(component.colours)).map((channels) => `rgb(${channels})`),
    floor: placed(most)[1] + 0.05,
    cameras: poses.map((pose, i) => ({
      name: untrusted.has(names[i]) ? `${names[i]}: ${untrusted.get(names[i])}` : names[i],
      colour: untrusted.has(names[i]) ? "#ff4f8b" : "#f5a94b",
      axes: pose.slice(0, 3).map(turned),
      centre: placed(centres[i]),
    })),
  };
}

/** Maps a point to its pixel and its distance from the eye. */
function projector({ yaw, pitch, zoom, shift }, width, height) {
  const [sy, cy, sp, cp] = [Math.sin(yaw), Math.cos(yaw), Math.sin(pitch), Math.cos(pitch)];
  const focal = zoom * Math.min(1.5 * width, 2.4 * height);
  return ([x, y, z]) => {
    const ahead = cy * z + sy * x;
    const depth = 3.4 + cp * ahead + sp * y;
    const scale = depth > 0.2 ? focal / depth : Number.NaN;
    return [
      width / 2 + shift[0] + scale * (cy * x - sy * z),
      0.5 * height + shift[1] + scale * (cp * y - sp * ahead),
      depth,
    ];
  };
}

function trace(pen, pixels) {
  pen.beginPath();
  for (const [x, y] of pixels) pen.lineTo(x, y);
}

function paint(pen, scene, project, cameraSize) {
  pen.lineWidth = 1;
  pen.lineJoin = "round";
  pen.strokeStyle = "#8ca6d41c";
  for (let at = -0.875; at < 1; at += 0.125) {
    const reach = Math.sqrt(1 - at * at);
    trace(
      pen,
      [-reach, reach].map((end) => project([at, scene.floor, end])),
    );
    pen.stroke();
    trace(
      pen,
      [-reach, reach].map((end) => project([end, scene.floor, at])),
    );
    pen.stroke();
  }

  const grain = scene.points.length > 5000 ? 1.4 : 2.2;
  pen.fillStyle = "#9cc7ff";
  for (const [at, point] of scene.points.entries()) {
    const [x, y, depth] = project(point);
    if (scene.colours.length) pen.fillStyle = scene.colours[at];
    pen.globalAlpha = Math.max(0.4, Math.min(1, 2.8 - 0.55 * depth));
    pen.fillRect(x - grain / 2, y - grain / 2, grain, grain);
  }

  pen.globalAlpha = 1;
  for (const { centre, axes, colour } of scene.cameras) {
    pen.strokeStyle = colour;
    pen.fillStyle = `${colour}38`;
    const corner = (x, y) => project([x, y, 1].reduce((p, along, i) => plus(p, axes[i], cameraSize * along), centre));
    const [a, b, c, d] = [corner(-0.6, -0.4), corner(0.6, -0.4), corner(0.6, 0.4), corner(-0.6, 0.4)];
    const eye = project(centre);
    trace(pen, [a, b, c, d]);
    pen.fill();
    trace(pen, [a, b, c, d, a, eye, b, c, eye, d]);
    pen.stroke();
  }
}

/** Takes over the scene's canvas, and returns the function that shows a component in it. */
export function viewer(canvas, slider, untrusted) {
  const home = () => ({ yaw: 0.45, pitch: 0.45, zoom: 1, shift: [0, 0] });
  let view = home();
  let scene = { points: [], colours: [], cameras: [], floor: 0 };
  const project = () => projector(view, canvas.clientWidth, canvas.clientHeight);

  function draw() {
    canvas.width = devicePixelRatio * canvas.clientWidth;
    canvas.height = devicePixelRatio * canvas.clientHeight;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const size = Math.min(0.07, 0.35 / Math.sqrt(scene.cameras.length));
    paint(pen, scene, project(), size * 2 ** slider.value);
  }

  function turn(right, down) {
    view.yaw += right;
    view.pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, view.pitch + down));
    draw();
  }

  canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = ({ buttons, shiftKey, movementX, movementY }) => {
    if (buttons && shiftKey) {
      view.shift = plus(view.shift, [movementX, movementY]);
      draw();
    } else if (buttons) {
      turn(movementX / 160, movementY / 160);
    }
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    const factor = Math.exp(-Math.sign(event.deltaY) / 8);
    view.zoom *= factor;
    view.shift = view.shift.map((pixels) => factor * pixels);
    draw();
  };
  canvas.onkeydown = (event) => {
    const pressed = (key) => (event.key === `Arrow${key}` ? 0.1 : 0);
    if (event.key.startsWith("Arrow")) event.preventDefault();
    turn(pressed("Right") - pressed("Left"), pressed("Down") - pressed("Up"));
  };
  canvas.ondblclick = () => {
    view = home();
    draw();
  };
  slider.oninput = draw;
  addEventListener("resize", draw);
  explain(canvas, (x, y) => {
    const toPixel = project();
    const near = ([u, v]) => Math.hypot(u - x, v - y) < 10;
    return scene.cameras.find((camera) => near(toPixel(camera.centre)))?.name;
  });

  return (component, names) => {
    scene = framed(component, names, untrusted);
    view = home();
    draw();
  };
}
