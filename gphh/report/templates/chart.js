// The Gantt chart. Only the bars in sight are drawn, so its speed depends little on their number.
// Names reach the page through textContent and fillText alone, and so stay text.
"use strict";

const byId = (id) => document.getElementById(id);
const chart = JSON.parse(byId("chart").textContent);
const { jobs } = chart;
const [gantt, overview, scroller, tip] = ["gantt", "overview", "scroller", "tip"].map(byId);

const [AXIS, OVERVIEW] = [26, 44]; // heights in pixels
const TICK_SPACING = 84; // pixels
const BARS_AT_FIRST = 1200;
const DEEPEST_ZOOM = 1e7;
const PAPER_WIDTH = 1000; // pixels
const FONT = "12px system-ui, sans-serif";
const [INK, MUTED, GRID, STRIPE] = ["#1c2430", "#5d6877", "#dde2e8", "#f4f6f9"];
const COLOURS = Object.values(chart.colours); // by kind of bar

const whole = chart.end - chart.begin;
const views = chart.views.map(prepare);
const state = { view: views[0], from: chart.begin, span: whole, job: null, width: 0, height: 0, gutter: 0, lane: 0 };

function prepare(view) {
  const inLane = view.lanes.map(() => []);
  const ofJob = jobs.name.map(() => []);
  view.job.forEach((job, bar) => {
    inLane[view.lane[bar]].push(bar);
    ofJob[job].push(bar);
  });
  return { ...view, inLane, ofJob, crowd: crowd(view, ofJob) };
}

// How many jobs are in the shop at evenly spaced moments of the whole plan.
function crowd(view, ofJob, slices = 500) {
  const slice = (time) => clamp(Math.ceil(((time - chart.begin) / whole) * slices), 0, slices);
  const change = new Array(slices + 1).fill(0);
  ofJob.forEach((bars, job) => {
    if (!bars.length) return;
    change[slice(jobs.release[job])] += 1;
    change[slice(view.end[bars.at(-1)])] -= 1;
  });
  let count = 0;
  return change.slice(0, slices).map((step) => (count += step));
}

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

// Words

function figure(value) {
  const digits = Math.abs(value) < 10 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 1 };
  return value.toLocaleString("en", digits);
}

// As `spoken` in words.py.
function duration(amount, working = false) {
  if (!chart.unit || amount <= 0) return figure(amount);
  const exact = amount * chart.unitSeconds;
  const [seconds, minutes, hours, days] = [1, 60, 3600, 86400].map((size) => Math.round(exact / size));
  const pair = (count, size, large, small) => `${Math.floor(count / size)} ${large} ${count % size} ${small}`;
  if (exact < 59.5) return `${figure(exact)} s`;
  if (minutes < 10 && seconds % 60 && chart.unit === "seconds") return pair(seconds, 60, "min", "s");
  if (minutes < 60) return `${minutes} min`;
  if (hours < 10 && minutes % 60) return pair(minutes, 60, "h", "min");
  if (hours < 48 || working) return `${figure(hours)} h`;
  return days < 7 && hours % 24 ? pair(hours, 24, "days", "h") : `${figure(days)} days`;
}

function moment(clock) {
  if (chart.origin === null) return figure(clock);
  const date = new Date(chart.origin + Math.round(clock * chart.unitSeconds * 1000));
  if (!(date.getUTCFullYear() <= 9999)) return "after the year 9999";
  const iso = date.toLocaleString("sv-SE", { timeZone: chart.zone }); // Sweden writes 2027-03-01 08:00:00.
  return iso.slice(0, chart.unit === "seconds" ? 19 : 16);
}

// As `deadline` in words.py.
function deadline(clock) {
  const midnight = / 00:00(:00)?$/.test(moment(clock));
  return midnight ? `${moment(clock - 1 / chart.unitSeconds).slice(0, 10)} 24:00` : moment(clock);
}

