// Each function redraws one SVG element.

import { shape } from "./dom.js";
import { emPx, labelRow } from "./labels.js";
import { HISTORY_S } from "./monitor.js";
import { eventOf, say, SILENCES } from "./words.js";

const BEATS_S = 12;
const GRAVE_EVENTS = ["head_drop", "microsleep", "sleep", "unresponsive"]; // the gravest last

// The time shown grows with the history, in whole minutes.
function timeAxis(monitor, at, left, right) {
  const now = monitor.now(at);
  const minutes = Math.ceil((now - (monitor.seconds[0]?.x ?? now)) / 60);
  const span = Math.min(60 * Math.max(minutes, 1), HISTORY_S);
  return { span, from: now - span, place: (x) => right - ((right - left) * Math.min(now - x, span)) / span };
}

// The pen lifts at each second without a value.
function path(points, placeX, placeY, className, key = "bpm") {
  let before = null;
  const steps = points.map(({ x, [key]: value }) => {
    const joined = before !== null && x - before < 1.5;
    before = Number.isFinite(value) ? x : null;
    return before === null ? "" : `${joined ? "L" : "M"}${placeX(x).toFixed(1)} ${placeY(value).toFixed(1)}h0`;
  });
  return shape("path", { class: className, d: steps.join("") });
}

// The reasons for the gaps have a row of their own above the plot, where no line can go.
export function drawTrend(svg, monitor, at, { truth = [], bare = false } = {}) {
  const [{ clientWidth: width, clientHeight: height }, em] = [svg, emPx(svg)];
  const [left, top, bottom] = bare ? [0, 3, height - 3] : [2.7 * em, 1.6 * em, height - 1.6 * em];
  const axis = timeAxis(monitor, at, left, width - 3);
  const [seconds, trueSeconds] = [monitor.seconds, truth].map((list) => list.filter((s) => s.x >= axis.from));
  const rates = [...seconds, ...trueSeconds].map((s) => s.bpm).filter((bpm) => bpm !== null);
  const low = 10 * Math.floor(Math.min(...rates) / 10 - 0.3);
  const high = 10 * Math.ceil(Math.max(...rates) / 10 + 0.3);
  const placeY = (bpm) => bottom - ((bottom - top) * (bpm - low)) / (high - low);
  const [parts, reasons] = [[], []];
  for (const gap of monitor.gaps(at).filter((gap) => gap.to > axis.from)) {
    const [x, end, text] = [axis.place(gap.from), axis.place(gap.to), say(SILENCES, gap.reason)];
    const band = shape("rect", { class: "gap", x, y: top, width: Math.max(end - x - 1, 1), height: Math.max(bottom - top, 0) });
    band.append(shape("title", {}, text));
    parts.push(band);
    const isNow = gap.to > monitor.now(at) - 2; // its reason comes first, and then those of the widest
    if (isNow || end - x > em / 2) reasons.push({ text, x: (x + end) / 2, rank: isNow ? width + end : end - x });
  }
  if (!bare) {
    const marks = bottom - top > 3 * em ? [low, (low + high) / 2, high] : [low, high];
    for (const bpm of rates.length ? marks : []) {
      const y = placeY(bpm);
      parts.unshift(shape("line", { class: "rule", x1: left, x2: width, y1: y, y2: y }));
      parts.push(shape("text", { x: left - em / 2, y: y + em / 3, "text-anchor": "end" }, bpm));
    }
    reasons.sort((a, b) => b.rank - a.rank);
    parts.push(...labelRow(svg, reasons, 1.05 * em, { left: left + 2 }), ...timeLabels(svg, axis, left));
  }
  parts.push(path(trueSeconds, axis.place, placeY, "true-line"), path(seconds, axis.place, placeY, "line"));
  svg.replaceChildren(...parts);
}

function timeLabels(svg, axis, left) {
  const labels = [{ text: `${axis.span / 60} min ago`, x: left }, { text: "now", x: svg.clientWidth }];
  return labelRow(svg, labels, svg.clientHeight - 0.35 * emPx(svg), { left });
}

// Left out on a screen too low for it.
export function drawPerclos(svg, monitor, at) {
  const [{ clientWidth: width, clientHeight: height }, em] = [svg, emPx(svg)];
  const axis = timeAxis(monitor, at, 2, width - 2);
  const points = monitor.perclos.filter(({ x, percent }) => x >= axis.from && percent >= 0 && percent <= 100);
  const most = 10 * Math.ceil(Math.max(20, ...points.map(({ percent }) => percent)) / 10);
  const placeY = (percent) => height - 3 - ((height - 3 - 1.7 * em) * percent) / most;
  const rules = [0, most].map(placeY).map((y) => shape("line", { class: "rule", x1: 0, x2: width, y1: y, y2: y }));
  const caption = labelRow(svg, [{ text: `Time with eyes closed, 0 to ${most} %`, x: 0 }], 1.05 * em);
  svg.replaceChildren(...(height < 5 * em ? [] : [...rules, ...caption, path(points, axis.place, placeY, "line", "percent")]));
}

export function drawBeats(svg, monitor, at) {
  const { clientWidth: width, clientHeight: height } = svg;
  const ages = monitor.beats.map((beat) => monitor.now(at) - beat.x).filter((age) => age < BEATS_S);
  const ticks = ages.map((age) => `M${(width * (1 - age / BEATS_S)).toFixed(1)} 4V${height - 4}`);
  svg.replaceChildren(shape("path", { class: "line", d: ticks.join("") }));
}

// Each event has a tick. Where their signs would touch, the gravest has its sign.
export function drawTimeline(svg, monitor, at) {
  const [{ clientWidth: width, clientHeight: height }, em] = [svg, emPx(svg)];
  const axis = timeAxis(monitor, at, 8, width - 8);
  const y = height - 1.4 * em;
  const events = monitor.events.filter((event) => event.x > axis.from).map(({ kind, x }) => ({ kind, x: axis.place(x) }));
  const ticks = events.map(({ kind, x }) => shape("line", { class: kind === "blink" ? "blink" : "tick", x1: x, x2: x, y1: y - 4, y2: y }));
  const signs = events
    .filter(({ kind }) => kind !== "blink")
    .sort((a, b) => GRAVE_EVENTS.indexOf(b.kind) - GRAVE_EVENTS.indexOf(a.kind))
    .map(({ kind, x }) => ({ x, text: eventOf(kind).sign, title: eventOf(kind).name }));
  const rule = shape("line", { class: "rule", x1: 0, x2: width, y1: y, y2: y });
  svg.replaceChildren(rule, ...ticks, ...timeLabels(svg, axis, 0), ...labelRow(svg, signs, y - 5 - 0.3 * em, { className: "sign" }));
}
