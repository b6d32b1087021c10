// Trajectories as path data.

/** So many events in a row are a crowd if they follow one another closer than this many pixels. */
const CROWD = 5;
const ROOM = 12;
/** The middle of a set of curves that is wider than this is no trajectory, and gets no line. */
const BROAD = 6;

/** @typedef {{low: Pair, high: Pair, middle: Pair}} Spot */

/** The path data of some trajectories in one panel. */
class Strokes {
  lines = "";
  jumps = "";
  /** Jumps that are too close together for dashes. */
  crowdedJumps = "";
  bands = "";
  events = "";
  endings = "";
  hasCrowds = false;

  /**
   * @param {Sample[]} samples
   * @param {Scale} across
   * @param {Scale} up
   */
  constructor(samples, across, up) {
    this.isOverTime = across.column === 0;
    /** What lies outside this box of pixels is left out. @type {Pair[]} */
    this.box = [across, up].map(({ pixels }) => [Math.min(...pixels) - 8, Math.max(...pixels) + 8]);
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
      this.add(sample.trace.map((knots) => knots.map(spot)), new Set(sample.sets), outcomeOf(sample.case).mark);
    }
  }

  /**
   * The part of a segment that lies in the box.
   * @param {Pair} from
   * @param {Pair} to
   */
  clipped(from, to) {
    let [first, last] = [0, 1];
    for (const [side, [low, high]] of this.box.entries()) {
      const step = to[side] - from[side];
      if (step === 0 && (from[side] < low || from[side] > high)) return null;
      if (step === 0) continue;
      const [a, b] = [(low - from[side]) / step, (high - from[side]) / step];
      [first, last] = [Math.max(first, Math.min(a, b)), Math.min(last, Math.max(a, b))];
    }
    /** @param {number} share */
    const at = (share) => String([0, 1].map((side) => Math.round(10 * (from[side] + share * (to[side] - from[side]))) / 10));
    return first <= last ? [at(first), at(last)] : null;
  }

  /**
   * For each of a row of places, whether it is in a crowd. Over time only the distance across counts.
   * @param {Pair[]} places
   */
  crowded(places) {
    let length = 0;
    const lengths = places.map(([x, y], index) => {
      const before = places[Math.max(0, index - 1)];
      return (length += Math.hypot(x - before[0], this.isOverTime ? 0 : y - before[1]));
    });
    const isCrowded = places.map(() => false);
    for (let first = 0; first + CROWD <= places.length; first++) {
      if (lengths[first + CROWD - 1] - lengths[first] < ROOM * (CROWD - 1)) isCrowded.fill(true, first, first + CROWD);
    }
    return isCrowded;
  }

  /**
   * @param {(Spot | null)[][]} phases
   * @param {Set<number>} sets
   * @param {string | null} mark
   */
  add(phases, sets, mark) {
    /** @type {Spot | null} */
    let last = null;
    let pen = "";
    /** @type {Pair[][]} */
    const jumps = [];
    /** @type {Pair[]} */
    const events = [];
    for (const [number, spots] of phases.entries()) {
      const hasLine = !sets.has(number) || spots.every((spot) => !spot || spot.low[1] - spot.high[1] < BROAD);
      for (const [index, spot] of spots.entries()) {
        if (!spot) continue;
        const before = spots[index - 1];
        if (index === 0 && last && isApart(last, spot)) jumps.push([last.middle, spot.middle]);
        if (spots.length === 1 && (number > 0 || phases.length === 1)) events.push(spot.middle);
        last = spot;
        if (!before) continue;
        const [from, to] = this.clipped(before.middle, spot.middle) ?? [];
        if (to && hasLine) [this.lines, pen] = [`${this.lines}${from === pen ? "" : `M${from}`}L${to}`, to];
        const isAside = this.isOverTime && (spot.high[0] < this.box[0][0] || before.low[0] > this.box[0][1]);
        if (!isAside && (isWide(before) || isWide(spot))) this.bands += `M${swept(before, spot).join("L")}z`;
      }
    }
    this.crowded(jumps.map(([from]) => from)).forEach((isCrowded, index) => {
      const ends = this.clipped(jumps[index][0], jumps[index][1]);
      if (ends) this[isCrowded ? "crowdedJumps" : "jumps"] += `M${ends.join("L")}`;
    });
    this.crowded(events).forEach((isCrowded, index) => {
      if (!this.clipped(events[index], events[index])) return;
      if (isCrowded) this.hasCrowds = true;
      else this.events += `M${events[index]}h0`;
    });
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
      svg("path", { class: "crowded-jumps", d: this.crowdedJumps, "stroke-width": 0.25 * width }),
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
