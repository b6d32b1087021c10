// Trajectories: all cases faintly, the chosen case in its colour, and the chosen point in black.

const PLOT = { width: 720, left: 76, right: 700, top: 8, gap: 16, foot: 46 };
/** The most trajectories behind the chosen case, and of that case. */
const MOST_FAINT = 100;
const MOST_OWN = 40;

/** @typedef {{window: Pair, pixels: Pair, column: number}} Scale */
/** @typedef {{low: Pair, high: Pair, middle: Pair}} Spot */

/**
 * @param {Reading} reading
 * @returns {Pair | null}
 */
function endsOf(reading) {
  return typeof reading === "number" ? [reading, reading] : reading;
}

/** @type {Map<number, Pair>} */
const windows = new Map();

/**
 * The range of a column of the knots over all samples, so that axes keep still.
 * @param {number} column
 * @returns {Pair}
 */
function windowOf(column) {
  const known = windows.get(column);
  if (known) return known;
  const all = report.samples
    .flatMap((sample) => sample.trace.flat().map((knot) => endsOf(knot[column])))
    .filter((ends) => ends !== null);
  /** @param {number} widest */
  const hull = (widest) =>
    all
      .filter(([a, b]) => b - a <= widest)
      .reduce(([a, b], [c, d]) => [Math.min(a, c), Math.max(b, d)], [Infinity, -Infinity]);
  // An enclosure that blows up must not flatten all that came before it.
  const usual = Float64Array.from(all, ([a, b]) => b - a).sort()[all.length >> 1];
  const core = hull(usual);
  const [low, high] = all.length ? hull(Math.max(usual, 8 * (core[1] - core[0]))) : [0, 0];
  const room = high > low ? 0.05 * (high - low) : Math.abs(high) / 2 || 1;
  /** @type {Pair} */
  const window = column === 0 ? [0, high || 1] : [low - room, high + room];
  windows.set(column, window);
  return window;
}

/**
 * @param {Scale} scale
 * @param {number} number
 */
function place({ window: [low, high], pixels: [from, to] }, number) {
  const share = Math.max(-100, Math.min(100, (number - low) / (high - low)));
  return Math.round(10 * (from + share * (to - from))) / 10;
}

/**
 * @param {Scale} scale
 * @param {number} spacing
 */
function ticks(scale, spacing) {
  const [low, high] = scale.window;
  const least = ((high - low) * spacing) / Math.abs(scale.pixels[1] - scale.pixels[0]);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((digit) => digit * power >= least) ?? 10);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, count) => {
    const number = (first + count) * step;
    return { at: place(scale, number), label: spell(number, step) };
  });
}

/**
 * @template T
 * @param {T[]} items
 * @param {number} most
 */
function thinned(items, most) {
  const stride = Math.ceil(items.length / most);
  return items.filter((_, index) => index % stride === 0);
}

/** The path data of some trajectories in one panel. */
class Strokes {
  lines = "";
  jumps = "";
  bands = "";
  events = "";
  endings = "";

  /**
   * @param {Sample[]} samples
   * @param {Scale} across
   * @param {Scale} up
   */
  constructor(samples, across, up) {
    /** @type {(knot: Reading[]) => Spot | null} */
    const spot = (knot) => {
      const [x, y] = [endsOf(knot[across.column]), endsOf(knot[up.column])];
      if (!x || !y) return null;
      return {
        low: [place(across, x[0]), place(up, y[0])],
        high: [place(across, x[1]), place(up, y[1])],
        middle: [place(across, (x[0] + x[1]) / 2), place(up, (y[0] + y[1]) / 2)],
      };
    };
    for (const sample of samples) {
      this.add(sample.trace.map((knots) => knots.map(spot)), outcomeOf(sample.case).mark);
    }
  }

  /**
   * @param {(Spot | null)[][]} phases
   * @param {string | null} mark
   */
  add(phases, mark) {
    /** @type {Spot | null} */
    let last = null;
    for (const [number, spots] of phases.entries()) {
      for (const [index, spot] of spots.entries()) {
        if (!spot) continue;
        const before = spots[index - 1];
        if (index === 0 && last && isApart(last, spot)) this.jumps += `M${last.middle}L${spot.middle}`;
        if (spots.length > 1) this.lines += `${before ? "L" : "M"}${spot.middle}`;
        else if (number > 0 || phases.length === 1) this.events += `M${spot.middle}h0`;
        if (before && (isWide(before) || isWide(spot))) this.bands += `M${swept(before, spot).join("L")}z`;
        last = spot;
      }
    }
    if (last && mark) this.endings += `M${last.middle}${mark}`;
  }

