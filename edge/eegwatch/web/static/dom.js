// Building the page. Text from the monitor only ever becomes text nodes, never markup.

// A toggle button ignores presses for this long after one, so that a double tap does not undo it.
const TOGGLE_REST_MS = 2000;

export const byId = (id) => document.getElementById(id);

// An attribute or a child that is null, undefined or false is left out.
const given = (value) => value !== null && value !== undefined && value !== false;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (given(value)) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter(given));
  return node;
}

export const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const put = (node, ...children) => node.replaceChildren(...children.flat().filter(given));

export const section = (title, ...children) =>
  html("section", {}, title && html("h2", {}, title), ...children);
export const hint = (text) => html("p", { class: "hint" }, text);
export const notice = (text) => html("p", { class: "notice" }, text);
export const row = (...children) => html("div", { class: "row" }, ...children);
export const fields = (...children) => html("div", { class: "fields" }, ...children);
export const field = (label, control) => html("label", {}, label, control);
export const link = (href, label, attributes = {}) =>
  html("a", { class: "button", href, ...attributes }, label);

// `options` are [value, label] pairs.
export function select(options, chosen) {
  const node = html("select", {}, options.map(([value, label]) => html("option", { value }, label)));
  node.value = chosen;
  return node;
}

// These two touch the page only for a change, so that a screen reader does not repeat itself.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function setChildren(node, children) {
  const same =
    node.children.length === children.length &&
    children.every((child, index) => child.isEqualNode(node.children[index]));
  if (!same) node.replaceChildren(...children);
}

const restingUntil = {};

// Uses aria-disabled, as `disabled` would take the keyboard's focus off the button.
export function enable(id, enabled) {
  const resting = performance.now() < (restingUntil[id] ?? 0);
  byId(id).setAttribute("aria-disabled", !enabled || resting);
}

export function onPress(id, act) {
  byId(id).addEventListener("click", () => {
    if (byId(id).getAttribute("aria-disabled") === "false") act();
  });
}

// For a button whose second press would undo its first, as a double tap would.
export function onToggle(id, act) {
  onPress(id, () => {
    restingUntil[id] = performance.now() + TOGGLE_REST_MS;
    enable(id, false);
    act();
  });
}
