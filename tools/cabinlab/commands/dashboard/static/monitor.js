// One monitor's state, made of its MQTT messages, and of whether a local recording has ended.

import { LABELS } from "./labels.js";
import { Wave } from "./wave.js";

export const HISTORY_S = 300;
const STALE_S = 3;
const MAX_T_S = 1e10; // a larger one is damage
const MAX_EVENTS = 1000;
// A restart sets `t` back once. Two monitors under one name do so each second.
const TWIN_STEPS = 3;
const TWIN_S = 5;

export class Monitor {
  constructor(name) {
    this.name = name;
    // Each item has an `x`: its `t`, shifted so that time runs on across restarts.
    this.seconds = [];
    this.beats = [];
    this.events = [];
    this.blinks = [];
    this.perclos = [];
    this.wave = new Wave();
    this.shift = 0;
    this.offline = false;
    this.ended = null;
    this.latest = new Map();
    this.warnings = [];
    this.stepsBack = [];
  }

  // `at` is the page's clock, in seconds, when the message came.
  receive(name, payload, at) {
    if (name === "ended") this.ended = { ...payload, at };
    if (name === "status") {
      this.offline = payload === "offline";
      if (this.offline) this.#goOffline();
      return;
    }
    if (!Number.isFinite(payload?.t) || Math.abs(payload.t) > MAX_T_S) return;
    if (name === "vitals") this.#addSecond(payload, at);
    const x = payload.t + this.shift;
    if (name === "beat") this.#keep(this.beats, { x, interval: payload.ibi_ms });
    if (name === "fatigue") this.#keep(this.perclos, { x, percent: payload.perclos_percent });
    if (name === "fatigue") this.lastLevel = payload.level;
    if (name === "health" && typeof payload.run === "string") this.run = payload.run;
    if (name === "event") this.#addEvent(payload, x, at);
    if (name === "warning") this.warnings = [...this.warnings.slice(-15), { payload, at }];
    if (name === "wave") this.wave.receive(payload, at);
    if (["vitals", "fatigue", "attention"].includes(name)) this.latest.set(name, { payload, at });
  }

  // An old value is never shown as a current one.
  current(name, at) {
    const latest = this.latest.get(name);
    return latest && at - latest.at < STALE_S && !this.hasTwin(at) ? latest.payload : null;
  }

  // Of two monitors under one name, the graver must not flicker with the other.
  warning(at) {
    const fresh = this.warnings.filter((each) => at - each.at < STALE_S).map(({ payload }) => payload);
    const rank = ({ urgency }) => [...LABELS.urgency.keys()].indexOf(urgency);
    return (this.hasTwin(at) ? fresh.sort((a, b) => rank(a) - rank(b)) : fresh).at(-1);
  }

  hasTwin(at) {
    return at - this.stepsBack.at(-TWIN_STEPS) < TWIN_S;
  }

  link(at) {
    if (this.ended) return "ended";
    if (this.hasTwin(at)) return "twins";
    return this.offline ? "offline" : this.current("vitals", at) ? "live" : "no_message";
  }

  now(at) {
    return this.clock ? this.clock.x + (this.ended?.at ?? at) - this.clock.at : 0;
  }

  // Each spell without a rate, with its reason.
  gaps(at) {
    const gaps = [];
    const add = (from, to, reason) => {
      const last = gaps.at(-1);
      if (last && last.reason === reason && from - last.to < 0.5) last.to = to;
      else gaps.push({ from, to, reason });
    };
    let before;
    for (const second of this.seconds) {
      if (before && second.x - before.x > 1.5) add(before.x, second.x - 1, before.then ?? "no_message");
      if (second.bpm === null) add(second.x - 1, second.x, second.state);
      before = second;
    }
    if (before && !["live", "ended"].includes(this.link(at))) add(before.x, this.now(at), this.link(at));
    return gaps;
  }

  #goOffline() {
    this.latest.clear();
    this.warnings = [];
    this.wave.clear();
    if (this.seconds.length) this.seconds.at(-1).then = "offline";
  }

  #addSecond({ t, pr_bpm, state }, at) {
    const clock = this.clock;
    if (clock && t <= clock.t && !this.seconds.at(-1).then) this.stepsBack = [...this.stepsBack.slice(-TWIN_STEPS), at];
    if (this.hasTwin(at)) {
      this.shift = this.now(at) - t;
      // What came before the twin was noticed is two people's as well.
      for (const second of this.seconds) if (second.at >= this.stepsBack[0] - 1) Object.assign(second, { bpm: null, state: "twins" });
      state = "twins";
    } else if (clock && (t <= clock.t || this.seconds.at(-1).then)) {
      this.shift = Math.max(this.now(at), clock.x + 2) - t;
    }
    // After a reload, events older than any reading are dated by when they came.
    if (!clock) for (const event of this.events) event.x = t - (at - event.at);
    this.offline = false;
    this.clock = { t, x: t + this.shift, at };
    const bpm = state === "ok" && pr_bpm > 0 && pr_bpm < 300 && Number.isFinite(pr_bpm) ? pr_bpm : null;
    this.#keep(this.seconds, { x: this.clock.x, at, bpm, state });
  }

  #addEvent({ id, t, kind, rule }, x, at) {
    if (id !== undefined && this.events.some((event) => event.id === id)) return;
    // The `t` of another run says nothing about its age, so it counts as live.
    const isNewRun = this.run && !String(id).startsWith(this.run);
    // One that waited out an outage may come before the next `vitals`.
    if (this.clock) x = isNewRun ? this.now(at) : Math.min(x, this.now(at));
    if (kind === "blink") return this.#keep(this.blinks, { x });
    this.events.push({ x, at, id, t, kind, rule });
    if (this.events.length > MAX_EVENTS) this.events.shift();
  }

  #keep(list, item) {
    list.push(item);
    while (list[0].x < item.x - HISTORY_S || list.length > 4 * HISTORY_S) list.shift();
  }
}
