// From numbers to pixels, and the range that an axis takes by itself.

/** A threshold widens its panel if it is no further from the curves than this many times their range. */
const REACH = 3;

/** @typedef {{window: Pair, pixels: Pair, column: number}} Scale */

/**
 * @param {Reading} reading
 * @returns {Pair | null}
 */
function endsOf(reading) {
  return typeof reading === "number" ? [reading, reading] : reading;
}

/**
 * The readings of a column within a span of time, with those at the span's ends.
 * @param {Sample[]} samples
 * @param {number} column
 * @param {Pair} span
 */
function readingsWithin(samples, column, [from, to]) {
  /** @type {Pair[]} */
  const found = [];
  for (const knots of samples.flatMap((sample) => sample.trace)) {
    for (const [index, knot] of knots.entries()) {
      const [time, ends] = [Number(knot[0]), endsOf(knot[column])];
      if (!ends) continue;
      if (from <= time && time <= to) found.push(ends);
      const [earlier, before] = index ? [Number(knots[index - 1][0]), endsOf(knots[index - 1][column])] : [time, null];
      for (const edge of [from, to]) {
        if (!before || edge <= earlier || edge >= time) continue;
        const share = (edge - earlier) / (time - earlier);
        found.push([before[0] + share * (ends[0] - before[0]), before[1] + share * (ends[1] - before[1])]);
      }
    }
  }
  return found;
}

/**
 * The hull of those ranges that are no wider than `widest`.
 * @param {Pair[]} ranges
 * @returns {Pair}
 */
function hullOf(ranges, widest = Infinity) {
  let [low, high] = [Infinity, -Infinity];
  for (const [a, b] of ranges) if (b - a <= widest) [low, high] = [Math.min(low, a), Math.max(high, b)];
  return [low, high];
}

/**
 * A window around a variable over a span of time, and around the thresholds that are near it.
 * @param {Sample[]} samples
 * @param {number} column
 * @param {Pair} span
 * @returns {Pair | null}
 */
function fittedWindow(samples, column, span) {
  const all = readingsWithin(samples, column, span);
  if (!all.length) return null;
  // An enclosure that blows up must not flatten all that came before it.
  const usual = Float64Array.from(all, ([a, b]) => b - a).sort()[all.length >> 1];
  const core = hullOf(all, usual);
  const [least, most] = hullOf(all, Math.max(usual, 8 * (core[1] - core[0])));
  const reach = REACH * (most - least || Math.abs(most) || 1);
  const levels = thresholdsOf(column, span).flatMap(({ level }) =>
    typeof level === "number" ? [/** @type {Pair} */ ([level, level])] : readingsWithin(samples, level.column, span),
  );
  const [low, high] = hullOf([[least, most], ...levels.filter(([a, b]) => a >= least - reach && b <= most + reach)]);
  const room = high > low ? 0.05 * (high - low) : Math.abs(high) / 2 || 1;
  return [low - room, high + room];
}

/** @type {Map<number, Pair>} */
const wholeWindows = new Map();

/**
 * The range of a column of the knots over all samples, so that axes keep still.
 * @param {number} column
 * @returns {Pair}
 */
function wholeWindow(column) {
  /** @type {Pair} */
  const window =
    wholeWindows.get(column) ??
    (column === 0
      ? [0, Math.max(0, hullOf(readingsWithin(report.samples, 0, [0, Infinity]))[1]) || 1]
      : (fittedWindow(report.samples, column, wholeWindow(0)) ?? [-1, 1]));
  wholeWindows.set(column, window);
  return window;
}

/**
 * @param {Scale} scale
 * @param {number} number
 */
function place({ window: [low, high], pixels: [from, to] }, number) {
  // Numbers far outside the window are drawn in, so that no renderer overflows.
  const share = Math.max(-2e4, Math.min(2e4, (number - low) / (high - low)));
  return Math.round(10 * (from + share * (to - from))) / 10;
}

/**
 * @param {Scale} scale
 * @param {number} pixel
 */
function numberAt({ window: [low, high], pixels: [from, to] }, pixel) {
  return low + ((pixel - from) / (to - from)) * (high - low);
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
