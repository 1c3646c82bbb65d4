// Room for a chart's texts, in the font that this screen has.

import { shape } from "./dom.js";

const ruler = document.createElement("canvas").getContext("2d");

export const emPx = (svg) => parseFloat(getComputedStyle(svg).fontSize);

// Sets texts in one row, each as near to its `x` as the edges allow. The earlier wins where two would touch.
export function labelRow(svg, labels, y, { left = 0, className = "" } = {}) {
  const em = emPx(svg);
  ruler.font = `${em}px ${getComputedStyle(svg).fontFamily}`;
  const [right, placed] = [svg.clientWidth - 1, []];
  for (const { text, x, title } of labels) {
    const half = ruler.measureText(text).width / 2;
    const middle = Math.min(Math.max(x, left + half), right - half);
    if (2 * half > right - left || placed.some((other) => Math.abs(other.middle - middle) < other.half + half + em / 2)) continue;
    const node = shape("text", { class: className, x: middle, y, "text-anchor": "middle" }, text);
    if (title) node.append(shape("title", {}, title));
    placed.push({ middle, half, node });
  }
  return placed.map(({ node }) => node);
}
