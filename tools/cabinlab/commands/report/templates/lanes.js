// Draws the lanes of one timeline as SVG.

const [LEFT, RIGHT, TITLE, STRIP, ROW] = [76, 26, 27, 7, 17];
const LEVEL_TONES = ["alert", "tiring", "drowsy", "asleep"];
const TIME_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 28800];
const EVENT_ROWS = [
  ["Closures", ["microsleep", "sleep", "unresponsive"]],
  ["Head drops", ["head_drop"]],
  ["Yawns", ["yawn"]],
  ["Looks away", ["looking_away"]],
  ["New driver", ["driver_changed"], "only if any"],
  ["Other", ["other"], "only if any"],
];
// `binned` says what is drawn where several seconds share a bin.
const LANES = [
  { key: "pulse", title: "Pulse", unit: "bpm", binned: "mean and range", of: "pr_bpm", height: 104, least: 20, draw: drawLine },
  { key: "rmssd", title: "HRV: RMSSD", unit: "ms", binned: "mean", of: "rmssd_ms", error: "rmssd_error_ms", height: 66, least: 30, draw: drawLine },
  { key: "sdnn", title: "HRV: SDNN", unit: "ms", binned: "mean", of: "sdnn_ms", error: "sdnn_error_ms", height: 66, least: 30, draw: drawLine },
  { key: "fatigue", title: "Fatigue", unit: "score, in the colour of its level; the dark line is PERCLOS in %", binned: "highest", of: "score", height: 84, ticks: [0, 30, 60, 90], top: 100, draw: drawFatigue },
  { key: "attention", title: "Attention", unit: "seconds in glances away, of the last 30; marks on top are eyes off the road", binned: "highest", of: "eyes_on_road", height: 60, ticks: [0, 10, 20, 30], top: 36, draw: drawAttention },
];

