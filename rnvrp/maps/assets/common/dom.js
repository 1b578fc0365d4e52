// Building elements. Text only ever enters the page as text nodes and attribute values, never as markup.

/** Make an element from "tag.class.class", attributes and children. Null and false children are skipped. */
function el(spec, attributes = {}, ...children) {
  const [tag, ...classes] = spec.split(".");
  return dress(document.createElement(tag), classes, attributes, children);
}

function svg(spec, attributes = {}, ...children) {
  const [tag, ...classes] = spec.split(".");
  return dress(document.createElementNS("http://www.w3.org/2000/svg", tag), classes, attributes, children);
}

function dress(node, classes, attributes, children) {
  node.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null || value === undefined) continue;
    if (name === "style") Object.entries(value).forEach(([key, text]) => node.style.setProperty(key, text));
    else if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  fill(node, children);
  return node;
}

function fill(node, children) {
  node.replaceChildren();
  for (const child of children.flat(Infinity)) if (child || child === 0) node.append(child);
}

const ICONS = {
  back: "M15 5l-7 7 7 7",
  next: "M9 5l7 7-7 7",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  fit: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  layers: "M12 4l9 5-9 5-9-5zM3 14.5l9 5 9-5",
  depot: "M4 20V10l8-6 8 6v10zM10 20v-6h4v6",
  rest: "M9 6v12M15 6v12",
  lock: "M6 11h12v9H6zM8.5 11V8a3.5 3.5 0 0 1 7 0v3",
  unlocked: "M6 11h12v9H6zM8.5 11V7.5a3.5 3.5 0 0 1 6.8-1.2",
  undo: "M9 14L4 9l5-5M4 9h10a5.5 5.5 0 0 1 0 11h-3",
  redo: "M15 14l5-5-5-5M20 9H10a5.5 5.5 0 0 0 0 11h3",
  download: "M12 4v11M7 10.5l5 5 5-5M5 20h14",
  sheet: "M6 3h8l4 4v14H6zM9.5 12h5M9.5 16h5",
  close: "M6 6l12 12M18 6L6 18",
  search: "M10.5 4a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13zM15.5 15.5L20 20",
};

function icon(name) {
  return svg("svg.rn-icon", { viewBox: "0 0 24 24", "aria-hidden": true }, svg("path", { d: ICONS[name] }));
}

function iconButton(name, label, onclick) {
  return el("button.rn-icon-button", { title: label, "aria-label": label, onclick }, icon(name));
}

/** A small label. The tone is "good", "warn", "bad" or "plain". */
function chip(text, tone = "plain") {
  return el(`span.rn-chip.rn-${tone}`, {}, text);
}

function section(title, aside, ...children) {
  const heading = el("div.rn-heading", {}, el("h2", {}, title), aside);
  return el("section.rn-section", {}, heading, children);
}

/** Headline figures, from [label, value] pairs. */
function figures(...pairs) {
  const pair = ([label, value]) => el("div", {}, el("dt", {}, label), el("dd", {}, value));
  return el("dl.rn-figures", {}, pairs.filter(Boolean).map(pair));
}

/** A two-column list, from [label, value] pairs. */
function facts(...pairs) {
  const pair = ([label, value]) => [el("dt", {}, label), el("dd", {}, value)];
  return el("dl.rn-facts", {}, pairs.filter(Boolean).map(pair));
}

/** A list that shows its first items, and more on request, so that long ones stay quick. */
function longList(items, row, first = 100) {
  const list = el("div.rn-list");
  let shown = 0;
  const more = el("button.rn-more", { onclick: () => grow(500) });
  function grow(count) {
    list.append(...items.slice(shown, shown + count).map(row), more);
    shown += count;
    if (shown >= items.length) more.remove();
    else more.textContent = `Show more (${(items.length - shown).toLocaleString("en")} left)`;
  }
  grow(first);
  return list;
}

/** Listeners that report an item while the mouse or the keyboard focus is on it, and null afterwards. */
function pointing(report, item) {
  return {
    onpointerenter: (event) => event.pointerType === "mouse" && report(item),
    onpointerleave: () => report(null),
    onfocus: () => report(item),
    onblur: () => report(null),
  };
}
