// The charts that scroll: the pulse wave and the beats. Each is drawn wider than its frame, at most
// a few times a second, and the browser slides it in between. That is smooth, and costs no script.

import { Chart } from "./chart.js";
import { byId, isDue, setText } from "./dom.js";
import { Playhead, WAVE_S } from "./wave.js";

const BEATS_S = 12;
const AHEAD_S = 2; // drawn beyond the right edge
const LOCAL_BEHIND_S = 0.6;
const LOCAL_DRAWS_PER_S = 2.5;
const MIN_SECONDS = 3; // of `vitals`, before a missing wave means that it is turned off
const RESCALE_MS = 400;
const FIRM = { tone: "accent", width: 2.5 };
const DOUBTFUL = { tone: "soft", dash: "4px,5px" };
const slides = new WeakMap();
const localPlayhead = new Playhead(LOCAL_BEHIND_S);
let scale = null;

// `now` is the time at the frame's right edge. `fill` is called again when `content` has changed.
function scroll(node, now, spanS, content, fill) {
  const pxPerS = node.parentElement.clientWidth / spanS;
  let slide = slides.get(node);
  const hasRunOut = !(now >= slide?.start && now < slide.start + AHEAD_S - 0.5);
  if (isDue(node, ...content) || hasRunOut) {
    const chart = new Chart(node, { from: now - spanS, to: now + AHEAD_S, width: pxPerS * (spanS + AHEAD_S) });
    fill(chart);
    chart.draw();
    slide?.animation.cancel();
    const animation = node.animate({ translate: ["0", `${-pxPerS * AHEAD_S}px`] }, { duration: 1000 * AHEAD_S, fill: "forwards" });
    slides.set(node, (slide = { start: now, animation }));
  }
  slide.animation.currentTime = 1000 * (now - slide.start);
}

export function showBeats(monitor, at) {
  const node = byId("beats");
  scroll(node, monitor.now(at), BEATS_S, [monitor.name, monitor.beats.at(-1)?.x], (chart) => {
    const times = monitor.beats.map(({ x }) => x).filter((x) => x > chart.from);
    chart.lane("beats", 0, node.clientHeight).ticks("ticks", times, [4, node.clientHeight - 4], FIRM);
  });
}

// Noise has a wave too, so it is drawn firmly only while the monitor gives a pulse.
export function showLocalWave(view, heardAt, hasPulse, at) {
  const { t = 0, rate_hz, samples = [] } = view?.wave ?? {};
  const points = samples.map((y, n) => ({ x: t - (samples.length - 1 - n) / rate_hz, y }));
  const caption = !samples.length ? "No skin signal" : hasPulse ? "Pulse wave" : "Skin signal, not a confirmed pulse";
  const now = view ? localPlayhead.now(t, heardAt, at) : 0;
  showWave(caption, points, now, Math.floor(t * LOCAL_DRAWS_PER_S), hasPulse ? FIRM : DOUBTFUL, false);
}

export function showRemoteWave(monitor, at) {
  const { wave } = monitor;
  const isOff = !wave.isSent(at) && monitor.link(at) === "live" && monitor.seconds.length >= MIN_SECONDS;
  const caption = wave.hasPulse(at) ? "Pulse wave" : wave.isSent(at) ? "No wave without a pulse" : "No wave";
  showWave(caption, wave.points(at), wave.now(at), `${monitor.name} ${wave.heardAt}`, FIRM, isOff);
}

function showWave(caption, points, now, revision, style, isOff) {
  const node = byId("wave-chart");
  setText(byId("wave-caption"), caption);
  byId("wave-hint").hidden = !isOff;
  scroll(node, now, WAVE_S, [caption, revision], (chart) => {
    const values = points.filter((point) => point?.x >= chart.from).map(({ y }) => y);
    chart.lane("wave", 0, node.clientHeight, { range: rescale(node, values) }).line("line", points, style);
  });
}

// The range stays while the wave fits it well, and glides when it must change, so the line never jumps.
function rescale(node, values) {
  const [low, high, before] = [Math.min(...values), Math.max(...values), scale];
  if (!(high > low)) {
    scale = null;
    return values.length ? [low - 1, low + 1] : [0, 1];
  }
  if (before && low >= before[0] && high <= before[1] && high - low > 0.7 * (before[1] - before[0])) return before;
  scale = [low - 0.06 * (high - low), high + 0.06 * (high - low)];
  if (before) {
    const [shift, stretch] = [before[1] - scale[1], scale[1] - scale[0]].map((size) => size / (before[1] - before[0]));
    node.animate({ transform: [`translateY(${100 * shift}%) scaleY(${stretch})`, "none"] }, RESCALE_MS);
  }
  return scale;
}
