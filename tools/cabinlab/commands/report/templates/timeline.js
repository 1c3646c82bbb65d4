// Unpacks the page, and wires each drive's timeline to the pointer, the buttons and the printer.

const [MIN_VIEW_S, MIN_WIDTH_PX, PRINT_WIDTH_PX] = [10, 300, 900];

function unpacked(id) {
  const text = atob(document.getElementById(id).textContent);
  const bytes = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

function prepare(data) {
  data.withHours = data.startS + data.lengthS >= 3600;
  data.reasons = Object.fromEntries(Object.entries(data.gaps).map(([key, gaps]) => [key, reasonsByRow(gaps, data.lengthS)]));
  for (const episode of data.episodes) {
    // One that began after the last whole second still gets its mark.
    episode.from = Math.min(episode.t - data.startS, data.lengthS);
    episode.to = Math.max(episode.from + episode.lengthS, 0);
  }
}

function start(article, data) {
  const [chart, plot, readout, shown] = [".chart", ".plot", ".readout", ".shown"].map((s) => article.querySelector(s));
  const fullWidth = () => Math.max(chart.clientWidth, MIN_WIDTH_PX);
  let [view, bins, width, isPrinting, pointer] = [{ from: 0, to: data.lengthS }, [], 0, false, {}];

  function draw(pixels = fullWidth()) {
    const isFirst = !width;
    width = pixels;
    bins = drawTimeline(plot, data, view, width);
    if (isFirst) listen();
    // With this, the style sheet can scale it to the paper.
    for (const svg of plot.querySelectorAll(".main-svg")) svg.setAttribute("viewBox", `0 0 ${width} ${plot.layout.height}`);
    shown.textContent = [view.from, view.to].map((row) => clock(data.startS + row, data.withHours)).join(" to ");
    readout.hidden = true;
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

  function listen() {
    plot.on("plotly_relayout", (change) => "xaxis2.range[0]" in change && show(change["xaxis2.range[0]"], change["xaxis2.range[1]"]));
    plot.on("plotly_doubleclick", () => show(0, data.lengthS));
    plot.on("plotly_unhover", () => (readout.hidden = true));
    for (const name of ["plotly_hover", "plotly_click"]) plot.on(name, readOut); // a finger cannot hover
    for (const name of ["pointerdown", "pointermove"]) chart.addEventListener(name, (event) => (pointer = event), true);
  }

  function readOut({ points: [point] }) {
    fillReadout(readout, data, bins[point.pointIndex], (2 * (view.to - view.from)) / width);
    readout.hidden = false;
    const { left, top } = chart.getBoundingClientRect();
    const [x, y] = [pointer.clientX - left, pointer.clientY - top];
    readout.style.left = `${Math.max(x + 14 + readout.offsetWidth < width ? x + 14 : x - 14 - readout.offsetWidth, 0)}px`;
    readout.style.top = `${Math.max(Math.min(y + 14, chart.clientHeight - readout.offsetHeight), 0)}px`;
  }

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
  // Each in a task of its own, so that a page of many runs answers while they are drawn.
  const refit = () => setTimeout(() => isPrinting || fullWidth() === width || draw());
  addEventListener("beforeprint", () => { isPrinting = true; draw(PRINT_WIDTH_PX); });
  addEventListener("afterprint", () => { isPrinting = false; refit(); });
  prepare(data);
  fillLegend(article.querySelector(".reasons"), data);
  new ResizeObserver(refit).observe(chart);
}

const [plotly, timelines] = await Promise.all(["plotly", "timelines"].map(unpacked));
add(document.head, "script", plotly); // the page's policy allows it by its hash
JSON.parse(timelines).forEach((data, index) => start(document.querySelectorAll("article")[index], data));
