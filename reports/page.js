// The page's controls. page.html defines points, quantities and branches. Users' text goes only into textContent.
const byId = id => document.getElementById(id);
const own = document.querySelector("#own svg");

function add(parent, tag, attributes, text) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

const signed = text => text.replaceAll("-", "−");
const short = x => signed(x === 0 ? "0" : Math.abs(x) < 1e-3 ? x.toExponential(2) : String(+x.toPrecision(3)));

// scale maps values to positions from start to end, and to NaN if it cannot show them.
function scale(values, start, end, log) {
  const to = v => v === null ? NaN : log ? Math.log10(v) : v;
  let lo = Infinity, hi = -Infinity;
  for (const v of values.map(to).filter(Number.isFinite)) [lo, hi] = [Math.min(lo, v), Math.max(hi, v)];
  if (lo > hi) lo = hi = 0;
  const pad = hi - lo > 1e-12 * Math.abs(hi) ? 0.04 * (hi - lo) : 0.1 * Math.abs(hi) || 1;
  [lo, hi] = [lo - pad, hi + pad];
  const place = v => Number.isFinite(to(v)) ? start + (end - start) * (to(v) - lo) / (hi - lo) : NaN;
  const decades = log && hi - lo >= 2;
  const [first, last] = log && !decades ? [10 ** lo, 10 ** hi] : [lo, hi];
  const rough = (last - first) / 5, unit = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(decades ? 1 : 0, unit * [1, 2, 5, 10].find(m => m * unit >= 0.85 * rough));
  place.ticks = [];
  for (let k = Math.ceil(first / step); k * step <= last && place.ticks.length < 20; k++) {
    place.ticks.push(+(decades ? 10 ** (k * step) : k * step).toPrecision(12));
  }
  return place;
}

