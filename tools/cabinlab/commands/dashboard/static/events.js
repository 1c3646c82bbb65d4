// A monitor's events: the gravest on one row, and all of them on request.

import { byId, keepToOneRow, setList, setText } from "./dom.js";
import { ago, eventSign, LABELS, number, say } from "./labels.js";

const KINDS = [...LABELS.kind.keys()];
// The gravest has the least.
export const rankOf = ({ kind }) => [...KINDS, kind].indexOf(kind);

export function showEvents(monitor, at) {
  const when = (event) => (monitor.ended ? `at ${Math.round(event.t)} s` : ago(monitor.now(at) - event.x));
  const line = (event) => `${eventSign(event.kind)} ${say("kind", event.kind)}${event.rule ? ` (${say("rule", event.rule)})` : ""}, ${when(event)}`;
  const events = monitor.events.toReversed();
  // The latest of each kind, so that many of one hide no other.
  const gravest = events.filter((event) => event === events.find(({ kind }) => kind === event.kind)).sort((a, b) => rankOf(a) - rankOf(b));
  setList(byId("events"), events.length ? gravest.slice(0, 5).map(line) : ["None"]);
  keepToOneRow(byId("events"));
  setText(byId("event-count"), `All ${events.length}`);
  byId("event-count").hidden = !events.length;
  if (byId("all-events").matches(":popover-open")) setList(byId("all-events"), events.map(line));
}

export function describeOutcome({ events, seconds, lastLevel }) {
  const kinds = [...new Set(events.toSorted((a, b) => rankOf(a) - rankOf(b)).map(({ kind }) => kind))];
  const counts = kinds.map((kind) => `${say("kind", kind)} × ${events.filter((event) => event.kind === kind).length}`);
  const bpm = seconds.findLast((second) => second.bpm !== null)?.bpm;
  const last = `Last level: ${say("level", lastLevel ?? "unknown")}. Last pulse: ${bpm ? number(bpm, " bpm") : "none"}.`;
  return `${counts.length ? `It had: ${counts.join(", ")}.` : "It had no event."} ${last}`;
}
