// The report, and ways to make elements. Text from the model only ever becomes a text node.

/** @param {string} id */
function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/** @type {RunReport} */
const report = JSON.parse(byId("report").textContent ?? "");

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  for (const child of children) element.append(child);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function html(tag, attributes = {}, children = []) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function svg(tag, attributes = {}, children = []) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {(Node | string)[]} label
 * @param {() => void} action
 */
function button(label, action) {
  const made = html("button", { type: "button" }, label);
  made.addEventListener("click", action);
  return made;
}

/**
 * A patch of an outcome's texture, which the map defines.
 * @param {Outcome} outcome
 */
function swatch(outcome) {
  const area = { x: 0.5, y: 0.5, width: 23, height: 13 };
  return svg("svg", { class: "swatch", width: 24, height: 14, "aria-hidden": "true" }, [
    svg("rect", { ...area, fill: outcome.tint, stroke: outcome.ink }),
    svg("rect", { ...area, fill: outcome.textured ? `url(#${outcome.key})` : "none" }),
  ]);
}

/** @param {number} index */
function outcomeOf(index) {
  return report.outcomes[report.cases[index].outcome];
}

/**
 * @param {number} count
 * @param {string} noun
 */
function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * A number to six digits, or to as many as tell it from one that is `step` away.
 * @param {number} number
 * @param {number} step
 */
function spell(number, step) {
  const digits = Math.min(16, Math.max(6, Math.ceil(Math.log10(Math.abs(number) / step)) + 1));
  const rounded = Number(number.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e7);
  return (isPlain ? String(rounded) : rounded.toExponential()).replaceAll("-", "−");
}

/**
 * @param {number} axis
 * @param {number} value
 */
function spellOn(axis, value) {
  const [low, high] = report.axes[axis].window;
  return spell(value, (high - low) / 1e4);
}
