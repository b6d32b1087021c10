// Trajectories: all cases faintly, the chosen case in its colour, and the chosen point in black.

const PLOT = { left: 88, right: 24, top: 8, gap: 16, foot: 46 };
/** The most trajectories behind the chosen case, and of that case. */
const MOST_FAINT = 100;
const MOST_OWN = 40;

/** The windows that the reader has set, by column; column 0 is the time. @type {Map<number, Pair>} */
const zooms = new Map();
/** The scales that are on the screen. @type {{across: Scale, ups: Scale[]} | null} */
let shownScales = null;

/**
 * @template T
 * @param {T[]} items
 * @param {number} most
 */
function thinned(items, most) {
  const stride = Math.ceil(items.length / most);
  return items.filter((_, index) => index % stride === 0);
}

/**
 * The grid, the border and the vertical axis of a panel.
 * @param {Scale} across
 * @param {Scale} up
 */
function panelFrame(across, up) {
  const [[left, right], [bottom, top]] = [across.pixels, up.pixels];
  const rows = ticks(up, 28);
  const grid = [
    ...rows.map(({ at }) => `M${left} ${at}H${right}`),
    ...ticks(across, 80).map(({ at }) => `M${at} ${top}V${bottom}`),
  ];
  const title = { class: "title", x: -(top + bottom) / 2, y: 16, transform: "rotate(-90)" };
  return svg("g", { class: "panel" }, [
    svg("path", { d: grid.join(""), stroke: "#e9e9e9" }),
    svg("path", { class: "frame", d: `M${left} ${top}H${right}V${bottom}H${left}z`, fill: "none", stroke: "#222" }),
    ...rows.map(({ at, label }) => svg("text", { x: left - 6, y: at + 4, "text-anchor": "end" }, [label])),
    svg("text", { ...title, "text-anchor": "middle" }, [report.variables[up.column - 1]]),
  ]);
}

/**
 * The labels under the last panel.
 * @param {Scale} across
 * @param {number} bottom
 */
function axisAcross(across, bottom) {
  const title = report.variables[across.column - 1] ?? "t";
  return svg("g", { class: "across", "text-anchor": "middle" }, [
    ...ticks(across, 80).map(({ at, label }) => svg("text", { x: at, y: bottom + 18 }, [label])),
    svg("text", { class: "title", x: (across.pixels[0] + across.pixels[1]) / 2, y: bottom + 38 }, [title]),
  ]);
}

/**
 * Draws the plot, and gives its key.
 * @param {number[]} columns The columns of the knots to plot.
 * @param {number} against
 * @param {number} chosenCase
 * @param {Sample[]} chosen
 */
function drawPlot(columns, against, chosenCase, chosen) {
  const width = Math.max(320, byId("plot").clientWidth);
  const height = Math.max(110, 440 / Math.max(1, columns.length) - PLOT.gap);
  /** @type {Scale} */
  const across = { window: zooms.get(against) ?? wholeWindow(against), pixels: [PLOT.left, width - PLOT.right], column: against };
  const faint = thinned(report.samples.filter((sample) => sample.case !== chosenCase), MOST_FAINT);
  const own = thinned(report.samples.filter((sample) => sample.case === chosenCase && !chosen.includes(sample)), MOST_OWN);
  const drawn = [...faint, ...own, ...chosen];
  const ups = columns.map((column, index) => {
    const top = PLOT.top + index * (height + PLOT.gap);
    const fitted = against === 0 && zooms.has(0) ? fittedWindow(drawn, column, across.window) : null;
    return /** @type {Scale} */ ({ window: zooms.get(column) ?? fitted ?? wholeWindow(column), pixels: [top + height, top], column });
  });
  let hasCrowds = false;
  const panels = ups.flatMap((up) => {
    const clip = { x: PLOT.left - 4, y: up.pixels[1] - 4, width: across.pixels[1] - PLOT.left + 8, height: height + 8 };
    const black = new Strokes(chosen, across, up);
    hasCrowds ||= black.hasCrowds;
    const [levels, labels] = drawnThresholds(across, up, chosen);
    const strokes = svg("svg", { ...clip, viewBox: Object.values(clip).join(" ") }, [
      new Strokes(faint, across, up).drawn("faint", "#ccd1d7", 0.6),
      levels,
      new Strokes(own, across, up).drawn("own", report.cases[chosenCase].ink, 0.8),
      black.drawn("chosen", "#000", black.hasCrowds && !black.events ? 1.1 : 1.9),
      labels,
    ]);
    return [panelFrame(across, up), strokes];
  });
  const strips = against === 0 ? stripsOf(chosen[0]) : [];
  const { group, bottom } = drawnStrips(strips, across, PLOT.top + Math.max(0, columns.length * (height + PLOT.gap) - PLOT.gap));
  const parts = columns.length || strips.length ? [...panels, group, axisAcross(across, bottom)] : [];
  const size = { width, height: bottom + PLOT.foot };
  byId("plot").replaceChildren(svg("svg", { ...size, role: "img", "aria-label": "Trajectories", "stroke-linejoin": "round" }, parts));
  shownScales = { across, ups };
  /** @param {string} selector */
  const has = (selector) => byId("plot").querySelector(`${selector}:not([d=""])`) !== null;
  return [
    has(".own .lines") && "Colour: the rest of the case.",
    has(".faint .lines") && "Grey: other cases.",
    has(".chosen .events") && "Dots are events.",
    hasCrowds && "Events that crowd have no dots; zoom in to see them.",
    has(".chosen .jumps") && "Dashes are jumps.",
    has(".chosen .bands") && (chosen.some(({ sets }) => sets.length) ? "Shading holds all curves of an input or a band, or all cycles before a Zeno point." : "Shading encloses the trajectory, and the line is its middle."),
  ].filter(Boolean).join(" ");
}
