// The map: a drawing for each slice, with the chosen case outlined and the chosen point marked.

let shownSlice = -1;

/**
 * @param {number[]} node The place of each slider.
 * @param {number} chosenCase
 * @param {(number | null)[]} point
 */
function drawMap(node, chosenCase, point) {
  const { slices, sliced } = report.map;
  const slice = slices.findIndex((own) => sliced.every((axis, at) => own.node[at] === node[axis]));
  if (slice !== shownSlice) {
    const parsed = new DOMParser().parseFromString(slices[slice].svg, "image/svg+xml");
    parsed.querySelector("title")?.remove();
    parsed.documentElement.setAttribute("aria-label", "Map of the parameter space");
    byId("map").replaceChildren(parsed.documentElement);
    byId("map-note").textContent = slices[slice].note;
    shownSlice = slice;
  }
  byId("map").querySelectorAll(".highlight").forEach((old) => old.remove());
  const [area, ...rest] = byId("map").querySelectorAll(`[data-case="${chosenCase + 1}"]`);
  if (area) {
    area.parentElement?.append(highlighted(area));
    rest[0].before(highlighted(rest[0]));
  }
  byId("map").firstElementChild?.append(pointer(point));
}

/**
 * A copy of a case's shapes with a heavy outline.
 * @param {Element} shapes
 */
function highlighted(shapes) {
  const copies = [...shapes.children].map((shape) => shape.cloneNode());
  const d = shapes.firstElementChild?.getAttribute("d") ?? "";
  const outline = svg("path", { d, fill: "none", stroke: "#000", "stroke-width": 5 });
  const isArea = shapes.parentElement?.hasAttribute("clip-path");
  if (!isArea) outline.setAttribute("stroke-width", "3");
  return svg("g", { class: "highlight" }, isArea ? [outline, ...copies] : [outline]);
}

/** @param {(number | null)[]} point */
function pointer(point) {
  const { shown, pixels } = report.map;
  const [x, y] = shown.map((axis, side) => {
    const scale = { window: report.axes[axis].window, pixels: pixels[side], column: 0 };
    return point[axis] === null ? undefined : place(scale, point[axis]);
  });
  const cross = `M${x} ${y}m-11 0h7m8 0h7m-11-11v7m0 8v7`;
  const line = `M${x} ${pixels[1][1] - 6}V${pixels[1][0]}m-4 ${pixels[1][1] - pixels[1][0] - 12}l4 6l4-6z`;
  const d = x === undefined ? "" : y === undefined ? line : cross;
  return svg("g", { class: "highlight pointer" }, [
    svg("path", { d, stroke: "#fff", "stroke-width": 4.5 }),
    svg("path", { d, stroke: "#000", "stroke-width": 2, fill: "#000" }),
  ]);
}

/**
 * The case under a click, and the value of each shown axis there.
 * @param {MouseEvent} click
 */
function locate(click) {
  const drawing = byId("map").querySelector("svg");
  const group = click.target instanceof Element ? click.target.closest("[data-case]") : null;
  if (!drawing || !group) return null;
  const at = new DOMPoint(click.clientX, click.clientY).matrixTransform(drawing.getScreenCTM()?.inverse());
  const values = report.map.shown.map((axis, side) => {
    const [[low, high], [from, to]] = [report.axes[axis].window, report.map.pixels[side]];
    return low + (([at.x, at.y][side] - from) / (to - from)) * (high - low);
  });
  return { index: Number(group.getAttribute("data-case")) - 1, values };
}