function verdict(job) {
  if (!chart.dated) return `Weight ${jobs.weight[job]}`;
  const delay = state.view.delay[job];
  const result = delay === null ? "not finished" : delay > 0 ? `late by ${duration(delay)}` : "on time";
  if (jobs.clockDue[job] === null) return "A component, with no due date of its own";
  return `Due ${deadline(jobs.clockDue[job])}, weight ${jobs.weight[job]}: ${result}`;
}

function describe(bar) {
  const { view } = state;
  const [starts, ends] = view.clock ?? [view.start, view.end];
  const work = duration(view.work?.[bar] ?? view.end[bar] - view.start[bar], chart.pauses);
  const setup = view.setup?.[bar] ? ` after a set-up of ${duration(view.setup[bar], chart.pauses)}` : "";
  return [
    `${jobs.name[view.job[bar]]}, step ${view.step[bar]}`,
    jobs.about[view.job[bar]],
    `${view.lanes[view.lane[bar]]}, ${work}${setup}`,
    `${moment(starts[bar])} to ${moment(ends[bar])}`,
    verdict(view.job[bar]),
  ].filter(Boolean).join("\n");
}

// Places

const plotWidth = () => Math.max(state.width - state.gutter, 1);
const timeAt = (x) => state.from + ((x - state.gutter) / plotWidth()) * state.span;
const laneTop = (lane) => AXIS + lane * state.lane - scroller.scrollTop;

function barAt(x, y) {
  const { view } = state;
  if (x < state.gutter || y < AXIS) return undefined;
  const bars = view.inLane[Math.floor((y - laneTop(0)) / state.lane)] ?? [];
  const within = (reach) => {
    const [low, high] = [timeAt(x - reach), timeAt(x + reach)];
    return bars.findLast((bar) => view.start[bar] <= high && view.end[bar] >= low);
  };
  return within(0) ?? within(2);
}

// The ticks in sight, as [time, label, major].
function ticks() {
  const least = (state.span * TICK_SPACING) / plotWidth();
  if (chart.ticks.length) {
    const gap = (level) => (level.at(-1)[0] - level[0][0]) / (level.length - 1);
    // Dates may crowd more than times of day: every other one still reads well.
    const fits = (level) => gap(level) >= least * (level.every((mark) => mark[2]) ? 0.45 : 1);
    const level = chart.ticks.find(fits) ?? chart.ticks.at(-1);
    return level.filter(([at]) => at >= state.from && at <= state.from + state.span);
  }
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  return Array.from({ length: Math.ceil(state.span / step) }, (_, index) => {
    const at = (Math.ceil(state.from / step) + index) * step + 0;
    return [at, at.toLocaleString("en", { maximumSignificantDigits: 12 }), false];
  });
}

// Drawing

function blank(canvas, height) {
  const ratio = state.onPaper ? 2.5 : window.devicePixelRatio;
  Object.assign(canvas, { width: state.width * ratio, height: height * ratio });
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  return Object.assign(pen, { font: FONT, textBaseline: "middle" });
}

function fill(pen, colour, ...box) {
  pen.fillStyle = colour;
  pen.fillRect(...box);
}

function write(pen, colour, text, x, y, align = "left") {
  Object.assign(pen, { fillStyle: colour, textAlign: align }).fillText(text, x, y);
}

// The end of a name often tells it from others, so the middle is cut.
function fitted(pen, text, room) {
  let keep = Math.min(text.length, Math.floor(room / 4));
  const cut = () => `${text.slice(0, keep - (keep >> 1))}…${text.slice(text.length - (keep >> 1))}`;
  if (keep === text.length && pen.measureText(text).width <= room) return text;
  while (keep >= 8 && pen.measureText(cut()).width > room) keep -= 1;
  return keep >= 8 ? cut() : "";
}

