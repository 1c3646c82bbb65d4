// One monitor's state, made only of its MQTT messages. An HMI needs these same rules.

import { Wave } from "./wave.js";

export const HISTORY_S = 300;
const STALE_S = 3;
const MAX_T_S = 1e10; // a larger one is damage

export class Monitor {
  constructor(name) {
    this.name = name;
    // Each item has an `x`: its `t`, shifted so that time runs on across restarts.
    this.seconds = [];
    this.beats = [];
    this.events = [];
    this.perclos = [];
    this.wave = new Wave();
    this.shift = 0;
    this.offline = false;
    this.latest = new Map();
  }

  // `at` is the page's clock, in seconds, when the message came.
  receive(name, payload, at) {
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
    if (name === "health" && typeof payload.run === "string") this.run = payload.run;
    if (name === "event") this.#addEvent(payload, x, at);
    if (name === "wave") this.wave.receive(payload, at);
    if (["vitals", "fatigue", "attention"].includes(name)) this.latest.set(name, { payload, at });
  }

  // An old value is never shown as a current one.
  current(name, at) {
    const latest = this.latest.get(name);
    return latest && at - latest.at < STALE_S ? latest.payload : null;
  }

  link(at) {
    return this.offline ? "offline" : this.current("vitals", at) ? "live" : "no_message";
  }

  now(at) {
    return this.clock ? this.clock.x + at - this.clock.at : 0;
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
    if (before && this.link(at) !== "live") add(before.x, this.now(at), this.link(at));
    return gaps;
  }

  #goOffline() {
    this.latest.clear();
    this.wave.clear();
    if (this.seconds.length) this.seconds.at(-1).then = "offline";
  }

  #addSecond({ t, pr_bpm, state }, at) {
    const clock = this.clock;
    if (clock && (t <= clock.t || this.seconds.at(-1).then)) {
      this.shift = Math.max(this.now(at), clock.x + 2) - t;
    }
    this.offline = false;
    this.clock = { t, x: t + this.shift, at };
    const bpm = state === "ok" && pr_bpm > 0 && pr_bpm < 300 && Number.isFinite(pr_bpm) ? pr_bpm : null;
    this.#keep(this.seconds, { x: this.clock.x, bpm, state });
  }

  #addEvent({ id, kind, rule }, x, at) {
    if (id !== undefined && this.events.some((event) => event.id === id)) return;
    // The `t` of another run says nothing about its age, so it counts as live.
    const isNewRun = this.run && !String(id).startsWith(this.run);
    // One that waited out an outage may come before the next `vitals`.
    if (this.clock) x = isNewRun ? this.now(at) : Math.min(x, this.now(at));
    this.#keep(this.events, { x, id, kind, rule });
  }

  #keep(list, item) {
    list.push(item);
    while (list[0].x < item.x - HISTORY_S || list.length > 4 * HISTORY_S) list.shift();
  }
}
