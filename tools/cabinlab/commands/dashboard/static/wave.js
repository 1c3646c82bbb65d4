// The `wave` topic, played back as a line that scrolls evenly.

export const WAVE_S = 8;
const STALE_S = 3;
const BEHIND_S = 1.3; // a second's samples come at its end, and may come late
const MAX_SLIP_S = 1.5;
const EASE_S = 2;
const MAX_VALUE = 1e12;

// The monitor's `t` at the right edge. It eases towards each message, so that a late one does not jerk the line.
export class Playhead {
  #playing = null;

  constructor(behindS) {
    this.behindS = behindS;
  }

  now(latestT, heardAt, at) {
    const wanted = latestT - heardAt - this.behindS;
    const { ahead, at: before } = this.#playing ?? { ahead: wanted, at };
    const share = Math.abs(wanted - ahead) > MAX_SLIP_S ? 1 : Math.min((at - before) / EASE_S, 1);
    this.#playing = { ahead: share < 1 ? ahead + share * (wanted - ahead) : wanted, at };
    return at + this.#playing.ahead;
  }
}

export class Wave {
  #seconds = []; // each has its `t`, its `points`, and whether they fill it
  #playhead = new Playhead(BEHIND_S);
  heardAt = -Infinity;

  receive({ t, rate_hz, samples }, at) {
    if (t === this.#seconds.at(-1)?.t) return;
    if (t < this.#seconds.at(-1)?.t) this.clear(); // the monitor has restarted
    const kept = this.#seconds.filter((second) => second.t > t - WAVE_S - 2 * BEHIND_S).slice(-2 * WAVE_S);
    this.#seconds = [...kept, { t, ...place(t, rate_hz, samples) }];
    this.heardAt = at;
  }

  clear() {
    [this.#seconds, this.heardAt, this.#playhead] = [[], -Infinity, new Playhead(BEHIND_S)];
  }

  isSent(at) {
    return at - this.heardAt < STALE_S;
  }

  hasPulse(at) {
    return this.isSent(at) && this.#seconds.at(-1).points.length > 0;
  }

  // A null between two is a gap.
  points(at) {
    if (!this.isSent(at)) return [];
    return this.#seconds.flatMap(({ t, points, isFull }, index) => {
      const follows = isFull && t - this.#seconds[index - 1]?.t < 1.5;
      return follows ? points : [null, ...points];
    });
  }

  now(at) {
    return this.isSent(at) ? this.#playhead.now(this.#seconds.at(-1).t, this.heardAt, at) : 0;
  }
}

// A few samples more or less still fill their second. Any other count is placed by its rate.
function place(t, rateHz, samples) {
  if (!Array.isArray(samples) || !Number.isFinite(rateHz) || rateHz < 1) return { points: [], isFull: false };
  const isFull = samples.length >= 0.8 * rateHz;
  const last = samples.length > 1.2 * rateHz ? samples.slice(-Math.round(rateHz)) : samples;
  const step = 1 / (isFull ? last.length : rateHz);
  const isSound = (value) => Number.isFinite(value) && Math.abs(value) < MAX_VALUE;
  return { isFull, points: last.map((value, n) => (isSound(value) ? { x: t - (last.length - 1 - n) * step, y: value } : null)) };
}
