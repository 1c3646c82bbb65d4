// One monitor in full.

import { describeAttention, describeGaze, describeTimeAway } from "./attention.js";
import { drawBeats, drawPerclos, drawTimeline, drawTrend } from "./charts.js";
import { byId, keepToOneRow, setList, setText } from "./dom.js";
import { ago, eventOf, EYES_REASONS, FLAGS, HRV_REASONS, LEVELS, number, plain, RULES, say, SILENCES } from "./words.js";

const put = (id, text) => setText(byId(id), text);

export function glance(monitor, at) {
  const [vitals, fatigue] = [monitor.current("vitals", at), monitor.current("fatigue", at)];
  const bpm = vitals ? monitor.seconds.at(-1).bpm : null;
  return {
    vitals,
    fatigue,
    bpm,
    reason: bpm === null ? say(SILENCES, vitals ? vitals.state : monitor.link(at)) : "",
    level: LEVELS.has(fatigue?.level) ? fatigue.level : "unknown",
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
  drawTrend(byId("trend"), monitor, at, { truth });
  drawBeats(byId("beats"), monitor, at);
  drawPerclos(byId("closed-share"), monitor, at);
  drawTimeline(byId("timeline"), monitor, at);
  const latest = monitor.events.filter((event) => event.kind !== "blink").slice(-5).reverse();
  const lines = latest.map(({ kind, rule, x }) => {
    const { sign, name } = eventOf(kind);
    return `${sign} ${name}${rule ? ` (${say(RULES, rule)})` : ""}, ${ago(monitor.now(at) - x)}`;
  });
  setList(byId("events"), lines.length ? lines : ["None"]);
  keepToOneRow(byId("events"));
}

function showTiles(vitals, reason) {
  put("hrv", number(vitals?.rmssd_ms));
  const spread = `SDNN ${number(vitals?.sdnn_ms)} ms, over ${number(vitals?.hrv_window_s)} s`;
  const notes = [vitals?.hrv_reason && say(HRV_REASONS, vitals.hrv_reason), Number.isFinite(vitals?.sdnn_ms) && spread];
  put("hrv-note", vitals ? notes.filter(Boolean).join(". ") : reason);
  put("breathing", number(vitals?.breaths_per_min));
  const unclear = reason ? "Needs a pulse" : "Not clear in the beats";
  put("breathing-note", !vitals ? reason : Number.isFinite(vitals.breaths_per_min) ? "From the beats' rhythm" : unclear);
  put("quality", number(Number.isFinite(vitals?.quality) && vitals.state !== "warming_up" ? 100 * vitals.quality : null));
}

function showFatigue(fatigue, level, reason) {
  const { name, sign, steps } = LEVELS.get(level);
  byId("fatigue-card").dataset.level = level;
  put("level", name);
  put("level-sign", sign);
  [...byId("steps").children].forEach((step, index) => step.classList.toggle("on", index < steps));
  const evidence = Array.isArray(fatigue?.flags) ? fatigue.flags.slice(0, 8).map((flag) => say(FLAGS, flag)) : [];
  if (fatigue?.eyes === "closed" && level === "asleep") evidence.unshift("Eyes closed");
  if (fatigue?.eyes === "unknown" && fatigue.eyes_reason) {
    evidence.unshift(EYES_REASONS.get(fatigue.eyes_reason) ?? `Eyes not seen: ${plain(fatigue.eyes_reason)}`);
  }
  if (fatigue?.events_held === true) evidence.push("Events held at low speed");
  const blind = !fatigue ? reason || "No data" : fatigue.eyes === "unknown" ? "Eyes not seen" : "Learning the eyes";
  const quiet = { unknown: blind, alert: "No sign of fatigue" }[level] ?? "Signs a moment ago";
  setList(byId("evidence"), evidence.length ? evidence : [quiet]);
  put("eyes", plain(fatigue?.eyes));
  put("perclos", number(fatigue?.perclos_percent, " %"));
  put("blinks", number(fatigue?.blinks_per_min, " a min"));
}

function showAttention(monitor, at) {
  const attention = monitor.current("attention", at);
  const { state, text } = describeAttention(attention);
  byId("attention-card").hidden = !monitor.tellsAttention;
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
