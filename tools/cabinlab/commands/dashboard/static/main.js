// Reads the broker's messages, which cabinlab relays unchanged, and keeps the page current.

import { glance, showDetail } from "./detail.js";
import { byId, setText } from "./dom.js";
import { describeOutcome } from "./events.js";
import { LINKS } from "./labels.js";
import { send, showLocal } from "./local.js";
import { Monitor } from "./monitor.js";
import { showOverview } from "./overview.js";
import { showLocalWave, showRemoteWave } from "./scrolling.js";
import { showWarnings } from "./warnings.js";

const REDRAW_MS = 100;
const LOST_S = 4;
const STALE_VIEW_S = 2;
const monitors = new Map();
const clock = () => performance.now() / 1000;
let heardAt = clock();
let brokerFault = null;
let local = null;

const feed = new EventSource("feed");
feed.onopen = () => monitors.clear(); // each connection starts with the whole history
feed.onmessage = ({ data }) => {
  const { devices, messages, view, broker_fault } = JSON.parse(data);
  [heardAt, brokerFault] = [clock(), broker_fault];
  for (const { device, name, payload, age_s } of messages) {
    if (!monitors.has(device) || name === "begun") monitors.set(device, new Monitor(device));
    monitors.get(device).receive(name, payload, heardAt - age_s);
  }
  for (const name of monitors.keys()) if (!devices.includes(name)) monitors.delete(name);
  if (view) local = { view, at: heardAt };
  // Not left to the timer, which a browser slows in a tab that is not in view.
  showWarnings([...monitors.values()], chosenMonitor(), heardAt);
};
byId("replay").addEventListener("click", () => send("replay", true));

function chosenMonitor() {
  const all = [...monitors.values()];
  return all.length === 1 ? all[0] : all.find(({ name }) => location.hash === `#${encodeURIComponent(name)}`);
}

const isLost = (at) => at - heardAt > LOST_S;

function notice(monitor, at) {
  if (monitor?.ended) return `The recording has ended. ${describeOutcome(monitor)}`;
  if (isLost(at)) return "This page has lost cabinlab. Start it again, and the page will go on.";
  if (brokerFault) return `The broker ${brokerFault}.`;
  const twins = (monitor ? [monitor] : [...monitors.values()]).find((each) => each.hasTwin(at));
  if (twins) return `Two monitors are named ${twins.name}, so their readings are hidden. Give each its own: --set device=NAME`;
  return monitors.size ? "" : "Waiting for a monitor to publish.";
}

const isLocal = (monitor) => monitor && local?.view.device === monitor.name;
const viewOf = (monitor, at) => (isLocal(monitor) && !monitor.offline && at - local.at < STALE_VIEW_S ? local.view : null);

function draw() {
  const [at, monitor] = [clock(), chosenMonitor()];
  showWarnings([...monitors.values()], monitor, at);
  setText(byId("notice-text"), notice(monitor, at));
  setText(byId("title"), monitor?.name ?? "cabinpulse");
  setText(byId("link"), monitor ? LINKS[monitor.link(at)] : "");
  const shown = { notice: notice(monitor, at), replay: monitor?.ended?.can_replay && !isLost(at), detail: monitor, overview: !monitor, all: monitor && monitors.size > 1, local: isLocal(monitor) };
  for (const [id, isShown] of Object.entries(shown)) byId(id).hidden = !isShown;
  if (!monitor) return showOverview([...monitors.values()], at);
  const view = viewOf(monitor, at);
  showDetail(monitor, at, view?.simulator);
  if (!isLocal(monitor)) return showRemoteWave(monitor, at);
  showLocal(view);
  showLocalWave(view, local.at, glance(monitor, at).bpm !== null, at);
}

setInterval(draw, REDRAW_MS);