  /**
   * @param {string} name
   * @param {string} ink
   * @param {number} width
   */
  drawn(name, ink, width) {
    return svg("g", { class: name, fill: "none", stroke: ink, "stroke-width": width }, [
      svg("path", { class: "bands", d: this.bands, fill: ink, stroke: "none", opacity: 0.2 }),
      svg("path", { class: "jumps", d: this.jumps, "stroke-dasharray": "3 3", "stroke-width": 0.6 * width }),
      svg("path", { class: "lines", d: this.lines }),
      svg("path", { class: "events", d: this.events, "stroke-linecap": "round", "stroke-width": 3 * width }),
      svg("path", { class: "endings", d: this.endings, fill: "#fff", "stroke-width": width + 0.4 }),
    ]);
  }
}

/** @param {Spot} spot */
function isWide({ low, high }) {
  return high[0] - low[0] > 0.75 || low[1] - high[1] > 0.75;
}

/**
 * @param {Spot} a
 * @param {Spot} b
 */
function isApart(a, b) {
  return Math.max(a.low[0] - b.high[0], b.low[0] - a.high[0], a.high[1] - b.low[1], b.high[1] - a.low[1]) > 0.75;
}

/**
 * The convex hull of two boxes.
 * @param {Spot} from
 * @param {Spot} to
 */
function swept(from, to) {
  const corners = [from, to]
    .flatMap(({ low, high }) => [low, high, [low[0], high[1]], [high[0], low[1]]])
    .sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  return [corners, [...corners].reverse()].flatMap((ordered) => {
    /** @type {number[][]} */
    const chain = [];
    for (const c of ordered) {
      for (; chain.length > 1; chain.pop()) {
        const [a, b] = chain.slice(-2);
        if ((b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0])) break;
      }
      chain.push(c);
    }
    return chain;
  });
}

/**
 * The grid, the border and the vertical axis of a panel.
 * @param {Scale} across
 * @param {Scale} up
 */
function panelFrame(across, up) {
  const [bottom, top] = up.pixels;
  const rows = ticks(up, 28);
  const grid = [
    ...rows.map(({ at }) => `M${PLOT.left} ${at}H${PLOT.right}`),
    ...ticks(across, 60).map(({ at }) => `M${at} ${top}V${bottom}`),
  ];
  const title = { class: "title", x: -(top + bottom) / 2, y: 16, transform: "rotate(-90)" };
  return svg("g", {}, [
    svg("path", { d: grid.join(""), stroke: "#e9e9e9" }),
    svg("path", { d: `M${PLOT.left} ${top}H${PLOT.right}V${bottom}H${PLOT.left}z`, fill: "none", stroke: "#222" }),
    ...rows.map(({ at, label }) => svg("text", { x: PLOT.left - 6, y: at + 4, "text-anchor": "end" }, [label])),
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
  return svg("g", { "text-anchor": "middle" }, [
    ...ticks(across, 60).map(({ at, label }) => svg("text", { x: at, y: bottom + 18 }, [label])),
    svg("text", { class: "title", x: (PLOT.left + PLOT.right) / 2, y: bottom + 38 }, [title]),
  ]);
}

/**
 * @param {number[]} columns The columns of the knots to plot; column 0 is the time.
 * @param {number} against
 * @param {number} chosenCase
 * @param {Sample[]} chosen
 */
function drawPlot(columns, against, chosenCase, chosen) {
  const height = Math.max(110, 440 / Math.max(1, columns.length) - PLOT.gap);
  /** @type {Scale} */
  const across = { window: windowOf(against), pixels: [PLOT.left, PLOT.right], column: against };
  const faint = thinned(report.samples.filter((sample) => sample.case !== chosenCase), MOST_FAINT);
  const own = thinned(report.samples.filter((sample) => sample.case === chosenCase), MOST_OWN);
  const panels = columns.flatMap((column, index) => {
    const top = PLOT.top + index * (height + PLOT.gap);
    /** @type {Scale} */
    const up = { window: windowOf(column), pixels: [top + height, top], column };
    const clip = { x: PLOT.left - 6, y: top - 6, width: PLOT.right - PLOT.left + 12, height: height + 12 };
    const strokes = svg("svg", { ...clip, viewBox: Object.values(clip).join(" ") }, [
      new Strokes(faint, across, up).drawn("faint", "#ccd1d7", 0.6),
      new Strokes(own, across, up).drawn("own", report.cases[chosenCase].ink, 0.8),
      new Strokes(chosen, across, up).drawn("chosen", "#000", 2.2),
    ]);
    return [panelFrame(across, up), strokes];
  });
  const bottom = PLOT.top + columns.length * (height + PLOT.gap) - PLOT.gap;
  const viewBox = `0 0 ${PLOT.width} ${bottom + PLOT.foot}`;
  const parts = columns.length ? [...panels, axisAcross(across, bottom)] : [];
  byId("plot").replaceChildren(
    svg("svg", { viewBox, role: "img", "aria-label": "Trajectories", "stroke-linejoin": "round" }, parts),
  );
}
