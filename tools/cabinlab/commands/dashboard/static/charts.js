// Each function redraws one SVG element.

import { shape } from "./dom.js";
import { HISTORY_S } from "./monitor.js";
import { eventOf, say, SILENCES } from "./words.js";

const BEATS_S = 12;
const LETTER_PX = 7;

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

export function drawTrend(svg, monitor, at, { truth = [], bare = false } = {}) {
  const { clientWidth: width, clientHeight: height } = svg;
  const [left, top, bottom] = bare ? [0, 3, height - 3] : [30, 10, height - 20];
  const axis = timeAxis(monitor, at, left, width - 3);
  const [seconds, trueSeconds] = [monitor.seconds, truth].map((list) => list.filter((s) => s.x >= axis.from));
  const rates = [...seconds, ...trueSeconds].map((s) => s.bpm).filter((bpm) => bpm !== null);
  const low = 10 * Math.floor(Math.min(...rates) / 10 - 0.3);
  const high = 10 * Math.ceil(Math.max(...rates) / 10 + 0.3);
  const placeY = (bpm) => bottom - ((bottom - top) * (bpm - low)) / (high - low);
  const parts = [];
  for (const gap of monitor.gaps(at).filter((gap) => gap.to > axis.from)) {
    const [x, end] = [axis.place(gap.from), axis.place(gap.to)];
    const words = say(SILENCES, gap.reason);
    const band = shape("rect", { class: "gap", x, y: top, width: Math.max(end - x - 1, 1), height: Math.max(bottom - top, 0) });
    band.append(shape("title", {}, words));
    parts.push(band);
    const [middleX, middleY, length] = [(x + end) / 2, (top + bottom) / 2, LETTER_PX * words.length];
    const label = { x: middleX, y: middleY, "text-anchor": "middle", "dominant-baseline": "middle" };
    if (end - x > length) parts.push(shape("text", label, words));
    else if (end - x > 14 && bottom - top > length) {
      parts.push(shape("text", { ...label, transform: `rotate(-90 ${middleX} ${middleY})` }, words));
    }
  }
  if (!bare) {
    for (const bpm of rates.length ? [low, (low + high) / 2, high] : []) {
      const y = placeY(bpm);
      parts.unshift(shape("line", { class: "rule", x1: left, x2: width, y1: y, y2: y }));
      parts.push(shape("text", { x: left - 6, y: y + 4, "text-anchor": "end" }, bpm));
    }
    parts.push(...timeLabels(axis, left, width, height - 5));
  }
  parts.push(path(trueSeconds, axis.place, placeY, "true-line"), path(seconds, axis.place, placeY, "line"));
  svg.replaceChildren(...parts);
}

function timeLabels(axis, left, right, y) {
  return [shape("text", { x: left, y }, `${axis.span / 60} min ago`), shape("text", { x: right, y, "text-anchor": "end" }, "now")];
}

// Left out on a screen too low for it.
export function drawPerclos(svg, monitor, at) {
  const { clientWidth: width, clientHeight: height } = svg;
  const axis = timeAxis(monitor, at, 2, width - 2);
  const points = monitor.perclos.filter(({ x }) => x >= axis.from);
  const most = 10 * Math.ceil(Math.max(20, ...points.map(({ percent }) => Math.min(percent, 100) || 0)) / 10);
  const placeY = (percent) => height - 3 - ((height - 25) * percent) / most;
  const rules = [0, most].map(placeY).map((y) => shape("line", { class: "rule", x1: 0, x2: width, y1: y, y2: y }));
  const caption = shape("text", { x: 0, y: 15 }, `Time with eyes closed, 0 to ${most} %`);
  svg.replaceChildren(...(height < 70 ? [] : [...rules, caption, path(points, axis.place, placeY, "line", "percent")]));
}

export function drawBeats(svg, monitor, at) {
  const { clientWidth: width, clientHeight: height } = svg;
  const ages = monitor.beats.map((beat) => monitor.now(at) - beat.x).filter((age) => age < BEATS_S);
  const ticks = ages.map((age) => `M${(width * (1 - age / BEATS_S)).toFixed(1)} 4V${height - 4}`);
  svg.replaceChildren(shape("path", { class: "line", d: ticks.join("") }));
}

export function drawTimeline(svg, monitor, at) {
  const { clientWidth: width, clientHeight: height } = svg;
  const axis = timeAxis(monitor, at, 8, width - 8);
  const y = height - 16;
  const parts = [shape("line", { class: "rule", x1: 0, x2: width, y1: y, y2: y }), ...timeLabels(axis, 0, width, height - 3)];
  for (const event of monitor.events.filter((event) => event.x > axis.from)) {
    const x = axis.place(event.x);
    if (event.kind === "blink") parts.push(shape("line", { class: "blink", x1: x, x2: x, y1: y - 4, y2: y }));
    else {
      const { name, sign } = eventOf(event.kind);
      parts.push(shape("text", { class: "sign", x, y: y - 5, "text-anchor": "middle" }, sign));
      parts.at(-1).append(shape("title", {}, name));
    }
  }
  svg.replaceChildren(...parts);
}

// Noise has a wave too, so it is drawn firmly only while the monitor vouches for a pulse.
export function drawWave(svg, wave, samples, trusted) {
  const { clientWidth: width, clientHeight: height } = svg;
  const [low, high] = [Math.min(...wave), Math.max(...wave)];
  const points = wave.map((value, index) => {
    const x = (width * (samples - wave.length + index)) / samples;
    return `${x.toFixed(1)},${(height - 18 - ((height - 22) * (value - low)) / (high - low || 1)).toFixed(1)}`;
  });
  const caption = !wave.length ? "No skin signal" : trusted ? "Pulse wave" : "Skin signal, not a confirmed pulse";
  svg.replaceChildren(
    shape("polyline", { class: trusted ? "line" : "doubtful", points: points.join(" ") }),
    shape("text", { x: 0, y: height - 3 }, caption),
  );
}
