// A card for each monitor on the broker.

import { describeAttention } from "./attention.js";
import { glance } from "./detail.js";
import { byId, element, setText } from "./dom.js";
import { levelSign, LINKS, number, say } from "./labels.js";
import { drawTrend } from "./trends.js";
import { describeWarning } from "./warnings.js";

const TRENDS_PER_S = 8; // many cards take turns
const cards = new WeakMap();

function newCard(monitor) {
  const [link, pulse] = [element("span", "badge"), element("b")];
  const [reason, level, trend] = [element("p", "note"), element("p", "level"), element("div", "chart")];
  trend.ariaHidden = true;
  const [attention, warning] = [element("p", "note"), element("p", "warning")];
  const top = element("div", "top", element("span", "name", monitor.name), link);
  const node = element("a", "", top, warning, element("p", "reading", pulse, " bpm"), reason, trend, level, attention);
  node.href = `#${encodeURIComponent(monitor.name)}`;
  return { node, link, pulse, reason, level, trend, attention, warning };
}

export function showOverview(monitors, at) {
  const sorted = [...monitors].sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  for (const monitor of sorted) if (!cards.has(monitor)) cards.set(monitor, newCard(monitor));
  const [parent, nodes] = [byId("overview"), sorted.map((monitor) => cards.get(monitor).node)];
  // Cards stay in place where they can, so that a click or the focus is not lost.
  if (nodes.length !== parent.children.length || nodes.some((node, index) => node !== parent.children[index])) {
    parent.replaceChildren(...nodes);
  }
  const periodS = Math.max(sorted.length / TRENDS_PER_S, 1);
  for (const [index, monitor] of sorted.entries()) {
    const [card, { bpm, reason, level }] = [cards.get(monitor), glance(monitor, at)];
    Object.assign(card.node.dataset, { level, link: monitor.link(at) });
    const warning = describeWarning(monitor, at);
    card.warning.dataset.urgency = warning?.urgency;
    setText(card.warning, warning?.text ?? "");
    setText(card.link, LINKS[monitor.link(at)]);
    setText(card.pulse, number(bpm));
    setText(card.reason, reason);
    setText(card.level, `${levelSign(level)} ${say("level", level)}`);
    const { state, text } = describeAttention(monitor.current("attention", at));
    card.attention.dataset.attention = state;
    setText(card.attention, monitor.link(at) === "live" ? text : "");
    drawTrend(card.trend, monitor, at, Math.floor(at / periodS + index / sorted.length), { bare: true });
  }
}
