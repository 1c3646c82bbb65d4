// One monitor in full.

import { describeAttention, describeGaze, describeTimeAway } from "./attention.js";
import { byId, setList, setText } from "./dom.js";
import { showEvents } from "./events.js";
import { LABELS, levelSign, number, plain, say } from "./labels.js";
import { showBeats } from "./scrolling.js";
import { drawEvents, drawPerclos, drawTrend } from "./trends.js";

const put = (id, text) => setText(byId(id), text);

export function glance(monitor, at) {
  const [vitals, fatigue] = [monitor.current("vitals", at), monitor.current("fatigue", at)];
  const bpm = vitals ? monitor.seconds.at(-1).bpm : null;
  return {
    vitals,
    fatigue,
    bpm,
    reason: bpm === null ? say("reason", vitals ? vitals.state : monitor.link(at)) : "",
    level: typeof fatigue?.level === "string" ? fatigue.level : "unknown",
  };
}

export function showDetail(monitor, at, simulator) {
  const { vitals, fatigue, bpm, reason, level } = glance(monitor, at);
  put("pulse", number(bpm));
  byId("pulse-reading").hidden = bpm === null;
  put("pulse-reason", reason);
  const beat = monitor.beats.at(-1);
  put("interval", bpm !== null && monitor.now(at) - beat?.x < 4 ? number(beat.interval, " ms") : "");
  showTiles(vitals, reason);
  showFatigue(fatigue, level, reason);
  showAttention(monitor, at);
  showTruth(simulator, vitals);

  const truth = simulator?.true_rates.map(([t, rate]) => ({ x: t + monitor.shift, bpm: rate }));
  const second = Math.floor(at);
  drawTrend(byId("trend"), monitor, at, second, { truth });
  drawPerclos(byId("closed-share"), monitor, at, second);
  drawEvents(byId("timeline"), monitor, at, second);
  showBeats(monitor, at);
  showEvents(monitor, at);
}

function showTiles(vitals, reason) {
  const bound = (ms) => (Number.isFinite(ms) ? ` ± ${number(ms)}` : "");
  put("hrv", number(vitals?.rmssd_ms));
  put("hrv-bound", bound(vitals?.rmssd_error_ms));
  const spread = `SDNN ${number(vitals?.sdnn_ms)}${bound(vitals?.sdnn_error_ms)} ms, over ${number(vitals?.hrv_window_s)} s`;
  const notes = [vitals?.hrv_reason && say("hrv_reason", vitals.hrv_reason), Number.isFinite(vitals?.sdnn_ms) && spread];
  put("hrv-note", vitals ? notes.filter(Boolean).join(". ") : reason);
  put("breathing", number(vitals?.breaths_per_min));
  const unclear = reason ? "Needs a pulse" : "Not clear in the beats";
  put("breathing-note", !vitals ? reason : Number.isFinite(vitals.breaths_per_min) ? "From the beats' rhythm" : unclear);
  const hasQuality = Number.isFinite(vitals?.quality) && vitals.state !== "warming_up";
  put("quality", number(hasQuality ? 100 * vitals.quality : null));
  put("quality-note", hasQuality || !reason ? "Chance of being within 5 bpm" : reason);
}

function showFatigue(fatigue, level, reason) {
  const steps = [...LABELS.level.keys()].indexOf(level);
  byId("fatigue-card").dataset.level = level;
  put("level", say("level", level));
  put("level-sign", levelSign(level));
  [...byId("steps").children].forEach((step, index) => step.classList.toggle("on", index < steps));
  const evidence = Array.isArray(fatigue?.flags) ? fatigue.flags.slice(0, 8).map((flag) => say("flags", flag)) : [];
  if (fatigue?.eyes === "closed" && level === "asleep") evidence.unshift("Eyes closed");
  if (fatigue?.eyes === "unknown" && fatigue.eyes_reason) {
    evidence.unshift(LABELS.eyes_reason.get(fatigue.eyes_reason) ?? `Eyes not seen: ${plain(fatigue.eyes_reason)}`);
  }
  if (fatigue?.events_held === true) evidence.push("Events held at low speed");
  const blind = !fatigue ? reason || "No data" : fatigue.eyes === "unknown" ? "Eyes not seen" : "Learning the eyes";
  const quiet = level === "unknown" ? blind : level === "alert" ? "No sign of fatigue" : steps > 0 ? "Signs a moment ago" : "No reason given";
  setList(byId("evidence"), evidence.length ? evidence : [quiet]);
  put("eyes", say("eyes", fatigue?.eyes));
  const lack = !fatigue ? "no data" : fatigue.eyes === "unknown" ? "needs eyes" : fatigue.events_held ? "held" : "collecting";
  const figure = (value, unit) => (Number.isFinite(value) ? number(value, unit) : lack);
  put("perclos", figure(fatigue?.perclos_percent, " %"));
  put("blinks", figure(fatigue?.blinks_per_min, " a min"));
}

function showAttention(monitor, at) {
  const attention = monitor.current("attention", at);
  const { state, text } = describeAttention(attention);
  byId("attention").dataset.attention = state;
  put("attention", text);
  put("gaze", describeGaze(attention));
  put("time-away", describeTimeAway(attention));
}

function showTruth(simulator, vitals) {
  const rate = simulator?.true_rates.findLast(([t]) => !vitals || t <= vitals.t)?.[1];
  const told = (value) => (Number.isFinite(value) ? `true ${number(value)}` : "");
  put("true-pulse", simulator ? `╌╌ Simulated truth: ${Number.isFinite(rate) ? number(rate, " bpm") : "none"}` : "");
  put("true-hrv", told(simulator?.truth.rmssd_ms));
  put("true-breathing", told(simulator?.truth.breaths_per_min));
}