function draw() {
  const { view, gutter, from, width, height } = state;
  const pen = blank(gantt, height);
  const scale = plotWidth() / state.span;
  const x = (time) => gutter + (time - from) * scale;
  const lanes = [...view.lanes.keys()].filter((lane) => laneTop(lane + 1) > AXIS && laneTop(lane) < height);
  const marks = ticks();

  for (const lane of lanes) {
    write(pen, INK, fitted(pen, view.lanes[lane], gutter - 16), 8, laneTop(lane + 0.5));
  }
  fill(pen, "white", 0, 0, width, AXIS);
  pen.save();
  pen.clip(new Path2D(`M${gutter} ${AXIS}H${width}V${height}H${gutter}Z`));
  for (const [at] of marks) fill(pen, GRID, Math.round(x(at)), AXIS, 1, height);
  const shown = lanes.reduce((sum, lane) => sum + drawLane(pen, lane, x, width), 0);
  if (state.job !== null) drawRoute(pen, x);
  pen.restore();
  for (const lane of lanes) {
    const first = view.laneCentre[lane] !== view.laneCentre[lane - 1];
    if (first && laneTop(lane) >= AXIS) fill(pen, GRID, 0, laneTop(lane), width, 1);
  }
  drawAxis(pen, marks, x, width, height);
  drawOverview();
  byId("window").textContent = `${shown.toLocaleString("en")} operations in view`;
}

function drawLane(pen, lane, x, width) {
  const { view, gutter, from, span, job: chosen } = state;
  const [top, height] = [laneTop(lane + 0.14), state.lane * 0.72];
  const pauses = view.closed[lane]
    .map((window) => window.map(x))
    .filter(([closes, opens]) => opens > gutter && closes < width);
  const shade = (high, low) =>
    pauses.forEach(([closes, opens]) =>
      fill(pen, chart.colours.CLOSED, closes, laneTop(lane + high), opens - closes, (low - high) * state.lane),
    );
  shade(0, 1);
  const labels = [];
  let [shown, painted] = [0, -Infinity];
  for (const bar of view.inLane[lane]) {
    if (view.end[bar] < from || view.start[bar] > from + span) continue;
    shown += 1;
    const job = view.job[bar];
    const left = Math.max(x(view.start[bar]), gutter - 2);
    const length = Math.min(x(view.end[bar]), width + 2) - left;
    if (length < 1 && Math.floor(left) === painted && job !== chosen) continue;
    painted = Math.floor(left);
    const faded = chosen !== null && job !== chosen;
    const opacity = faded ? "40" : "ff";
    const right = left + (length > 4 ? length - 1 : Math.max(length, 1));
    const begins = clamp(view.setupEnd ? x(view.setupEnd[bar]) : left, left, right);
    fill(pen, chart.colours.SETUP + opacity, left, top, begins - left, height);
    fill(pen, COLOURS[view.kind[bar]] + opacity, begins, top, right - begins, height);
    if (right - begins > 18) labels.push([job, faded, ...widestStretch(begins, right, pauses)]);
  }
  // Of a bar that runs through a pause, only a thread along its middle stays in sight.
  shade(0, 0.46);
  shade(0.54, 1);
  for (const [job, faded, left, right] of labels) {
    const name = fitted(pen, jobs.name[job], right - left - 2);
    write(pen, faded ? MUTED : "white", name, (left + right) / 2, top + height / 2 + 1, "center");
  }
  return shown;
}

// Of a bar, between the pauses that run through it.
function widestStretch(left, right, pauses) {
  const edges = [left, ...pauses.filter(([closes, opens]) => opens > left && closes < right).flat(), right];
  const stretches = edges.flatMap((edge, index) => (index % 2 ? [[edges[index - 1], edge]] : []));
  return stretches.reduce((best, each) => (each[1] - each[0] > best[1] - best[0] ? each : best));
}

