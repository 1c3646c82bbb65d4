// Text reaches the page only through these, and so is never taken for markup.

export const byId = (id) => document.getElementById(id);

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function element(tag, className = "", ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

const looks = new WeakMap();
const dark = matchMedia("(prefers-color-scheme: dark)");

// Whether a chart must be drawn again, for other `content`, another size or other colours.
export function isDue(node, ...content) {
  const look = JSON.stringify([content, node.clientWidth, node.clientHeight, dark.matches]);
  const hasChanged = look !== looks.get(node);
  looks.set(node, look);
  return hasChanged;
}

// Leaves out the items that the first row has no room for.
export function keepToOneRow(list) {
  const items = [...list.children];
  for (const item of items) item.hidden = false;
  for (const item of items.filter((item) => item.offsetTop > items[0].offsetTop)) item.hidden = true;
}

export function setList(list, texts) {
  if (list.textContent !== texts.join("")) {
    list.replaceChildren(...texts.map((text) => element("li", "", text)));
  }
}
