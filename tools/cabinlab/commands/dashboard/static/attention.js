// The `attention` topic in plain words.

import { number, say } from "./labels.js";

const AHEAD_DEG = 3; // a smaller angle is noise

// `attention` is null when no fresh message has come.
export function describeAttention(attention) {
  if (attention?.eyes_on_road === true && attention.basis === "head") return { state: "unknown", text: "Head faces the road" };
  if (attention?.eyes_on_road === true) return { state: "on-road", text: "✓ Eyes on the road" };
  if (attention?.eyes_on_road !== false) return { state: "unknown", text: attention ? "? Gaze not known" : "? No data" };
  // A long closure takes the eyes off the road without a glance.
  if (!attention.away_s) return { state: "away", text: "◇ Eyes off the road" };
  const length = attention.away_s >= 0.5 ? ` for ${number(attention.away_s, " s")}` : "";
  return { state: "away", text: `◇ Looking away${length}` };
}

export function describeGaze(attention) {
  const { gaze_yaw_deg: yaw, gaze_pitch_deg: pitch, basis } = attention ?? {};
  if (![yaw, pitch].some(Number.isFinite)) return "";
  const turn = (deg, positive, negative) => (Math.abs(deg) >= AHEAD_DEG ? [`${number(Math.abs(deg))}° ${deg > 0 ? positive : negative}`] : []);
  const turns = [...turn(yaw, "right", "left"), ...turn(pitch, "up", "down")];
  const where = turns.length ? `${turns.join(", ")} in picture` : "Usual gaze";
  return basis ? `${where}, ${say("basis", basis)}` : where;
}

export const describeTimeAway = (attention) =>
  Number.isFinite(attention?.away_in_30_s) ? `Away ${number(attention.away_in_30_s)} s of the last 30` : "";