// Joins each operation of the chosen job to its next.
function drawRoute(pen, x) {
  const { view } = state;
  pen.beginPath();
  view.ofJob[state.job].forEach((bar, index) => {
    const y = laneTop(view.lane[bar] + 0.5);
    if (index) pen.lineTo(x(view.start[bar]), y);
    pen.moveTo(x(view.end[bar]), y);
  });
  Object.assign(pen, { strokeStyle: INK, lineWidth: 1.2 }).stroke();
}

// Labels are placed in order of importance, and left out where they would touch.
function drawAxis(pen, marks, x, width, height) {
  const taken = [];
  const label = (text, at, colour) => {
    if (at === null || x(at) < state.gutter || x(at) > width) return false;
    const half = pen.measureText(text).width / 2 + 6;
    const middle = Math.min(x(at), width - half + 6);
    if (taken.every(([low, high]) => middle + half < low || middle - half > high)) {
      taken.push([middle - half, middle + half]);
      write(pen, colour, text, middle, AXIS / 2, "center");
    }
    return true;
  };
  const lines = [["now", chart.now, INK]];
  if (state.job !== null) {
    lines.push(["due", chart.dated ? jobs.due[state.job] : null, "#b23a16"], ["release", jobs.release[state.job], "#17713f"]);
  }
  for (const [text, at, colour] of lines) {
    if (label(text, at, colour)) fill(pen, colour, x(at) - 0.75, AXIS - 4, 1.5, height);
  }
  for (const [at, text] of marks.filter((mark) => mark[2])) label(text, at, INK);
  for (const [at, text] of marks.filter((mark) => !mark[2])) label(text, at, MUTED);
}

function drawOverview() {
  const pen = blank(overview, OVERVIEW);
  const [{ crowd }, { gutter }, height, width] = [state.view, state, OVERVIEW, plotWidth()];
  const most = Math.max(...crowd, 1);
  write(pen, MUTED, `Open ${chart.noun}s`, 8, height / 2 - 8);
  write(pen, MUTED, `0 to ${figure(most)}`, 8, height / 2 + 8);
  fill(pen, STRIPE, gutter, 0, width, height);
  pen.moveTo(gutter, height);
  crowd.forEach((count, slice) => {
    pen.lineTo(gutter + (slice / (crowd.length - 1)) * width, height - (count / most) * (height - 5));
  });
  pen.lineTo(gutter + width, height);
  Object.assign(pen, { fillStyle: "#b5c4d6" }).fill();
  const left = gutter + ((state.from - chart.begin) / whole) * width;
  const box = [left + 0.5, 0.5, Math.max((state.span / whole) * width - 1, 2), height - 1];
  fill(pen, "#2f6fb218", ...box);
  Object.assign(pen, { strokeStyle: "#2f6fb2" }).strokeRect(...box);
}

// Moving

let pending = 0;
function redraw() {
  cancelAnimationFrame(pending);
  pending = requestAnimationFrame(draw);
}

function layOut(onPaper = false) {
  const { lanes } = state.view;
  const pen = blank(gantt, 1);
  const widest = lanes.reduce((most, name) => Math.max(most, pen.measureText(name).width), 74);
  state.lane = clamp(Math.floor((innerHeight * 0.7 - AXIS) / lanes.length), 18, 34);
  const height = AXIS + lanes.length * state.lane;
  byId("lanes").style.height = `${height}px`;
  if (onPaper) scroller.scrollTop = 0;
  state.onPaper = onPaper;
  state.width = onPaper ? PAPER_WIDTH : scroller.clientWidth;
  state.height = onPaper ? height : scroller.clientHeight;
  state.gutter = Math.min(Math.ceil(widest) + 20, 260, state.width / 3);
  gantt.style.height = `${state.height}px`;
  draw();
}

function show(from, span = state.span) {
  state.span = clamp(span, whole / DEEPEST_ZOOM, whole);
  state.from = clamp(from, chart.begin, chart.end - state.span);
  redraw();
}

function zoom(factor, around = state.from + state.span / 2) {
  const span = clamp(state.span / factor, whole / DEEPEST_ZOOM, whole);
  show(around - ((around - state.from) * span) / state.span, span);
}

