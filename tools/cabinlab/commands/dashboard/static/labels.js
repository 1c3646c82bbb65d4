// The payloads' codes, and numbers, in plain words.

// By field. Maps, so that a code such as "constructor" finds nothing.
const tables = await (await fetch("labels.json")).json();
export const LABELS = Object.fromEntries(Object.entries(tables).map(([field, labels]) => [field, new Map(Object.entries(labels))]));
export const LINKS = { live: "● Live", no_message: "◌ No data", offline: "✕ Offline", ended: "■ Ended", twins: "! Two monitors" };

// A code that is not known here is shown as it comes.
export const plain = (code) => (typeof code === "string" ? code.slice(0, 40).replaceAll("_", " ") : "–");
export const say = (field, code) => LABELS[field].get(code) ?? plain(code);
export const levelSign = (level) => LABELS.sign.get(level) ?? "?";
export const eventSign = (kind) => LABELS.sign.get(kind) ?? "•";
export const number = (value, unit = "") => (Number.isFinite(value) ? Math.round(value) + unit : "–");
export const ago = (s) => (s < 90 ? `${Math.max(Math.round(s), 0)} s ago` : `${Math.round(s / 60)} min ago`);
