// The spectrum with zoom and a cursor. Paper, and a browser without scripts, get the fixed picture.
(() => {
  "use strict";
  const figure = document.getElementById("spectrum");
  if (!figure) return;
  const chart = JSON.parse(document.getElementById("chart").textContent);
  const svg = figure.querySelector("svg");
  const readout = document.getElementById("readout");
  const LEFT = 62, RIGHT = 890, BOTTOM = 474;
  const margin = (levels) => levels.map((y, i) => (y === null || chart.limit[i] === null ? null : chart.limit[i] - y));

  const panels = [{ top: 10, bottom: chart.margins ? 335 : BOTTOM, label: chart.yLabel, whole: chart.levels, best: chart.level, low: chart.low, high: chart.high }];
  if (chart.margins) {
    panels.push({ top: 349, bottom: BOTTOM, label: "Margin [dB]", whole: chart.margins, best: margin(chart.level), low: margin(chart.high), high: margin(chart.low) });
  }
  const STROKES = {
    level: { "stroke-width": 1.1, "stroke-linecap": "round", "stroke-linejoin": "round" },
    limit: { "stroke-width": 2 },
    drawn: { "stroke-width": 1.3, "stroke-dasharray": "6 4" },
    floor: { "stroke-width": 1.3, "stroke-dasharray": "1.5 2.5" },
    worst: { "stroke-width": 1.7 },
  };
  const used = new Set();
  let view = chart.span, cursor = null, dragFrom = null, overlay;

  function add(parent, tag, attributes, text = "") {
    const element = document.createElementNS(svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return parent.appendChild(element);
  }

  function paint(parent, name, d) {
    if (!d) return;
    used.add(name);
    const colour = chart.pens[name].colour;
    const look = name in STROKES ? { fill: "none", stroke: colour, ...STROKES[name] } : { fill: colour, "fill-opacity": name === "range" ? 0.6 : 1 };
    add(parent, "path", { d, class: name, ...look });
  }

  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const toX = (hz) => LEFT + ((hz - view[0]) / (view[1] - view[0])) * (RIGHT - LEFT);
  const toHz = (x) => view[0] + ((x - LEFT) / (RIGHT - LEFT)) * (view[1] - view[0]);
  const toY = (panel, db) => panel.bottom - ((db - panel.range[0]) / (panel.range[1] - panel.range[0])) * (panel.bottom - panel.top);
  const ring = (x, y) => `M${x - 5.5} ${y}a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0 -11 0`;
  const diamond = (x, y) => `M${x - 4} ${y}l4 -4l4 4l-4 4z`;
  const box = (x0, x1, y0, y1) => `M${x0} ${y0}H${x1}V${y1}H${x0}z`;

  function ticks([low, high], count) {
    const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
    const found = [];
    for (let n = Math.ceil(low / step); n * step <= high; n++) found.push(Number((n * step).toPrecision(12)));
    return found;
  }

  function firstFrom(hz) {
    const index = chart.x.findIndex((x) => x >= hz);
    return index < 0 ? chart.x.length - 1 : index;
  }

  // The stretches of indices without a gap.
  function runs(levels, from = 0, to = levels.length - 1) {
    const found = [[]];
    for (let i = from; i <= to; i++) levels[i] === null ? found.push([]) : found.at(-1).push(i);
    return found.filter((run) => run.length);
  }

  // Zoomed in, the level axis follows what is in view.
  function fitted(panel, columns, from, to) {
    const inView = columns.flatMap((levels) => levels.slice(from, to + 1)).filter((y) => y !== null && Math.abs(y) < chart.open / 2);
    if (view === chart.span || !inView.length) return panel.whole;
    const high = Math.max(...inView) + 3;
    return [Math.min(Math.max(Math.min(...inView) - 3, panel.whole[0]), high - 10), high];
  }

  function drawPanel(panel, index) {
    const from = Math.max(firstFrom(view[0]) - 1, 0), to = firstFrom(view[1]);
    panel.range = index ? panel.whole : fitted(panel, [chart.level, chart.limit], from, to);
    const { top, bottom } = panel, [width, height] = [RIGHT - LEFT, bottom - top];
    // A nested svg clips what is drawn in it.
    const area = add(svg, "svg", { x: LEFT, y: top, width, height, viewBox: `${LEFT} ${top} ${width} ${height}` });
    const point = (xs, ys) => (i) => `${toX(xs[i]).toFixed(1)} ${toY(panel, ys[i]).toFixed(1)}`;
    const line = (xs, ys, ...range) => runs(ys, ...range).map((run) => `M${run.map(point(xs, ys)).join("L")}h.1`).join("");

    for (const [name, spans] of chart.shades) {
      paint(area, name, spans.map(([start, stop]) => box(toX(start) - 1, toX(stop) + 1, top, bottom)).join(""));
    }
    const grid = { stroke: "var(--muted)", "stroke-opacity": 0.2 };
    for (const tick of ticks(view.map((hz) => hz / chart.scale[0]), 9)) {
      const x = toX(tick * chart.scale[0]);
      add(area, "path", { d: `M${x} ${top}V${bottom}`, ...grid });
      if (bottom === BOTTOM) add(svg, "text", { x, y: bottom + 17, "text-anchor": "middle", class: "x-tick" }, minus(tick));
    }
    for (const tick of ticks(panel.range, height / 32)) {
      const y = toY(panel, tick);
      add(area, "path", { d: `M${LEFT} ${y}H${RIGHT}`, ...grid });
      add(svg, "text", { x: LEFT - 7, y: y + 4, "text-anchor": "end" }, minus(tick));
    }
    const bands = runs(panel.low.map((y, i) => (panel.high[i] === null ? null : y)), from, to).filter((run) => run.some((i) => panel.high[i] > panel.low[i]));
    paint(area, "range", bands.map((run) => `M${run.map(point(chart.x, panel.high)).join("L")}L${run.reverse().map(point(chart.x, panel.low)).join("L")}z`).join(""));
    if (index) {
      paint(area, "limit", `M${LEFT} ${toY(panel, 0)}H${RIGHT}`);
    } else {
      paint(area, "floor", line(chart.x, chart.floor, from, to));
      for (const [name, [xs, ys]] of Object.entries(chart.outlines)) paint(area, name, line(xs, ys));
      paint(area, "lines", chart.lines[0].map((hz, i) => diamond(toX(hz), toY(panel, chart.lines[1][i]))).join(""));
    }
    paint(area, "level", line(chart.x, panel.best, from, to));
    if (chart.worst) paint(area, "worst", ring(toX(chart.worst[0]), toY(panel, chart.worst[1 + index])));
    add(svg, "path", { d: box(LEFT, RIGHT, top, bottom), fill: "none", stroke: "var(--muted)" });
    add(svg, "text", { transform: `translate(14 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, panel.label);
  }

  function draw() {
    svg.replaceChildren();
    panels.forEach(drawPanel);
    add(svg, "text", { x: (LEFT + RIGHT) / 2, y: BOTTOM + 38, "text-anchor": "middle" }, chart.xLabel);
    overlay = add(svg, "g", { "pointer-events": "none" });
    document.getElementById("reset").disabled = view === chart.span;
    drawCursor();
  }

  const minus = (value) => String(value).replace("-", "−");
  const signed = (text) => (Number(text) > 0 ? "+" : "") + minus(text);
  const level = (db) => (Math.abs(db) >= chart.open ? signed(Math.sign(db)).replace("1", "∞") : minus(db.toFixed(2)));

  function frequency(hz) {
    const [size, name] = [[1e9, "GHz"], [1e6, "MHz"], [1e3, "kHz"], [0, "Hz"]].find(([from]) => Math.abs(hz) >= from);
    return [Number((hz / (size || 1)).toPrecision(12)), name];
  }

  function drawCursor() {
    overlay.replaceChildren();
    if (cursor === null) return;
    const hz = chart.x[cursor], [db, limit, low, high] = [chart.level, chart.limit, chart.low, chart.high].map((ys) => ys[cursor]);
    const parts = [frequency(chart.center + hz).join(" ")];
    if (chart.center) parts.push(`offset ${signed(frequency(hz)[0])} ${frequency(hz)[1]}`);
    parts.push(db === null ? "no reading" : `level ${level(db)} ${chart.unit}${high > low ? ` (${level(low)} to ${level(high)})` : ""}`);
    if (limit !== null) parts.push(`limit ${level(limit)} ${chart.unit}`);
    if (limit !== null && db !== null && Math.abs(db) < chart.open) parts.push(`margin ${signed((limit - db).toFixed(2))} dB`);
    readout.textContent = parts.join("  ·  ");
    if (hz < view[0] || hz > view[1]) return;
    add(overlay, "path", { d: `M${toX(hz)} ${panels[0].top}V${BOTTOM}`, stroke: chart.pens.worst.colour, "stroke-opacity": 0.5 });
    for (const panel of panels.filter(({ best }) => best[cursor] !== null)) {
      add(overlay, "circle", { cx: toX(hz), cy: clamp(toY(panel, panel.best[cursor]), panel.top, panel.bottom), r: 3, fill: chart.pens.worst.colour });
    }
  }

  function pointNearest(hz) {
    const index = firstFrom(hz);
    return index && hz - chart.x[index - 1] < chart.x[index] - hz ? index - 1 : index;
  }

  // The highest point under the pointer, so that a spur one point wide can be read.
  function pointAt(x) {
    let chosen = pointNearest(toHz(x));
    for (let i = firstFrom(toHz(x - 2)); chart.x[i] <= toHz(x + 2); i++) {
      if (chart.x[i] >= toHz(x - 2) && (chart.level[i] ?? -Infinity) > (chart.level[chosen] ?? -Infinity)) chosen = i;
    }
    return chosen;
  }

  function zoom(middle, width) {
    const whole = chart.span[1] - chart.span[0];
    const half = Math.max(width, whole / 20000) / 2;
    const centre = clamp(middle, chart.span[0] + half, chart.span[1] - half);
    view = width >= whole ? chart.span : [centre - half, centre + half];
    draw();
  }

  const pointerX = (event) => clamp(new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse()).x, LEFT, RIGHT);
  const showAll = () => zoom(0, Infinity);

  svg.addEventListener("pointerdown", (event) => {
    dragFrom = event.button ? null : pointerX(event);
  });
  svg.addEventListener("pointermove", (event) => {
    const x = pointerX(event);
    cursor = pointAt(x);
    drawCursor();
    if (dragFrom !== null) add(overlay, "path", { d: box(dragFrom, x, panels[0].top, BOTTOM), fill: chart.pens.level.colour, "fill-opacity": 0.15 });
  });
  window.addEventListener("pointercancel", () => (dragFrom = null));
  window.addEventListener("pointerup", (event) => {
    const ends = [dragFrom, pointerX(event)];
    dragFrom = null;
    if (ends[0] === null || Math.abs(ends[1] - ends[0]) < 5) return;
    const [from, to] = ends.map(toHz);
    zoom((from + to) / 2, Math.abs(to - from));
  });
  svg.addEventListener("dblclick", showAll);
  svg.addEventListener("keydown", (event) => {
    const width = view[1] - view[0], middle = cursor === null ? (view[0] + view[1]) / 2 : chart.x[cursor];
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key], factor = { "+": 0.5, "=": 0.5, "-": 2, Escape: Infinity }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(step || factor)) return;
    event.preventDefault();
    if (factor) return zoom(middle, width * factor);
    cursor = clamp((cursor ?? firstFrom(middle)) + step, 0, chart.x.length - 1);
    chart.x[cursor] < view[0] || chart.x[cursor] > view[1] ? zoom(chart.x[cursor], width) : drawCursor();
  });
  document.getElementById("reset").addEventListener("click", showAll);
  const toWorst = document.getElementById("to-worst");
  toWorst.hidden = !chart.worst;
  toWorst.addEventListener("click", () => {
    cursor = pointNearest(chart.worst[0]);
    zoom(chart.worst[0], (chart.span[1] - chart.span[0]) / 40);
  });

  draw();
  const legend = figure.querySelector(".legend");
  for (const name of Object.keys(chart.pens).filter((pen) => used.has(pen)).sort((a, b) => (b in STROKES) - (a in STROKES))) {
    const entry = legend.appendChild(document.createElement("span"));
    const sample = { worst: ring(12, 6), lines: diamond(12, 6) }[name] ?? (name in STROKES ? "M0 6H24" : box(0, 24, 0, 12));
    paint(add(entry, "svg", { viewBox: "0 -1 24 14" }), name, sample);
    entry.append(chart.pens[name].label);
  }
  if (chart.total > chart.x.length) {
    figure.querySelector("figcaption").append(` Of ${chart.total} points, the plot keeps the highest, the lowest and the worst of each narrow slice.`);
  }
  figure.querySelector(".live").hidden = false;
})();
