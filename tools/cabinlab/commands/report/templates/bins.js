// A drive's seconds, gathered into as many bins as the screen can show. Row r is the time
// from r to r + 1 after the drive's start, and null is a second that was not measured.

// Bins begin on multiples of their size, so that panning does not reshape the lines.
function binsOf(view, pixels) {
  const size = Math.ceil((view.to - view.from) / (pixels / 1.5));
  const bins = [];
  for (let row = view.from - (view.from % size); row < view.to; row += size) {
    bins.push({ from: Math.max(row, view.from), to: Math.min(row + size, view.to) });
  }
  return bins;
}

// Null if no second of the bin is known.
function gather(values, bin) {
  let [count, sum, low, high] = [0, 0, Infinity, -Infinity];
  for (let row = bin.from; row < bin.to; row++) {
    const value = values[row];
    if (value === null) continue;
    [count, sum, low, high] = [count + 1, sum + value, Math.min(low, value), Math.max(high, value)];
  }
  return count ? { mean: sum / count, low, high } : null;
}

// For each row, the reason that it is unknown, or null.
function reasonsByRow(gaps, length) {
  const rows = new Array(length).fill(null);
  for (const gap of gaps) {
    for (let i = 0; i < gap.edges.length; i += 2) rows.fill(gap, gap.edges[i], gap.edges[i + 1]);
  }
  return rows;
}

// The share of a bin that is unknown, its main reason, and whether any message is missing.
function lossIn(reasons, bin) {
  const counts = new Map();
  let lost = 0;
  for (const gap of reasons.slice(bin.from, bin.to)) {
    if (gap === null) continue;
    counts.set(gap, (counts.get(gap) ?? 0) + 1);
    lost += 1;
  }
  if (!lost) return null;
  const gaps = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a));
  const silence = gaps.find((gap) => gap.tone === "no_message");
  return { share: lost / (bin.to - bin.from), gap: gaps[0], silence };
}

function clock(t, withHours) {
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  if (withHours) return `${Math.floor(t / 3600)}:${two((t / 60) % 60)}:${two(t % 60)}`;
  return `${Math.floor(t / 60)}:${two(t % 60)}`;
}
