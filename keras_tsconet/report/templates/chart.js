"use strict";
// Names come from users' files, so they reach the page only through textContent.
const byId = (id) => document.getElementById(id);
const numbers = JSON.parse(byId("numbers").textContent);
const chart = byId("chart");
const map = byId("map");
const MARGIN = { top: 10, right: 10, bottom: 28 };

function add(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function chosen() {
  const [place, variable, view] = ["place", "variable", "view"].map((id) => byId(id).selectedIndex);
  const { series, ...axis } = numbers.views[view];
  return { place, variable, view, ...axis, ...series[variable][place], ...numbers.variables[variable] };
}

// Values are stored as whole numbers of 10 ** -digits.
function written(value, digits, shown = digits) {
  if (value === null) return "–";
  const places = { minimumFractionDigits: shown, maximumFractionDigits: shown };
  return (value / 10 ** digits + 0).toLocaleString("en", places).replace("-", "−");
}

function interval({ bands, digits }, band, i) {
  const ends = [bands[band][i], bands[bands.length - 1 - band][i]];
  return ends[0] === null ? "–" : ends.map((end) => written(end, digits)).join(" to ");
}

function valueAxis({ observed, mean, normal = [], bands, digits }) {
  const values = [observed, mean, normal, ...bands].flat().filter((value) => value !== null);
  const [least, most] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];
  const rough = Math.max((most - least) / 6, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const shown = Math.max(0, digits - Math.floor(Math.log10(step) + 1e-9));
  const first = Math.floor(least / step);
  const count = Math.max(Math.ceil(most / step) - first, 1) + 1;
  return Array.from({ length: count }, (_, i) => (first + i) * step).map((at) => [at, written(at, digits, shown)]);
}

// The unbroken stretches of a series, as lists of positions.
function runs(values) {
  const found = [[]];
  values.forEach((value, i) => (value === null ? found.push([]) : found.at(-1).push(i)));
  return found.filter((run) => run.length);
}

function drawChart(now) {
  const { times, start, observed, mean, bands } = now;
  const width = chart.getBoundingClientRect().width || 800;
  const height = width < 560 ? 260 : 340;
  const levels = valueAxis(now);
  const left = 12 + 7 * Math.max(...levels.map(([, text]) => text.length));
  const [low, high, floor] = [levels[0][0], levels.at(-1)[0], height - MARGIN.bottom];
  const gap = (width - left - MARGIN.right) / times.length;
  const x = (i) => left + (i + 0.5) * gap;
  const y = (value) => floor - ((value - low) / (high - low)) * (floor - MARGIN.top);
  chart.replaceChildren();
  chart.setAttribute("viewBox", `0 0 ${width} ${height}`);

  for (const [at, text] of levels) {
    add(chart, "line", { class: "grid", x1: left, x2: width - MARGIN.right, y1: y(at), y2: y(at) });
    add(chart, "text", { x: left - 6, y: y(at) + 4, "text-anchor": "end" }, text);
  }
  let free = 0;
  for (const [i, text] of now.ticks) {
    const half = 3.6 * text.length;
    const centre = Math.min(Math.max(x(i), half), width - half);
    if (centre - half < free) continue;
    free = centre + half + 10;
    add(chart, "line", { class: "grid", x1: x(i), x2: x(i), y1: MARGIN.top, y2: floor + 5 });
    add(chart, "text", { x: centre, y: floor + 20, "text-anchor": "middle" }, text);
  }

  for (const run of runs(mean)) {
    // A band through one time has no width, so it is drawn as a box.
    const stops = run.length > 1 ? run.map((i) => [i, 0]) : [-0.45, 0.45].map((shift) => [run[0], shift]);
    const trace = (values) => stops.map(([i, shift]) => `${x(start + i + shift)},${y(values[i])}`);
    for (const band of [0, 1, 2]) {
      const outline = [...trace(bands[band]), ...trace(bands[bands.length - 1 - band]).reverse()];
      add(chart, "polygon", { class: `band${band}`, points: outline.join(" ") });
    }
    if (now.normal && run.every((i) => now.normal[i] !== null)) {
      add(chart, "polyline", { class: "normal", points: trace(now.normal).join(" ") });
    }
    add(chart, "polyline", { class: "mean", points: trace(mean).join(" ") });
  }
  for (const run of runs(observed.slice(0, start))) {
    add(chart, "polyline", { class: "past", points: run.map((i) => `${x(i)},${y(observed[i])}`).join(" ") });
  }
  for (const i of runs(observed).flat()) {
    const [kind, r] = i < start ? ["dot", 1.8] : ["actual", gap > 8 ? 3 : 2];
    add(chart, "circle", { class: kind, cx: x(i), cy: y(observed[i]), r });
  }

  const cursor = add(chart, "line", { class: "cursor", y1: MARGIN.top, y2: floor, visibility: "hidden" });
  chart.onpointermove = chart.onpointerdown = (event) => {
    const along = (event.clientX - chart.getBoundingClientRect().left - left) / gap;
    const i = Math.min(Math.max(Math.floor(along), 0), times.length - 1);
    for (const [name, value] of Object.entries({ x1: x(i), x2: x(i), visibility: "visible" })) {
      cursor.setAttribute(name, value);
    }
    describe(now, i);
  };
}

function describe(now, i) {
  const amount = (value) => `${written(value, now.digits)} ${now.units}`.trim();
  const ahead = i - now.start;
  const parts = [];
  if (ahead >= 0 && now.mean[ahead] !== null) {
    parts.push(`forecast ${amount(now.mean[ahead])}, 95% interval ${interval(now, 0, ahead)}`);
  }
  if (ahead >= 0 && now.normal && now.normal[ahead] !== null) parts.push(`normal ${amount(now.normal[ahead])}`);
  if (now.observed[i] !== null) parts.push(`observed ${amount(now.observed[i])}`);
  byId("readout").textContent = `${now.times[i]}: ${parts.join("; ") || (ahead < 0 ? "no value" : "no forecast")}`;
}

function fillTable(now) {
  const actual = now.observed.slice(now.start);
  const unseen = actual.every((value) => value === null);
  byId("observed-head").hidden = byId("observed-key").hidden = unseen;
  const verdicts = now.view === 0 ? numbers.verdicts[now.variable] : [];
  byId("normal-head").hidden = byId("anomaly-head").hidden = byId("normal-key").hidden = !now.normal;
  byId("verdict-head").hidden = !verdicts.length;
  byId("values").replaceChildren();
  now.mean.forEach((mean, i) => {
    const row = add(byId("values"), "tr");
    add(row, "th", {}, now.times[now.start + i]);
    add(row, "td", {}, written(mean, now.digits));
    add(row, "td", { class: "optional" }, interval(now, 1, i));
    add(row, "td", {}, interval(now, 0, i));
    if (now.normal) {
      add(row, "td", {}, written(now.normal[i], now.digits));
      add(row, "td", {}, (now.anomaly[i] > 0 ? "+" : "") + written(now.anomaly[i], now.digits));
    }
    if (verdicts[i]) add(add(row, "td", { class: "optional" }), "span", { class: `tag ${verdicts[i][0]}` }, verdicts[i][1]);
    if (!unseen) add(row, "td", {}, written(actual[i], now.digits));
  });
}

function drawMap({ place, variable }) {
  const { images, spots } = numbers.maps[variable];
  const picture = map.querySelector("img");
  picture.src = images[0];
  if (images[1]) byId("anomaly").src = images[1];
  map.replaceChildren(picture);
  spots.forEach((spot, i) => {
    if (!spot || (i !== place && !numbers.isSubset)) return;
    add(map, "i", { class: i === place ? "chosen" : "", style: `left:${spot[0]}%;top:${spot[1]}%` });
  });
  map.onclick = (event) => {
    const box = map.getBoundingClientRect();
    const away = ([x, y]) =>
      Math.hypot(box.left + (box.width * x) / 100 - event.clientX, box.top + (box.height * y) / 100 - event.clientY);
    const distances = spots.map((spot) => (spot ? away(spot) : Infinity));
    byId("place").selectedIndex = distances.indexOf(Math.min(...distances));
    draw();
  };
}

function draw() {
  const now = chosen();
  byId("caption").textContent = `${numbers.places[now.place]} — ${now.title}${now.units ? ` (${now.units})` : ""}`;
  byId("note").textContent = now.note;
  drawChart(now);
  describe(now, now.start);
  fillTable(now);
  if (map) drawMap(now);
}

const menus = {
  place: numbers.places,
  variable: numbers.variables.map(({ title }) => title),
  view: numbers.views.map(({ name }) => name),
};
for (const [id, names] of Object.entries(menus)) {
  for (const name of names) add(byId(id), "option", {}, name);
  byId(id).onchange = draw;
}
addEventListener("resize", () => drawChart(chosen()));
draw();
