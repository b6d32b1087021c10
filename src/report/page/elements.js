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
 * A patch like a region of the map.
 * @param {Outcome} outcome
 * @param {{ink: string, tint: string}} colours
 */
function swatch(outcome, { ink, tint } = outcome) {
  const tiles = [0, 8, 16].flatMap((x) => [0, 8].map((y) => `translate(${x} ${y})`));
  return svg("svg", { class: "swatch", width: 24, height: 14, "aria-hidden": "true" }, [
    svg("rect", { x: 0.5, y: 0.5, width: 23, height: 13, fill: tint, stroke: ink }),
    ...tiles.map((transform) => svg("path", { d: outcome.texture ?? "", transform, stroke: "#0000006b" })),
  ]);
}

/**
 * A case's swatch, number and outcome.
 * @param {number} index
 */
function caseTitle(index) {
  return [swatch(outcomeOf(index), report.cases[index]), `Case ${index + 1}: ${outcomeOf(index).label}`];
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
