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

export function shape(tag, attributes = {}, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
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