// frame empties an SVG, draws axes that hold the values, and returns their scales.
function frame(svg, xs, ys, xLabel, yLabel, logX, logY) {
  const {width, height} = svg.viewBox.baseVal, left = 58, right = width - 14, top = 8, bottom = height - 34;
  const x = scale(xs, left, right, logX), y = scale(ys, bottom, top, logY);
  const tick = v => signed(v !== 0 && (Math.abs(v) < 1e-4 || Math.abs(v) >= 1e6) ? v.toExponential() : String(v));
  svg.replaceChildren();
  add(svg, "rect", {x: left, y: top, width: right - left, height: bottom - top, fill: "none", stroke: "#222", "stroke-width": 0.7});
  for (const v of x.ticks) {
    add(svg, "line", {x1: x(v), x2: x(v), y1: bottom, y2: bottom + 3, stroke: "#222", "stroke-width": 0.7});
    add(svg, "text", {x: x(v), y: bottom + 14, "text-anchor": "middle"}, tick(v));
  }
  for (const v of y.ticks) {
    add(svg, "line", {x1: left - 3, x2: left, y1: y(v), y2: y(v), stroke: "#222", "stroke-width": 0.7});
    add(svg, "text", {x: left - 5, y: y(v) + 3, "text-anchor": "end"}, tick(v));
  }
  add(svg, "text", {class: "x-label", x: (left + right) / 2, y: bottom + 29, "text-anchor": "middle"}, xLabel);
  add(svg, "text", {class: "y-label", transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle"}, yLabel);
  return [x, y];
}

// line joins positions, and breaks where one is not a number.
function line(svg, xs, ys, attributes) {
  const shown = i => Number.isFinite(xs[i] + ys[i]);
  const d = xs.map((x, i) => shown(i) ? `${shown(i - 1) ? "L" : "M"}${x.toFixed(2)} ${ys[i].toFixed(2)}` : "").join("");
  return add(svg, "path", {d, fill: "none", stroke: "#0072b2", "stroke-width": 1.4, "stroke-linejoin": "round", ...attributes});
}

const strokes = {stable: [1.7, "none"], unstable: [0.9, "4 2.2"], undecided: [1, "1 1.8"]};
let diagram = own, positions = p => p.at, chosen = 0;

// drawDiagram shows the run's own figure while the axes are its own, and otherwise draws the chosen ones.
function drawDiagram() {
  const qx = quantities[byId("x").value], qy = quantities[byId("y").value], logX = byId("logx").checked, logY = byId("logy").checked;
  const isOwn = qx.x && qy.y && !logX && !logY;
  byId("own").hidden = !isOwn;
  byId("other").hidden = isOwn;
  [diagram, positions] = [own, p => p.at];
  if (isOwn) return show(chosen);
  // The least values of two variables on a cycle are not taken at one time.
  const sides = b => qy.lower[b].length > 0 && qx.lower[b].length === 0 ? [qy.values[b], qy.lower[b]] : [qy.values[b]];
  const pairs = qx.values.flatMap((xs, b) => sides(b).flatMap(ys => xs.map((v, k) => [v, ys[k]])))
    .filter(([u, v]) => u !== null && v !== null && (!logX || u > 0) && (!logY || v > 0));
  diagram = byId("chosen");
  const [x, y] = frame(diagram, pairs.map(p => p[0]), pairs.map(p => p[1]), qx.label, qy.label, logX, logY);
  positions = ({place: [b, k]}) => sides(b).map(ys => [x(qx.values[b][k]), y(ys[k])]).filter(([u, v]) => Number.isFinite(u + v));
  const names = new Map();
  qx.values.forEach((xs, b) => {
    const {name, color, lines} = branches[b];
    for (let from = 0, to = 0; from < lines.length; from = to) {
      while (lines[to] === lines[from]) to++;
      const [width, dashes] = strokes[lines[from]];
      for (const ys of sides(b)) {
        const path = line(diagram, xs.slice(from, to + 1).map(x), ys.slice(from, to + 1).map(y), {stroke: color, "stroke-width": width, "stroke-dasharray": dashes});
        if (path.getAttribute("d").includes("L")) names.set(name, color);
      }
    }
  });
  qx.values.forEach((_, b) => branches[b].kinds.forEach((kind, k) => {
    const [at] = kind ? positions({place: [b, k]}) : [];
    if (at) add(add(diagram, "circle", {cx: at[0], cy: at[1], r: 2.2, fill: "#fff", stroke: branches[b].color, "stroke-width": 0.8}), "title", {}, kind);
  }));
  byId("legend").replaceChildren();
  for (const [name, color] of names) {
    const entry = add(byId("legend"), "span", {});
    add(entry, "i", {}).style.background = color;
    entry.append(name);
  }
  show(chosen);
}

// A real spectrum is drawn as stems as high as the multiplicities, any other in the complex plane.
// Multipliers are drawn with the unit circle, and those far outside it are only listed.
function drawSpectrum({spectrum, floquet}) {
  const svg = byId("spectrum"), complex = floquet || spectrum.some(e => e[1] !== 0), far = 4;
  const near = spectrum.filter(([re, im]) => !floquet || Math.hypot(re, im) < far);
  const heights = near.map(e => complex ? e[1] : e[2]), circle = floquet ? [-1, 1] : [0];
  const [x, y] = frame(svg, [...circle, ...near.map(e => e[0])], [...circle, ...heights],
    complex ? "real part" : "eigenvalue", complex ? "imaginary part" : "multiplicity");
  const guide = {fill: "none", stroke: "#999", "stroke-width": 0.7};
  if (floquet) add(svg, "ellipse", {cx: x(0), cy: y(0), rx: x(1) - x(0), ry: y(0) - y(1), ...guide});
  else add(svg, "line", {x1: x(0), x2: x(0), y1: 8, y2: svg.viewBox.baseVal.height - 34, ...guide});
  const name = ([re, im, n]) => short(re) + (im ? (im < 0 ? " − " : " + ") + short(Math.abs(im)) + "i" : "") + (n > 1 ? " (×" + n + ")" : "");
  near.forEach(([re, im, n], i) => {
    const colour = (floquet ? Math.hypot(re, im) > 1 : re > 0) ? "#d55e00" : "#0072b2";
    if (!complex) add(svg, "line", {x1: x(re), x2: x(re), y1: y(0), y2: y(n), stroke: colour});
    add(add(svg, "circle", {cx: x(re), cy: y(heights[i]), r: 3.2, fill: colour}), "title", {}, name(near[i]));
  });
  byId("values").textContent = (floquet ? "Multipliers: " : "Rightmost: ") + spectrum.slice(0, 8).map(name).join(", ") + (spectrum.length > 8 ? ", …" : "");
}

// fillMenu offers names, and keeps the choice if the menu has them already.
function fillMenu(menu, names, first) {
  if (menu.length === names.length && names.every((name, i) => menu[i].textContent === name)) return;
  menu.replaceChildren();
  names.forEach((name, i) => add(menu, "option", {value: i}, name));
  menu.value = Math.min(first, names.length - 1);
}

function drawOrbit({orbit}) {
  const names = orbit.map(series => series.name);
  fillMenu(byId("orbit-x"), names, names.length > 2 ? 1 : 0);
  fillMenu(byId("orbit-y"), names, 2);
  const across = orbit[byId("orbit-x").value], up = orbit[byId("orbit-y").value];
  const [x, y] = frame(byId("orbit"), across.values, up.values, across.name, up.name);
  line(byId("orbit"), across.values.map(x), up.values.map(y), {});
}

let phase = 0, playing = !matchMedia("(prefers-reduced-motion: reduce)").matches;
const framesOf = p => p.frames ?? p.graphs ?? [];

function drawPicture(p) {
  const frames = framesOf(p), now = frames[phase % frames.length], image = byId("pattern"), graph = byId("graph");
  byId("picture").hidden = frames.length === 0;
  byId("play").hidden = frames.length < 2;
  byId("play").textContent = playing ? "Pause" : "Play";
  image.hidden = !p.frames;
  graph.toggleAttribute("hidden", !p.graphs);
  if (p.frames) {
    image.src = now;
    image.classList.toggle("rhombic", p.rhombic === true);
    image.style.height = p.aspect ? 13 * p.aspect + "rem" : "";
  } else if (p.graphs) {
    const [x, y] = frame(graph, [0, 1], frames.flat(), "fraction of the length", "");
    line(graph, now.map((_, i) => x(i / now.length)), now.map(y), {});
  }
  byId("range").textContent = p.range + (p.frames ? "; red is above the mean" : "");
}

function show(index) {
  const p = points[chosen = Math.max(0, Math.min(points.length - 1, index))];
  byId("cursor")?.remove();
  const cursor = add(diagram, "g", {id: "cursor", fill: "none", stroke: "#000", "stroke-width": 1});
  for (const [cx, cy] of positions(p)) add(cursor, "circle", {cx, cy, r: 5});
  byId("name").textContent = p.title;
  drawPicture(p);
  byId("cycle").hidden = !p.orbit;
  if (p.orbit) drawOrbit(p);
  byId("eigenvalues").hidden = p.spectrum.length === 0;
  if (p.spectrum.length > 0) drawSpectrum(p);
  byId("facts").replaceChildren();
  for (const [name, value] of p.facts) {
    add(byId("facts"), "dt", {}, name);
    add(byId("facts"), "dd", {}, value);
  }
}

// A special point attracts clicks from as far as its marker reaches.
for (const svg of [own, byId("chosen")]) {
  svg.addEventListener("click", event => {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const distances = points.map(p => Math.min(...positions(p).map(([x, y]) => Math.hypot(x - at.x, y - at.y))) - (p.special ? 2 : 0));
    show(distances.reduce((best, d, i) => d < distances[best] ? i : best, chosen));
  });
}
document.addEventListener("keydown", event => {
  const step = {ArrowLeft: -1, ArrowRight: 1}[event.key];
  if (step && event.target.tagName !== "SELECT") show(chosen + step);
});
for (const id of ["orbit-x", "orbit-y"]) byId(id).addEventListener("change", () => show(chosen));
byId("play").addEventListener("click", () => {
  playing = !playing;
  drawPicture(points[chosen]);
});
setInterval(() => {
  if (!playing || framesOf(points[chosen]).length < 2) return;
  phase++;
  drawPicture(points[chosen]);
}, 130);

chosen = points.length - 1;
if (quantities.length > 0) {
  const labels = quantities.map(q => q.label);
  fillMenu(byId("x"), labels, Math.max(0, quantities.findIndex(q => q.x)));
  fillMenu(byId("y"), labels, Math.max(0, quantities.findIndex(q => q.y)));
  for (const id of ["x", "y", "logx", "logy"]) byId(id).addEventListener("change", drawDiagram);
  drawDiagram();
} else {
  show(chosen);
}