function add(parent, name, attributes, text) {
  const element = document.createElementNS(parent.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  if (text) element.textContent = text;
  return parent.appendChild(element);
}

const point = (x, y) => `${x.toFixed(1)},${y.toFixed(1)}`;
const box = (x0, x1, y0, y1) => `M${point(x0, y0)}H${x1.toFixed(1)}V${y1.toFixed(1)}H${x0.toFixed(1)}z`;

// Collects shapes by class, since one long path draws far quicker than many short ones.
class Paths extends Map {
  put(name, shape) { this.set(name, (this.get(name) ?? "") + shape); }
  into(group) { for (const [name, d] of this) add(group, "path", { class: name, d }); }
}

// Through the middle of each bin, and out to the ends of the stretch.
function outline(stretch, x, yOf) {
  const [first, last] = [stretch[0], stretch.at(-1)];
  const middles = stretch.map((item) => point(x((item.from + item.to) / 2), yOf(item)));
  return [point(x(first.from), yOf(first)), ...middles, point(x(last.to), yOf(last))];
}

const gathered = (values, bins) => bins.map((bin) => { const all = gather(values, bin); return all && { ...bin, ...all }; });

function pointsOf(lane, data, bins) {
  const points = gathered(data.series[lane.of], bins);
  if (!lane.error) return points;
  return points.map((item) => {
    const error = item && gather(data.series[lane.error], item)?.mean;
    return item && { ...item, bare: error === undefined, low: Math.max(item.mean - (error ?? 0), 0), high: item.mean + (error ?? 0) };
  });
}

function scaleOf(lane, points) {
  if (lane.ticks) return { low: 0, high: lane.top, ticks: lane.ticks };
  let [low, high] = [Math.min(...points.map((p) => p.low)), Math.max(...points.map((p) => p.high))];
  const room = Math.max(lane.least - (high - low), 0) / 2;
  [low, high] = [Math.max(low - room, 0), high + room];
  const step = [5, 10, 20, 25, 50, 100, 200, 500, 2000].find((s) => (high - low) / s <= lane.height / 24);
  [low, high] = [Math.floor(low / step) * step, Math.ceil(high / step) * step];
  return { low, high, ticks: Array.from({ length: (high - low) / step + 1 }, (_, i) => low + i * step) };
}

function drawLine(paths, { lane, points, x, y }) {
  for (const stretch of unbroken(points.map((item) => (item?.bare ? null : item)))) {
    const edge = [...outline(stretch, x, (p) => y(p.high)), ...outline(stretch, x, (p) => y(p.low)).reverse()];
    paths.put(`band ${lane.key}`, `M${edge.join(" ")}z`);
  }
  for (const stretch of unbroken(points)) paths.put(`line ${lane.key}`, `M${outline(stretch, x, (p) => y(p.mean)).join(" ")}`);
}

function drawFatigue(paths, { data, bins, points, x, y }) {
  for (const item of points.filter(Boolean)) {
    const tone = LEVEL_TONES[gather(data.series.level, item)?.high] ?? "other";
    paths.put(`tint ${tone}`, box(x(item.from), x(item.to), Math.min(y(item.high), y(0) - 3), y(0)));
  }
  for (const stretch of unbroken(gathered(data.series.perclos_percent, bins))) {
    paths.put("line perclos", `M${outline(stretch, x, (p) => y(p.high)).join(" ")}`);
  }
}

function drawAttention(paths, { data, points, x, y }) {
  const away = points.map((item) => item && gathered(data.series.away_in_30_s, [item])[0]);
  for (const stretch of unbroken(away)) {
    const edge = outline(stretch, x, (p) => y(p.high)).join(" ");
    paths.put("band attention", `M${edge} ${point(x(stretch.at(-1).to), y(0))} ${point(x(stretch[0].from), y(0))}z`);
    paths.put("line attention", `M${edge}`);
  }
  for (const item of points.filter((item) => item?.low === 0)) {
    paths.put("solid attention", box(x(item.from), x(item.to), y(36), y(36) + Math.max(7 * (1 - item.mean), 1.5)));
  }
}

// Under a lane, why it is unknown. Even one second in a wide bin leaves a mark.
function drawGaps(paths, reasons, bins, x, top) {
  const losses = bins.map((bin) => ({ bin, ...lossIn(reasons, bin) })).filter((loss) => loss.gap);
  for (const { bin, gap, share } of losses) {
    paths.put(`solid ${gap.group}`, box(x(bin.from), x(bin.to), top, top + Math.max(STRIP * share, 2)));
  }
  for (const { bin } of losses.filter((loss) => loss.silence)) {
    paths.put("solid silence missing", box(x(bin.from), Math.max(x(bin.to), x(bin.from) + 1.5), top, top + STRIP));
  }
}

function drawLane(svg, lane, { data, bins, x, width, top }) {
  const group = add(svg, "g", { "data-lane": lane.key });
  const [points, paths] = [pointsOf(lane, data, bins), new Paths()];
  const known = points.filter(Boolean);
  const never = !data.series[lane.of].some((value) => value !== null);
  const bottom = top + TITLE + (never ? 0 : lane.height);
  const notes = [lane.unit + (lane.error && known.some((p) => !p.bare) ? ", with its error band" : "")];
  if (bins[1]?.to - bins[1]?.from > 1) notes.push(`${lane.binned} of each ${bins[1].to - bins[1].from} s`);
  const title = add(group, "text", { class: "title", x: LEFT, y: top + TITLE - 7 }, lane.title);
  add(title, "tspan", { dx: 8 }, known.length ? notes.join("; ") : "not measured");
  if (known.length) {
    const scale = scaleOf(lane, known);
    const y = (value) => bottom - (lane.height * (value - scale.low)) / (scale.high - scale.low);
    for (const tick of scale.ticks) {
      paths.put("grid", `M${point(LEFT, y(tick))}H${width - RIGHT}`);
      add(group, "text", { x: LEFT - 6, y: y(tick) + 4, "text-anchor": "end" }, String(tick));
    }
    lane.draw(paths, { lane, data, bins, points, x, y });
  }
  drawGaps(paths, data.reasons[lane.key], bins, x, bottom + 4);
  paths.into(group);
  return [top + TITLE, bottom + 4 + STRIP];
}

function drawEvents(svg, { data, bins, view, x, width, top }) {
  const [group, paths] = [add(svg, "g", { "data-lane": "events" }), new Paths()];
  const title = add(group, "text", { class: "title", x: LEFT, y: top + TITLE - 7 }, "Events");
  add(title, "tspan", { dx: 8 }, data.hasEvents ? "without blinks; the strip shows where the eyes were not read" : "not measured");
  let y = top + TITLE;
  for (const [name, kinds, optional] of data.hasEvents ? EVENT_ROWS : []) {
    if (kinds.includes("sleep") && !data.hasClosures) continue;
    if (optional && !data.episodes.some((episode) => kinds.includes(episode.kind))) continue;
    add(group, "text", { x: LEFT - 6, y: y + ROW / 2 + 4, "text-anchor": "end" }, name);
    paths.put("grid", `M${point(LEFT, y + ROW / 2)}H${width - RIGHT}`);
    for (const kind of kinds) {
      for (const episode of episodesIn(data, view).filter((episode) => episode.kind === kind)) {
        const [from, to] = [episode.from, episode.to].map((row) => x(Math.min(Math.max(row, view.from), view.to)));
        paths.put(`solid ${kind}`, box(from, Math.max(to, from + 2.5), y + 2, y + ROW - 2));
      }
    }
    y += ROW;
  }
  drawGaps(paths, data.reasons.eyes, bins, x, y + 2);
  paths.into(group);
  return [top + TITLE, y + 2 + STRIP];
}

const episodesIn = (data, part) => data.episodes.filter((episode) => episode.from <= part.to && episode.to >= part.from);

// Returns the bins that it drew.
function drawTimeline(svg, data, view, width) {
  const pixels = width - LEFT - RIGHT;
  const x = (row) => LEFT + (pixels * (row - view.from)) / (view.to - view.from);
  const frame = { data, view, bins: binsOf(view, pixels), x, width };
  svg.replaceChildren();
  const [grid, spans] = [add(svg, "path", { class: "grid" }), []];
  for (const lane of LANES) spans.push(drawLane(svg, lane, { ...frame, top: spans.at(-1)?.[1] ?? 12 }));
  spans.push(drawEvents(svg, { ...frame, top: spans.at(-1)[1] }));
  const bottom = spans.at(-1)[1];
  const step = TIME_STEPS_S.find((s) => (pixels * s) / (view.to - view.from) >= 70) ?? TIME_STEPS_S.at(-1);
  let lines = "";
  for (let t = Math.ceil((data.startS + view.from) / step) * step; t <= data.startS + view.to; t += step) {
    const at = x(t - data.startS);
    lines += spans.map(([from, to]) => `M${point(at, from)}V${to}`).join("");
    for (const y of [11, bottom + 15]) add(svg, "text", { x: at, y, "text-anchor": "middle" }, clock(t, data.withHours));
  }
  grid.setAttribute("d", lines);
  svg.setAttribute("viewBox", `0 0 ${width} ${bottom + 22}`);
  return frame.bins;
}