function choose(job) {
  state.job = job;
  byId("chosen").textContent = job === null ? "" : `${jobs.name[job]} · ${verdict(job)}`;
  redraw();
}

function follow(job) {
  const { view } = state;
  const bars = view.ofJob[job];
  choose(job);
  if (!bars.length) return;
  const from = Math.max(Math.min(jobs.release[job], view.start[bars[0]]), chart.begin);
  const span = view.end[bars.at(-1)] - from || whole / 100;
  show(from - span * 0.15, span * 1.3);
  scroller.scrollTop = (view.lane[bars[0]] - 2) * state.lane;
}

function find(text) {
  const wanted = text.trim().toLowerCase();
  const names = jobs.name.map((name) => name.toLowerCase());
  const job = names.includes(wanted) ? names.indexOf(wanted) : names.findIndex((name) => name.includes(wanted));
  if (wanted && job >= 0) return follow(job);
  choose(null);
  if (wanted) byId("chosen").textContent = `No ${chart.noun} is called ${text}`;
}

function showTip(event) {
  const bar = barAt(event.offsetX, event.offsetY);
  tip.hidden = bar === undefined;
  gantt.style.cursor = tip.hidden ? "" : "pointer";
  if (tip.hidden) return;
  tip.textContent = describe(bar);
  tip.style.left = `${clamp(event.clientX + 14, 0, innerWidth - tip.offsetWidth - 24)}px`;
  tip.style.top = `${clamp(event.clientY + 18, 0, innerHeight - tip.offsetHeight - 8)}px`;
}

let drag = null;
gantt.onpointerdown = (event) => {
  gantt.setPointerCapture(event.pointerId);
  drag = { x: event.clientX, y: event.clientY, from: state.from, top: scroller.scrollTop, moved: false };
};
gantt.onpointermove = (event) => {
  if (!drag) return showTip(event);
  const [right, down] = [event.clientX - drag.x, event.clientY - drag.y];
  drag.moved ||= Math.hypot(right, down) > 3;
  tip.hidden = true;
  scroller.scrollTop = drag.top - down;
  show(drag.from - (right / plotWidth()) * state.span);
};
gantt.onpointerup = (event) => {
  if (drag && !drag.moved) choose(state.view.job[barAt(event.offsetX, event.offsetY)] ?? null);
  drag = null;
};
gantt.onpointercancel = gantt.onpointerleave = () => {
  drag = null;
  tip.hidden = true;
};
gantt.onwheel = (event) => {
  if (event.offsetX < state.gutter) return;
  event.preventDefault();
  tip.hidden = true;
  const pixels = event.deltaMode ? 30 : 1;
  show(state.from + ((event.deltaX * pixels) / plotWidth()) * state.span);
  zoom(Math.exp((-event.deltaY * pixels) / 400), timeAt(event.offsetX));
};
gantt.onkeydown = (event) => {
  const action = {
    ArrowLeft: () => show(state.from - state.span / 5),
    ArrowRight: () => show(state.from + state.span / 5),
    "+": () => zoom(2),
    "-": () => zoom(0.5),
    Escape: () => choose(null),
  }[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
};
overview.onpointerdown = overview.onpointermove = (event) => {
  if (!event.buttons) return;
  overview.setPointerCapture(event.pointerId);
  show(chart.begin + ((event.offsetX - state.gutter) / plotWidth()) * whole - state.span / 2);
};

scroller.onscroll = redraw;

// A large plan opens on its first recorded jobs, near enough to tell the bars apart.
if (state.view.job.length > BARS_AT_FIRST) {
  const first = state.view.firstRecorded;
  const from = chart.now ?? (first ? jobs.release[first] : chart.begin);
  const starts = Float64Array.from(state.view.start.filter((start) => start > from)).sort();
  show(from, (starts[BARS_AT_FIRST / 3] ?? chart.end) - from);
}
