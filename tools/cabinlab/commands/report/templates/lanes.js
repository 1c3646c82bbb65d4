// The lanes of one timeline. `Chart` is the script that the dashboard shares.

const [LEFT_PX, RIGHT_PX, AXIS_PX, TITLE_PX, LINE_PX, STRIP_PX, ROW_PX] = [76, 26, 16, 27, 14, 7, 17];
const TIME_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 28800];
const EVENT_ROWS = [
  ["Closures", ["microsleep", "sleep", "unresponsive"]],
  ["Head drops", ["head_drop"]],
  ["Yawns", ["yawn"]],
  ["Looks away", ["looking_away"]],
  ["New driver", ["driver_changed"], "only if any"],
  ["Other", ["other"], "only if any"],
];
// `binned` says what is drawn where several seconds share a bin, and `least` is the smallest range.
const LANES = [
  { key: "pulse", title: "Pulse", unit: "bpm", binned: "mean and range", of: "pr_bpm", tone: "pulse", height: 104, least: 20, draw: drawLine },
  { key: "rmssd", title: "HRV: RMSSD", unit: "ms", binned: "mean", of: "rmssd_ms", error: "rmssd_error_ms", tone: "hrv", height: 66, least: 30, draw: drawLine },
  { key: "sdnn", title: "HRV: SDNN", unit: "ms", binned: "mean", of: "sdnn_ms", error: "sdnn_error_ms", tone: "hrv", height: 66, least: 30, draw: drawLine },
  { key: "fatigue", title: "Fatigue", unit: "score, in the colour of its level; the dark line is PERCLOS in %", binned: "highest", of: "score", height: 84, axis: { range: [0, 100], tickvals: [0, 30, 60, 90] }, draw: drawFatigue },
  { key: "attention", title: "Attention", unit: "seconds in glances away, of the last 30; marks on top are off the road", binned: "highest", of: "on_road", height: 60, axis: { range: [0, 36], tickvals: [0, 10, 20, 30] }, draw: drawAttention },
];

const gathered = (values, bins) => bins.map((bin) => { const all = bin && gather(values, bin); return all && { ...bin, ...all }; });
const changed = (items, change) => items.map((item) => item && { ...item, ...change(item) });
const episodesIn = (data, part) => data.episodes.filter((episode) => episode.from <= part.to && episode.to >= part.from);

function itemsOf(spec, data, bins) {
  const items = gathered(data.series[spec.of], bins);
  return !spec.error ? items : changed(items, (item) => {
    const error = gather(data.series[spec.error], item)?.mean;
    return { lacksError: error === undefined, low: Math.max(item.mean - (error ?? 0), 0), high: item.mean + (error ?? 0) };
  });
}

function axisFor(spec, items) {
  const [low, high] = [Math.min(...items.map((item) => item.low)), Math.max(...items.map((item) => item.high))];
  const room = Math.max((spec.least - (high - low)) / 2, 0.05 * (high - low));
  return { range: [Math.max(low - room, 0), high + room], nticks: Math.round(spec.height / 16) };
}

function drawLine(lane, items, { tone }) {
  lane.band("band", items.map((item) => (item?.lacksError ? null : item)), { tone, opacity: 0.22 });
  lane.line("line", changed(items, ({ mean }) => ({ y: mean })), { tone });
}

function drawFatigue(lane, items, _, data, bins) {
  const bars = changed(items.filter(Boolean), (item) => ({ low: 0, high: Math.max(item.high, 3.5), tone: data.levels[gather(data.series.level, item)?.high]?.tone ?? "other" }));
  for (const tone of new Set(bars.map((bar) => bar.tone))) lane.strip(tone, bars.filter((bar) => bar.tone === tone), { tone, opacity: 0.55 });
  lane.line("line", changed(gathered(data.series.perclos_percent, bins), ({ high }) => ({ y: high })), { tone: "ink", width: 1.1 });
}

function drawAttention(lane, items, _, data) {
  const away = changed(gathered(data.series.away_in_30_s, items), ({ high }) => ({ y: high, low: 0 }));
  const marks = changed(items.filter((item) => item?.low === 0), ({ mean }) => ({ low: 36 - Math.max(4 * (1 - mean), 1), high: 36 }));
  lane.band("band", away, { tone: "attention", opacity: 0.22 });
  lane.line("line", away, { tone: "attention" });
  lane.strip("off-road", marks, { tone: "attention" });
}

// Under a lane, why it is unknown. Even one second in a wide bin leaves a mark.
function drawReasons(sheet, key, reasons, bins, top) {
  const losses = bins.map((bin) => ({ ...bin, ...lossIn(reasons, bin), low: top })).filter((loss) => loss.gap);
  for (const tone of new Set(losses.map(({ gap }) => gap.tone))) {
    const own = losses.filter(({ gap }) => gap.tone === tone);
    sheet.strip(`${key}-${tone}`, changed(own, ({ share }) => ({ high: top + Math.max(STRIP_PX * share, 2) })), { tone });
  }
  const missing = changed(losses.filter((loss) => loss.silence), () => ({ high: top + STRIP_PX }));
  sheet.strip(`${key}-missing`, missing, { tone: "no_message", leastPx: 1.5 });
}

