// The charts of the last minutes. Each is drawn again when its `turn` or its size has changed.

import { Chart } from "./chart.js";
import { isDue } from "./dom.js";
import { rankOf } from "./events.js";
import { eventSign, LABELS, say } from "./labels.js";
import { HISTORY_S } from "./monitor.js";

const LINE = { tone: "accent", width: 2.5 };
const POINTING = { hovermode: "closest" };

// The time shown grows with the history, in whole minutes.
function chartOf(node, monitor, at, left, right) {
  const now = monitor.now(at);
  const minutes = Math.ceil((now - (monitor.seconds[0]?.x ?? now)) / 60);
  return new Chart(node, { from: now - Math.min(60 * Math.max(minutes, 1), HISTORY_S), to: now, left, right });
}

function labelTimes(chart, { ended }) {
  const { from, to, node, em } = chart;
  chart.labelRow([{ text: `${Math.round((to - from) / 60)} min ${ended ? "earlier" : "ago"}`, x: from }, { text: ended ? "end" : "now", x: to }], node.clientHeight - 0.7 * em);
}

// A second without a value, or without a message, is a gap.
function pointsOf(seconds, key) {
  return seconds.flatMap(({ x, [key]: y }, index) => [...(x - seconds[index - 1]?.x < 1.5 ? [] : [null]), Number.isFinite(y) ? { x, y } : null]);
}

// The reasons for the gaps have a row of their own above the plot, where no line can go.
export function drawTrend(node, monitor, at, turn, { truth = [], bare = false } = {}) {
  if (!isDue(node, monitor.name, turn)) return;
  const [height, em] = [node.clientHeight, parseFloat(getComputedStyle(node).fontSize)];
  const [left, top, bottom] = bare ? [0, 3, height - 3] : [2.7 * em, 1.6 * em, height - 1.6 * em];
  const chart = chartOf(node, monitor, at, left, 3);
  const [seconds, trueSeconds] = [monitor.seconds, truth].map((list) => list.filter(({ x }) => x >= chart.from));
  const rates = [...seconds, ...trueSeconds].map(({ bpm }) => bpm).filter((bpm) => bpm !== null);
  const [low, high] = rates.length ? [10 * Math.floor(Math.min(...rates) / 10 - 0.3), 10 * Math.ceil(Math.max(...rates) / 10 + 0.3)] : [0, 1];
  const tickvals = bottom - top > 3 * em ? [low, (low + high) / 2, high] : [low, high];
  const room = (2 * (high - low)) / (bottom - top); // Plotly draws no grid line on a lane's edge
  const lane = chart.lane("pulse", top - 2, bottom + 2, { range: [low - room, high + room], ...(!bare && rates.length && { tickvals }) });

  const gaps = monitor.gaps(at).filter(({ to }) => to > chart.from).map((gap) => ({ ...gap, low, high, text: say("reason", gap.reason) }));
  // Each text is a trace, so a flood of unknown codes shares one.
  const hinted = bare ? [] : [...new Set(gaps.map(({ text }) => text))].slice(-LABELS.state.size);
  for (const [index, hint] of [...hinted, undefined].entries()) {
    const own = gaps.filter(({ text }) => (hint ? text === hint : !hinted.includes(text)));
    lane.strip(`gap-${index}`, own, { tone: "line", opacity: 0.45, leastPx: 1, hint });
  }
  lane.line("truth", pointsOf(trueSeconds, "bpm"), { tone: "soft", dash: "4px,5px" });
  lane.line("line", pointsOf(seconds, "bpm"), LINE);
  if (bare) return chart.draw();

  // The present gap's reason comes first, and then those of the widest.
  const claimOf = ({ from, to }) => (to > chart.to - 2 ? chart.width + chart.px(to) : chart.px(to) - chart.px(from));
  const named = gaps.filter((gap) => claimOf(gap) > em / 2).sort((a, b) => claimOf(b) - claimOf(a));
  chart.labelRow(named.map(({ from, to, text }) => ({ text, x: (Math.max(from, chart.from) + to) / 2 })), 0.7 * em);
  labelTimes(chart, monitor);
  chart.draw(POINTING, {});
}

// Left out on a screen too low for it.
export function drawPerclos(node, monitor, at, turn) {
  if (!isDue(node, monitor.name, turn)) return;
  const chart = chartOf(node, monitor, at, 2, 2);
  const seconds = monitor.perclos.filter(({ x, percent }) => x >= chart.from && percent >= 0 && percent <= 100);
  const most = 10 * Math.ceil(Math.max(20, ...seconds.map(({ percent }) => percent)) / 10);
  if (node.clientHeight >= 5 * chart.em) {
    const axis = { range: [-0.04 * most, 1.04 * most], tickvals: [0, most], showticklabels: false };
    chart.lane("perclos", 1.6 * chart.em, node.clientHeight - 1, axis).line("line", pointsOf(seconds, "percent"), { ...LINE, tone: "soft" });
    chart.labelRow([{ text: `Time with eyes closed, 0 to ${most} %`, x: chart.from }], 0.7 * chart.em);
  }
  chart.draw();
}

// Each event has a tick. Where their signs would touch, the gravest has its sign.
export function drawEvents(node, monitor, at, turn) {
  if (!isDue(node, monitor.name, turn)) return;
  const chart = chartOf(node, monitor, at, 0, 6);
  const y = node.clientHeight - 1.4 * chart.em;
  const [blinks, events] = [monitor.blinks, monitor.events].map((list) => list.filter(({ x }) => x > chart.from));
  const lane = chart.lane("events", 0, y + 2, { tickvals: [y], showticklabels: false });
  lane.ticks("blinks", blinks.map(({ x }) => x), [y - 4, y], { tone: "soft", width: 1 });
  lane.ticks("ticks", events.map(({ x }) => x), [y - 3, y - 1], { tone: "ink", width: 3 });
  const signs = events.sort((a, b) => rankOf(a) - rankOf(b)).map(({ kind, x }) => ({ x, text: eventSign(kind), hint: say("kind", kind) }));
  chart.labelRow(signs, y - 5 - 0.65 * chart.em, { tone: "ink" });
  labelTimes(chart, monitor);
  chart.draw(POINTING, {});
}
