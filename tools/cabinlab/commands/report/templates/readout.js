// The values under the pointer, in words.

const MAX_READ_EPISODES = 4;

function add(parent, tag, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function readingsAt(data, bin) {
  const of = (name) => gather(data.series[name], bin);
  const isOne = bin.to - bin.from === 1;
  const hrv = (name) => {
    const [value, error] = [of(`${name}_ms`), of(`${name}_error_ms`)];
    return value && `${Math.round(value.mean)}${error ? ` ± ${Math.round(error.mean)}` : ""} ms`;
  };
  const [pulse, score, road, perclos] = ["pr_bpm", "score", "eyes_on_road", "perclos_percent"].map(of);
  const flags = new Set(data.series.flags.slice(bin.from, bin.to).flatMap((index) => data.flags[index] ?? []));
  const level = data.levels[of("level")?.high]?.text ?? "Score";
  const readings = [
    ["Pulse", "pulse", pulse && `${Math.round(pulse.mean)} bpm`],
    ["RMSSD", "rmssd", hrv("rmssd")],
    ["SDNN", "sdnn", hrv("sdnn")],
    ["Fatigue", "fatigue", score && `${level}, ${isOne ? "" : "up to "}${Math.round(score.high)}`],
    ["Attention", "attention", road && (isOne ? (road.mean ? "On the road" : "Off the road") : `${Math.round(100 * road.mean)}% on the road`)],
  ].map(([title, key, text]) => {
    const loss = lossIn(data.reasons[key], bin);
    if (!text) return [title, `Unknown: ${loss?.gap.text ?? "No reason given"}`];
    return [title, loss ? `${text} (in part: ${(loss.silence ?? loss.gap).text})` : text];
  });
  const head = !road && of("on_road");
  if (head) readings.push(["Head", isOne ? (head.mean ? "Towards the road" : "Turned away") : `${Math.round(100 * head.mean)}% towards the road`]);
  if (perclos) readings.push(["PERCLOS", `${perclos.high}%`]);
  if (flags.size) readings.push(["Signs", [...flags].join(", ")]);
  return readings;
}

// `reach` is how many rows away an event may be, since its mark is wider than it is.
function fillReadout(readout, data, bin, reach) {
  const time = (row) => clock(data.startS + row, data.withHours);
  const episodes = episodesIn(data, { from: bin.from - reach, to: bin.to + reach });
  const lines = readingsAt(data, bin);
  lines.push(...episodes.slice(0, MAX_READ_EPISODES).map((episode) => [time(episode.from), episode.text]));
  if (episodes.length > MAX_READ_EPISODES) lines.push(["", `and ${episodes.length - MAX_READ_EPISODES} more`]);
  readout.replaceChildren();
  add(readout, "b", bin.to - bin.from === 1 ? time(bin.to) : `${time(bin.from)} to ${time(bin.to)}`);
  for (const [title, text] of lines) {
    const line = add(readout, "div");
    add(line, "small", title);
    add(line, "span", text);
  }
}

function fillLegend(legend, data) {
  const gaps = Object.entries(data.gaps).flatMap(([key, own]) => (key === "head" ? [] : own));
  const tones = new Map(gaps.map((gap) => [gap.text, gap.tone]));
  if (tones.size) add(legend, "span", "The strip under a lane says why it is unknown:");
  for (const [text, tone] of tones) {
    const entry = add(legend, "span");
    Object.assign(add(entry, "i"), { className: "swatch", style: `--tone: var(--${tone})` });
    entry.append(text);
  }
}
