// Zooming and panning of the plot, by wheel, drag, keys and buttons.

/** The narrowest window, as a share of the whole. The knots have no finer detail. */
const NARROWEST = 1e-4;

/**
 * Stretches a scale's window about a pixel and shifts it, within the whole. Tells whether it changed.
 * @param {Scale} scale
 * @param {number} factor
 * @param {number} pixel
 * @param {number} shift In pixels.
 */
function moveScale(scale, factor, pixel, shift) {
  const [low, high] = scale.window;
  // A window that was fitted to a threshold, or to a constant, may reach beyond the whole.
  const [least, most] = hullOf([wholeWindow(scale.column), scale.window]);
  const width = Math.min(most - least, Math.max(NARROWEST * (most - least), (high - low) * factor));
  const share = (numberAt(scale, pixel) - low) / (high - low);
  const from = Math.max(least, Math.min(most - width, numberAt(scale, pixel - shift) - share * width));
  const wasZoomed = zooms.has(scale.column);
  if (width >= (1 - 1e-9) * (most - least)) zooms.delete(scale.column);
  else zooms.set(scale.column, [from, from + width]);
  return wasZoomed || zooms.has(scale.column);
}

/** @param {() => void} redraw */
function setUpZoom(redraw) {
  const plot = byId("plot");
  /**
   * Over time the panels fit themselves, until the reader zooms one at its labels.
   * @param {number} factor
   * @param {Pair | null} at Without a place, it is about the middle of every panel.
   * @param {Pair} shift
   */
  const move = (factor, at, shift = [0, 0]) => {
    if (!shownScales) return false;
    const { across, ups } = shownScales;
    const isAtLabels = at !== null && at[0] < across.pixels[0];
    /** @param {Scale} scale */
    const middle = ({ pixels }) => (pixels[0] + pixels[1]) / 2;
    const moved = ups
      .filter(({ pixels: [bottom, top] }) => !at || (top <= at[1] && at[1] <= bottom))
      .filter(({ column }) => isAtLabels || across.column > 0 || (factor === 1 && zooms.has(column)))
      .map((up) => moveScale(up, factor, at?.[1] ?? middle(up), shift[1]));
    if (!isAtLabels) moved.push(moveScale(across, factor, at?.[0] ?? middle(across), shift[0]));
    if (moved.includes(true)) redraw();
    return moved.includes(true);
  };
  const reset = () => {
    zooms.clear();
    redraw();
  };
  /** @type {(event: MouseEvent) => Pair} */
  const pixelOf = ({ clientX, clientY }) => {
    const { left, top } = plot.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  /** @param {WheelEvent} wheel */
  const turn = (wheel) => {
    const unit = wheel.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 33;
    const isSideways = Math.abs(wheel.deltaX) > Math.abs(wheel.deltaY);
    // A pinch comes as small turns with the control key.
    const factor = isSideways ? 1 : 2 ** ((unit * wheel.deltaY) / (wheel.ctrlKey ? 60 : 240));
    // With nothing left to zoom out of, the wheel scrolls the page.
    if (move(factor, pixelOf(wheel), [isSideways ? -unit * wheel.deltaX : 0, 0])) wheel.preventDefault();
  };
  plot.addEventListener("wheel", turn, { passive: false });

  /** @type {{start: Pair, last: Pair} | null} */
  let drag = null;
  plot.addEventListener("pointerdown", (press) => {
    if (press.button !== 0 || !press.isPrimary) return;
    drag = { start: pixelOf(press), last: pixelOf(press) };
    plot.setPointerCapture(press.pointerId);
  });
  plot.addEventListener("pointermove", (motion) => {
    if (!drag || !motion.isPrimary) return;
    const [x, y] = pixelOf(motion);
    move(1, drag.start, [x - drag.last[0], y - drag.last[1]]);
    drag.last = [x, y];
  });
  plot.addEventListener("lostpointercapture", () => (drag = null));
  plot.addEventListener("dblclick", reset);

  /** @type {Record<string, () => void>} */
  const keys = {
    "+": () => move(1 / 2, null),
    "=": () => move(1 / 2, null),
    "-": () => move(2, null),
    0: reset,
    ArrowLeft: () => move(1, null, [plot.clientWidth / 5, 0]),
    ArrowRight: () => move(1, null, [-plot.clientWidth / 5, 0]),
    ArrowUp: () => move(1, null, [0, 40]),
    ArrowDown: () => move(1, null, [0, -40]),
  };
  plot.addEventListener("keydown", (press) => {
    if (!Object.hasOwn(keys, press.key) || press.ctrlKey || press.metaKey || press.altKey) return;
    press.preventDefault();
    keys[press.key]();
  });
  byId("zoom-in").addEventListener("click", keys["+"]);
  byId("zoom-out").addEventListener("click", keys["-"]);
  byId("zoom-reset").addEventListener("click", reset);

  let width = plot.clientWidth;
  window.addEventListener("resize", () => {
    if (width !== plot.clientWidth) redraw();
    width = plot.clientWidth;
  });
}