// A note that does not fit beside its title goes under it, in lines. Returns where they end.
function drawTitle(chart, title, note, top) {
  const y = top + TITLE_PX - 11;
  const beside = LEFT_PX + chart.label(title, LEFT_PX, y - 1, { tone: "ink", size: 13, weight: 600 }) + 8;
  const fits = (text, x) => x + chart.widthOf(text) < chart.width - 2;
  const lines = [];
  if (fits(note, beside)) chart.label(note, beside, y);
  else for (const word of note.split(" ")) lines.push(lines.length && fits(`${lines.at(-1)} ${word}`, LEFT_PX) ? `${lines.pop()} ${word}` : word);
  lines.forEach((line, index) => chart.label(line, LEFT_PX, y + LINE_PX * (index + 1)));
  return top + TITLE_PX + LINE_PX * lines.length;
}

// Each of these two returns where it ends.
function drawLane(chart, spec, data, bins, top) {
  const items = itemsOf(spec, data, bins);
  const [known, binS] = [items.filter(Boolean), bins[1]?.to - bins[1]?.from];
  const notes = [spec.unit + (spec.error && known.some((item) => !item.lacksError) ? ", with its error band" : "")];
  if (binS > 1) notes.push(`${spec.binned} of each ${binS} s`);
  const start = drawTitle(chart, spec.title, known.length ? notes.join("; ") : "not measured", top);
  const bottom = start + (data.series[spec.of].some((value) => value !== null) ? spec.height : 0);
  if (known.length) spec.draw(chart.lane(spec.key, start, bottom, spec.axis ?? axisFor(spec, known)), items, spec, data, bins);
  return bottom;
}

function drawEvents(chart, data, view, top) {
  const start = drawTitle(chart, "Events", data.hasEvents ? "without blinks; the strip shows where the eyes were not read" : "not measured", top);
  const isWanted = ([, kinds, optional]) =>
    optional ? data.episodes.some(({ kind }) => kinds.includes(kind)) : data.hasClosures || !kinds.includes("sleep");
  const rows = data.hasEvents ? EVENT_ROWS.filter(isWanted) : [];
  const bottom = start + ROW_PX * rows.length;
  const axis = { range: [rows.length - 0.5, -0.5], tickvals: [...rows.keys()], ticktext: rows.map(([name]) => name) };
  const [lane, episodes] = [rows.length && chart.lane("events", start, bottom, axis), episodesIn(data, view)];
  for (const [row, [, kinds]] of rows.entries()) {
    for (const kind of kinds) {
      const marks = changed(episodes.filter((episode) => episode.kind === kind), () => ({ low: row - 0.38, high: row + 0.38 }));
      lane.strip(kind, marks, { tone: kind, leastPx: 2.5 });
    }
  }
  return bottom;
}

function timeTicks(data, view, pixels) {
  const step = TIME_STEPS_S.find((s) => (pixels * s) / (view.to - view.from) >= 70) ?? TIME_STEPS_S.at(-1);
  const times = [];
  for (let t = Math.ceil((data.startS + view.from) / step) * step; t <= data.startS + view.to; t += step) times.push(t);
  return { tickvals: times.map((t) => t - data.startS), ticktext: times.map((t) => clock(t, data.withHours)), tickangle: 0, ticklabeloverflow: "allow" };
}

// Returns the bins that it drew. The pointer's events give an index into them.
function drawTimeline(node, data, view, width) {
  const pixels = width - LEFT_PX - RIGHT_PX;
  const [bins, ticks] = [binsOf(view, pixels), timeTicks(data, view, pixels)];
  const axis = { ...ticks, visible: true, anchor: "free", position: 1, side: "top", ticklabelstandoff: -AXIS_PX };
  const chart = new Chart(node, { ...view, left: LEFT_PX, right: RIGHT_PX, width, axis });
  const strips = [];
  const below = (key, end) => strips.push([key, end + 4]) && end + 4 + STRIP_PX;
  let y = AXIS_PX - 4;
  for (const spec of LANES) y = below(spec.key, drawLane(chart, spec, data, bins, y));
  y = below("eyes", drawEvents(chart, data, view, y));

  // One sheet lies over all lanes. It holds the strips, and takes the pointer.
  const sheet = chart.lane("reasons", AXIS_PX, y + 1, { xaxis: "x2" });
  for (const [key, top] of strips) drawReasons(sheet, key, data.reasons[key], bins, top);
  sheet.add("pointer", [bins.map(({ from, to }) => [(from + to) / 2, y])], { hoverinfo: "none", line: { width: 0 } });
  const cursor = { showspikes: true, spikemode: "across", spikesnap: "cursor", spikedash: "solid", spikethickness: -1, spikecolor: chart.colour("soft") };
  const xaxis2 = { ...cursor, anchor: `y${sheet.number}`, side: "bottom", ticklabelstandoff: 2, showgrid: false, fixedrange: false };
  // A finger scrolls the page, and zooms with the buttons.
  const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
  chart.draw({ height: y + AXIS_PX + 6, xaxis2, dragmode, hovermode: "x", hoverdistance: -1 }, {});
  return bins;
}
