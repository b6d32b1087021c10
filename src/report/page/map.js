// The map: a drawing for each slice, with the chosen case outlined and the chosen point marked.

let shownSlice = -1;

/**
 * How far a point is from a slice, in shares of the axes.
 * @param {(number | null)[]} point
 * @param {Slice} slice
 */
function distanceFrom(point, { place }) {
  const gaps = report.map.sliced.map((axis, side) => {
    const [low, high] = report.axes[axis].window;
    return ((point[axis] ?? place[side]) - place[side]) / (high - low);
  });
  return Math.hypot(...gaps);
}

/**
 * Draws the slice that a point lies in.
 * @param {number} chosenCase
 * @param {(number | null)[]} point
 * @param {number[]} others The values of the parameters that the case lacks.
 */
function drawMap(chosenCase, point, others) {
  const { slices } = report.map;
  const distances = slices.map((own) => distanceFrom(point.map((value, axis) => value ?? others[axis]), own));
  const slice = distances.indexOf(Math.min(...distances));
  const isElsewhere = distanceFrom(point, slices[slice]) > 0;
  byId("map-note").textContent = (isElsewhere ? "The chosen point is not in this slice, which is the nearest. " : "") + slices[slice].note;
  if (slice !== shownSlice) {
    const parsed = new DOMParser().parseFromString(slices[slice].svg, "image/svg+xml");
    parsed.querySelector("title")?.remove();
    parsed.documentElement.setAttribute("aria-label", "Map of the parameter space");
    byId("map").replaceChildren(parsed.documentElement);
    shownSlice = slice;
  }
  byId("map").querySelectorAll(".highlight").forEach((old) => old.remove());
  const [area, ...rest] = byId("map").querySelectorAll(`[data-case="${chosenCase + 1}"]`);
  if (area) {
    area.parentElement?.append(highlighted(area));
    rest[0].before(highlighted(rest[0]));
  }
  if (!isElsewhere) byId("map").firstElementChild?.append(pointer(point));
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
  const [{ shown }, { pixels }] = [report.map, report.map.slices[shownSlice]];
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
 * The case under a click, the value of each shown axis there, and the slice.
 * @param {MouseEvent} click
 */
function locate(click) {
  const drawing = byId("map").querySelector("svg");
  const group = click.target instanceof Element ? click.target.closest("[data-case]") : null;
  if (!drawing || !group) return null;
  const at = new DOMPoint(click.clientX, click.clientY).matrixTransform(drawing.getScreenCTM()?.inverse());
  const slice = report.map.slices[shownSlice];
  const values = report.map.shown.map((axis, side) =>
    numberAt({ window: report.axes[axis].window, pixels: slice.pixels[side], column: 0 }, [at.x, at.y][side]),
  );
  return { index: Number(group.getAttribute("data-case")) - 1, values, slice };
}
