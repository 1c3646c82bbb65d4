// Wires each drive's timeline to the pointer, the buttons and the printer.

const [MIN_VIEW_S, MIN_DRAG_PX, PRINT_WIDTH_PX] = [10, 6, 900];

function load(article) {
  const data = JSON.parse(article.querySelector("script").textContent);
  data.withHours = data.startS + data.lengthS >= 3600;
  data.reasons = Object.fromEntries(Object.entries(data.gaps).map(([key, gaps]) => [key, reasonsByRow(gaps, data.lengthS)]));
  for (const episode of data.episodes) {
    // One that began after the last whole second still gets its mark.
    episode.from = Math.min(episode.t - data.startS, data.lengthS);
    episode.to = Math.max(episode.from + episode.lengthS, 0);
  }
  return data;
}

function start(article) {
  const data = load(article);
  const [chart, svg, cursor, readout, shown] = [".chart", "svg", ".cursor", ".readout", ".shown"].map((s) => article.querySelector(s));
  let [view, bins, width, dragX] = [{ from: 0, to: data.lengthS }, [], 0, null];

  function draw(pixels = chart.clientWidth) {
    width = Math.max(pixels, 300);
    bins = drawTimeline(svg, data, view, width);
    shown.textContent = [view.from, view.to].map((row) => clock(data.startS + row, data.withHours)).join(" to ");
    cursor.hidden = readout.hidden = true;
    const length = view.to - view.from;
    const idle = { earlier: !view.from, later: view.to === data.lengthS, in: length <= MIN_VIEW_S };
    for (const button of article.querySelectorAll("[data-move]")) button.disabled = idle[button.dataset.move] ?? length === data.lengthS;
  }

  function show(from, to) {
    const length = Math.min(Math.max(Math.round(to - from), MIN_VIEW_S), data.lengthS);
    from = Math.min(Math.max(Math.round((from + to - length) / 2), 0), data.lengthS - length);
    view = { from, to: from + length };
    draw();
  }

  const xOf = (event) => Math.min(Math.max(event.clientX - chart.getBoundingClientRect().left, LEFT), width - RIGHT);
  const rowsPerPixel = () => (view.to - view.from) / (width - LEFT - RIGHT);
  const rowAt = (x) => view.from + (x - LEFT) * rowsPerPixel();

  function hover(event) {
    const x = xOf(event);
    Object.assign(cursor.style, { left: `${Math.min(x, dragX ?? x)}px`, width: `${Math.abs(x - (dragX ?? x))}px` });
    fillReadout(readout, data, bins.find((bin) => bin.to > rowAt(x)) ?? bins.at(-1), 2 * rowsPerPixel());
    cursor.hidden = readout.hidden = false;
    const y = event.clientY - chart.getBoundingClientRect().top;
    readout.style.left = `${Math.max(x + 14 + readout.offsetWidth < width ? x + 14 : x - 14 - readout.offsetWidth, 0)}px`;
    readout.style.top = `${Math.max(Math.min(y + 14, chart.clientHeight - readout.offsetHeight), 0)}px`;
  }

  chart.onpointermove = hover;
  chart.onpointerleave = chart.onpointercancel = () => { cursor.hidden = readout.hidden = true; dragX = null; };
  chart.ondblclick = () => show(0, data.lengthS);
  chart.onpointerdown = (event) => {
    if (event.button) return;
    chart.setPointerCapture(event.pointerId);
    dragX = xOf(event);
    hover(event);
  };
  chart.onpointerup = (event) => {
    const ends = [dragX ?? xOf(event), xOf(event)].sort((a, b) => a - b);
    dragX = null;
    if (ends[1] - ends[0] >= MIN_DRAG_PX) show(...ends.map(rowAt));
  };
  article.onclick = (event) => {
    const { move, from, to } = event.target.dataset;
    const half = (view.to - view.from) / 2;
    const moves = { earlier: [-1, -1], later: [1, 1], in: [0.5, -0.5], out: [-1, 1] };
    if (move === "whole") show(0, data.lengthS);
    else if (move) show(view.from + half * moves[move][0], view.to + half * moves[move][1]);
    else if (from) {
      show(from - data.startS, to - data.startS);
      chart.parentElement.scrollIntoView({ block: "nearest" });
    }
  };
  let printing = false;
  addEventListener("beforeprint", () => { printing = true; draw(PRINT_WIDTH_PX); });
  addEventListener("afterprint", () => { printing = false; draw(); });
  new ResizeObserver(() => printing || Math.max(chart.clientWidth, 300) === width || draw()).observe(chart);
  fillLegend(article.querySelector(".reasons"), data);
  draw();
}

document.querySelectorAll("article").forEach(start);
