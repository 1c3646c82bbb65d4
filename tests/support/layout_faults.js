// What a reader would find wrong with the page's texts, as a list of sentences.
() => {
  const SLACK_PX = 1;
  const faults = [];
  const page = document.documentElement;
  if (page.scrollWidth > page.clientWidth) faults.push("The page scrolls sideways.");

  const ruler = document.createElement("canvas").getContext("2d");
  const measure = (node, text) => {
    const { fontWeight, fontSize, fontFamily } = getComputedStyle(node);
    ruler.font = `${fontWeight} ${fontSize} ${fontFamily}`;
    return ruler.measureText(text);
  };

  // A box for each line of each text, as tall as its letters.
  const texts = [];
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const [node, range] = [walker.currentNode, document.createRange()];
    const [text, parent] = [node.data.trim(), node.parentElement];
    range.selectNode(node);
    const size = measure(parent, text);
    const isShown = text && !parent.closest("#js-plotly-tester"); // where Plotly measures texts
    for (const { left, right, top, width } of isShown ? range.getClientRects() : []) {
      const base = top + size.fontBoundingBoxAscent;
      const box = { left, right, top: base - size.actualBoundingBoxAscent, bottom: base + size.actualBoundingBoxDescent };
      if (width) texts.push({ text, parent, ...box });
    }
  }
  if (!texts.length) faults.push("The page has no text.");

  const isWithin = (a, b) => Math.max(b.left - a.left, a.right - b.right, b.top - a.top, a.bottom - b.bottom) <= SLACK_PX;
  const shared = (a, b, from, to) => Math.min(a[to], b[to]) - Math.max(a[from], b[from]) > SLACK_PX;
  const overlap = (a, b) => shared(a, b, "left", "right") && shared(a, b, "top", "bottom");
  for (const [index, box] of texts.entries()) {
    if (/(…|\.\.\.)$/.test(box.text)) faults.push(`"${box.text}" ends in an ellipsis.`);
    for (let node = box.parent; node !== document.body; node = node.parentElement) {
      const holds = getComputedStyle(node).overflow !== "visible" || node.matches("section, header, #overview a");
      if (holds && !isWithin(box, node.getBoundingClientRect())) faults.push(`"${box.text}" is clipped.`);
    }
    for (const other of texts.slice(0, index).filter((other) => overlap(box, other))) {
      faults.push(`"${box.text}" overlaps "${other.text}".`);
    }
  }

  for (const select of document.querySelectorAll("select")) {
    const { paddingLeft, fontSize } = getComputedStyle(select);
    const room = select.clientWidth - 2 * parseFloat(paddingLeft) - 1.3 * parseFloat(fontSize); // less its arrow
    const clipped = [...select.options].filter(({ text }) => select.clientWidth && measure(select, text).width > room);
    faults.push(...clipped.map(({ text }) => `"${text}" is clipped.`));
  }

  for (const line of document.querySelectorAll("path.js-line, path.ygrid")) {
    const chart = (line.closest(".frame") ?? line.ownerSVGElement).getBoundingClientRect();
    const near = texts.filter((box) => overlap(box, chart));
    const length = near.length ? line.getTotalLength() : 0;
    for (let along = 0; along < length; along += 3) {
      const { x, y } = line.getPointAtLength(along).matrixTransform(line.getScreenCTM());
      if (x < chart.left || x > chart.right) continue;
      const hit = near.find((box) => box.left < x && x < box.right && box.top < y && y < box.bottom);
      if (hit) faults.push(`"${hit.text}" lies over a line.`);
    }
  }
  return [...new Set(faults)];
}
