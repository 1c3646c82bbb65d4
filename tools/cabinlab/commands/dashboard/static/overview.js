// A card for each monitor on the broker.

import { describeAttention } from "./attention.js";
import { drawTrend } from "./charts.js";
import { glance } from "./detail.js";
import { byId, element, setText, shape } from "./dom.js";
import { LEVELS, LINKS, number } from "./words.js";

const cards = new WeakMap();

function newCard(monitor) {
  const [link, pulse] = [element("span", "badge"), element("b")];
  const [reason, level, trend] = [element("p", "note"), element("p", "level"), shape("svg", { "aria-hidden": true })];
  const attention = element("p", "note");
  const top = element("div", "top", element("span", "name", monitor.name), link);
  const node = element("a", "", top, element("p", "reading", pulse, " bpm"), reason, trend, level, attention);
  node.href = `#${encodeURIComponent(monitor.name)}`;
  return { node, link, pulse, reason, level, trend, attention };
}

export function showOverview(monitors, at) {
  const sorted = [...monitors].sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  for (const monitor of sorted) if (!cards.has(monitor)) cards.set(monitor, newCard(monitor));
  const [parent, nodes] = [byId("overview"), sorted.map((monitor) => cards.get(monitor).node)];
  // Cards stay in place where they can, so that a click or the focus is not lost.
  if (nodes.length !== parent.children.length || nodes.some((node, index) => node !== parent.children[index])) {
    parent.replaceChildren(...nodes);
  }
  for (const monitor of sorted) {
    const [card, { bpm, reason, level }] = [cards.get(monitor), glance(monitor, at)];
    card.node.dataset.level = level;
    setText(card.link, LINKS.get(monitor.link(at)));
    setText(card.pulse, number(bpm));
    setText(card.reason, reason);
    setText(card.level, `${LEVELS.get(level).sign} ${LEVELS.get(level).name}`);
    const { state, text } = describeAttention(monitor.current("attention", at));
    card.attention.dataset.attention = state;
    setText(card.attention, monitor.tellsAttention && monitor.link(at) === "live" ? text : "");
    drawTrend(card.trend, monitor, at, { bare: true });
  }
}
