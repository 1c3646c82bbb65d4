// The pulse wave, from a local source or from the `wave` topic.

import { byId, setText } from "./dom.js";
import { WAVE_S } from "./wave.js";

const MARGIN_PX = 3;
const EASE_S = 0.5;
const MIN_SECONDS = 3; // of `vitals`, before a missing wave means that it is turned off
let scale = null;

// Noise has a wave too, so it is drawn firmly only while the monitor vouches for a pulse.
export function showLocalWave(view, hasPulse, at) {
  const wave = view?.wave ?? [];
  const points = wave.map((value, n) => ({ age: (WAVE_S * (wave.length - 1 - n)) / view.wave_samples, value }));
  show(!wave.length ? "No skin signal" : hasPulse ? "Pulse wave" : "Skin signal, not a confirmed pulse", points, hasPulse, at);
}

export function showRemoteWave(monitor, at) {
  const { wave } = monitor;
  const isOff = !wave.isSent(at) && monitor.link(at) === "live" && monitor.seconds.length >= MIN_SECONDS;
  const caption = wave.hasPulse(at) ? "Pulse wave" : wave.isSent(at) ? "No wave without a pulse" : "No wave";
  show(caption, wave.points(at), true, at, isOff);
}

function show(caption, points, isTrusted, at, isOff = false) {
  setText(byId("wave-caption"), caption);
  byId("wave-hint").hidden = !isOff;
  const line = byId("wave-line");
  const { clientWidth: width, clientHeight: height } = line.ownerSVGElement;
  const { low, high } = rescale(points.filter((point) => point?.age <= WAVE_S).map(({ value }) => value), at);
  let isDown = false;
  const steps = points.map((point) => {
    const wasDown = isDown;
    isDown = point?.age >= 0 && point.age <= WAVE_S;
    if (!isDown) return "";
    const share = high > low ? (point.value - low) / (high - low) : 0.5;
    const y = height - MARGIN_PX - (height - 2 * MARGIN_PX) * share;
    return `${wasDown ? "L" : "M"}${(width * (1 - point.age / WAVE_S)).toFixed(1)} ${y.toFixed(1)}`;
  });
  line.setAttribute("class", isTrusted ? "line" : "doubtful");
  line.setAttribute("d", steps.join(""));
}

// It widens at once, and narrows slowly, so that the line does not jump as a tall beat leaves.
function rescale(values, at) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const kept = scale ? Math.exp((scale.at - at) / EASE_S) : 0;
  const eased = (now, before = now) => now + kept * (before - now);
  scale = values.length ? { low: Math.min(low, eased(low, scale?.low)), high: Math.max(high, eased(high, scale?.high)), at } : null;
  return scale ?? {};
}
