// Makes elements. A string among the children becomes text, so no name is ever read as markup.

function filled(element, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(key, value);
    else if (value !== false) element.setAttribute(key, value);
  }
  for (const child of children.flat(2)) if (child) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const byId = (id) => document.getElementById(id);

const button = (text, click, title = false) => html("button", { click, title }, text);

/** A short name is not broken at its hyphens. */
const isShort = (text) => text.length <= 18;

/** Adds a value to the list that a map has for a key. */
function pushTo(map, key, value) {
  if (map.has(key)) map.get(key).push(value);
  else map.set(key, [value]);
}

/** A test for texts with every word of a query, in any case. A query in quotes is a whole line. */
function matcher(query) {
  const whole = query.toLowerCase().match(/^"(.+)"$/s)?.[1];
  const words = whole ? [`\n${whole}\n`] : query.toLowerCase().split(/\s+/);
  return (text) => words.every((word) => `\n${text.toLowerCase()}\n`.includes(word));
}
