// Charts for the dashboard and the report. Plotly draws them. What is ours lies here: lines that
// break at each gap, error bands, strips, and labels that never touch.
// A tone is the name of a CSS variable, and each text is plain text.

const ruler = document.createElement("canvas").getContext("2d");
const CLEAR = "rgba(0, 0, 0, 0)";

// Plotly reads some tags in a text.
const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// The stretches of neighbouring items that are not null.
function unbroken(items) {
  const stretches = [[]];
  for (const item of items) item ? stretches.at(-1).push(item) : stretches.push([]);
  return stretches.filter((stretch) => stretch.length);
}

// An item lies at `x`, or lasts from `from` to `to`. Then the outline goes through its middle, and
// out to the ends of the stretch. So an item that stands alone shows too.
function outline(stretch, key) {
  const [first, last] = [stretch[0], stretch.at(-1)];
  const middles = stretch.map((item) => [item.x ?? (item.from + item.to) / 2, item[key]]);
  return [[first.x ?? first.from, first[key]], ...middles, [last.x ?? last.to, last[key]]];
}

// Lanes above each other, on one axis of time. Places are in pixels from the top left.
export class Chart {
  #traces = [];
  #labels = [];
  #lanes = [];

  // `axis` has further settings of Plotly's for the time.
  constructor(node, { from, to, left = 0, right = 0, width = node.clientWidth, axis = {} }) {
    this.style = getComputedStyle(node);
    Object.assign(this, { node, from, to, left, right, width, axis, em: parseFloat(this.style.fontSize) });
    this.perPx = (to - from) / (width - left - right);
  }

  colour(tone) {
    return this.style.getPropertyValue(`--${tone}`).trim();
  }

  px(x) {
    return this.left + (Math.min(Math.max(x, this.from), this.to) - this.from) / this.perPx;
  }

  // Without a `range`, its values are pixels too. Other settings are those of Plotly's y axis.
  lane(name, top, bottom, { range = [bottom, top], xaxis = "x", ...settings } = {}) {
    const number = this.#lanes.length ? this.#lanes.length + 1 : "";
    this.#lanes.push({ number, top, bottom, axis: { range, anchor: xaxis, visible: "tickvals" in settings || "nticks" in settings, ...settings } });
    const add = (part, pieces, trace) => {
      const points = pieces.flatMap((piece) => [...piece, [null, null]]);
      const [x, y] = [0, 1].map((index) => points.map((point) => point[index]));
      if (points.length) this.#traces.push({ uid: `-${name}-${part}`, x, y, xaxis, yaxis: `y${number}`, mode: "lines", hoverinfo: "skip", ...trace });
    };
    const fill = (part, pieces, { tone, opacity = 1, hint }) => {
      const hover = hint && { text: escaped(hint), hoverinfo: "text", hoveron: "fills" };
      add(part, pieces, { fill: "toself", fillcolor: this.colour(tone), opacity, line: { width: 0, simplify: false }, ...hover });
    };
    const stroke = (part, pieces, { tone, width = 1.5, dash }) => add(part, pieces, { line: { color: this.colour(tone), width, dash, simplify: false } });
    // In each list of items, null is a gap.
    return {
      number,
      add,
      line: (part, items, style) => stroke(part, unbroken(items).map((stretch) => outline(stretch, "y")), style),
      band: (part, items, style) => fill(part, unbroken(items).map((stretch) => [...outline(stretch, "high"), ...outline(stretch, "low").reverse()]), style),
      ticks: (part, xs, [low, high], style) => stroke(part, xs.map((x) => [[x, low], [x, high]]), style),
      // A box for each item, at least `leastPx` wide, so that one second in a day still shows.
      strip: (part, items, { leastPx = 0, ...style }) => {
        const least = leastPx * this.perPx;
        const boxes = items.map(({ from, to, low, high }) => {
          const start = Math.min(Math.max(from, this.from), this.to - least);
          const end = Math.max(Math.min(to, this.to), start + least);
          return [[start, low], [start, high], [end, high], [end, low]];
        });
        fill(part, boxes, style);
      },
    };
  }

  // `y` is its middle. Returns its width.
  label(text, x, y, { anchor = "left", tone = "soft", size = this.em, weight = 400, hint } = {}) {
    const font = { color: this.colour(tone), size, weight };
    const place = { xref: "paper", yref: "paper", x: 0, y: 1, xshift: x, yshift: -y, xanchor: anchor, yanchor: "middle" };
    this.#labels.push({ text: escaped(text), hovertext: hint && escaped(hint), font, showarrow: false, borderpad: 0, borderwidth: 0, ...place });
    return this.widthOf(text, size, weight);
  }

  // Each as near to its `x` as the edges allow. The earlier wins where two would touch.
  labelRow(labels, y, style = {}) {
    const [left, right, placed] = [this.left + 1, this.width - 2, []];
    for (const { text, x, hint } of labels) {
      const half = this.widthOf(text) / 2;
      const middle = Math.min(Math.max(this.px(x), left + half), right - half);
      const touches = (other) => Math.abs(other.middle - middle) < other.half + half + this.em / 2;
      if (2 * half > right - left || placed.some(touches)) continue;
      placed.push({ middle, half });
      this.label(text, middle, y, { anchor: "center", hint, ...style });
    }
  }

  widthOf(text, size = this.em, weight = 400) {
    ruler.font = `${weight} ${size}px ${this.style.fontFamily}`;
    return ruler.measureText(text).width;
  }

  // `layout` and `config` are further settings of Plotly's.
  draw({ height = this.node.clientHeight, ...layout } = {}, config = { staticPlot: true }) {
    const { width, left, right } = this;
    const isEmpty = !this.#lanes.length || Math.min(width - left - right, height) < 10;
    if (isEmpty) return Plotly.purge(this.node);
    const plain = { type: "linear", fixedrange: true, zeroline: false, gridcolor: this.colour("grid"), automargin: false };
    const domain = [left / width, 1 - right / width];
    const axes = { xaxis: { ...plain, domain, range: [this.from, this.to], visible: false, ...this.axis } };
    if (layout.xaxis2) axes.xaxis2 = { ...axes.xaxis, ...layout.xaxis2 };
    for (const { number, top, bottom, axis } of this.#lanes) {
      axes[`yaxis${number}`] = { ...plain, domain: [1 - bottom / height, 1 - top / height], ticklabelstandoff: 4, ...axis };
      // Plotly leaves out an axis that no trace is on.
      this.#traces.push({ uid: `-axis${number}`, x: [null], y: [null], mode: "lines", hoverinfo: "skip", xaxis: axis.anchor, yaxis: `y${number}` });
    }
    const font = { family: this.style.fontFamily, size: this.em, color: this.colour("soft") };
    const hoverlabel = { bgcolor: this.colour("card"), bordercolor: this.colour("line"), font: { ...font, color: this.colour("ink") } };
    const paper = { width, height, margin: { l: 0, r: 0, t: 0, b: 0 }, paper_bgcolor: CLEAR, plot_bgcolor: CLEAR, showlegend: false };
    const whole = { ...paper, font, hoverlabel, dragmode: false, annotations: this.#labels, ...layout, ...axes };
    return Plotly.react(this.node, this.#traces, whole, { displayModeBar: false, showTips: false, doubleClick: false, showAxisDragHandles: false, ...config });
  }
}
