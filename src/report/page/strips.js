// Where each subformula of the temporal assertions holds, along the plot's time axis.

const STRIP = { label: 17, bar: 11, gap: 5, indent: 14 };
/** Each has the look of an outcome, so colour is never the only cue. */
const TRUTHS = [
  { truth: null, name: "open", key: "undecided", ink: "#757575", tint: "#e4e4e4" },
  { truth: false, name: "fails", key: "violated", ink: "#cf2a1b", tint: "#eeb2ad" },
  { truth: true, name: "holds", key: "finished", ink: "#0b6e47", tint: "#4db388" },
].map((own) => ({ ...own, outcome: report.outcomes.filter(({ key }) => key === own.key)[0] }));

/** @param {Sample | undefined} sample */
function stripsOf(sample) {
  return (sample && report.strips[report.samples.indexOf(sample)]) ?? [];
}

/**
 * The strips from a height downward, and the height at which they end.
 * @param {Strip[]} strips
 * @param {Scale} across
 * @param {number} top
 */
function drawnStrips(strips, across, top) {
  const [left, right] = across.pixels;
  const patterns = TRUTHS.map(({ name, tint, outcome }) =>
    svg("pattern", { id: `strip-${name}`, width: 8, height: 8, patternUnits: "userSpaceOnUse" }, [
      svg("rect", { width: 8, height: 8, fill: tint }),
      svg("path", { d: outcome.texture ?? "", stroke: "#0000006b" }),
    ]),
  );
  const pitch = STRIP.label + STRIP.bar + STRIP.gap;
  const rows = strips.map(({ text, depth, stretches }, index) => {
    const y = top + index * pitch + STRIP.label;
    const shown = stretches.filter(([from, to]) => from <= across.window[1] && to >= across.window[0]);
    const parts = TRUTHS.map(({ truth, name, ink }) => {
      const own = shown.filter((stretch) => stretch[2] === truth);
      const spans = own.map(([from, to]) => [Math.max(left, place(across, from)), Math.min(right, place(across, to))]);
      // An instant counts too, so it gets a mark that stands out of the bar.
      const marks = spans.filter(([a, b]) => b - a < 1).map(([a]) => `M${a} ${y - 2}v${STRIP.bar + 4}`);
      const bars = spans.filter(([a, b]) => b - a >= 1).map(([a, b]) => `M${a} ${y}H${b}v${STRIP.bar}H${a}z`);
      return [
        svg("path", { class: name, d: bars.join(""), fill: `url(#strip-${name})` }),
        svg("path", { class: `${name}-at-once`, d: marks.join(""), stroke: ink, "stroke-width": 2.5 }),
      ];
    });
    const label = svg("text", { x: left + depth * STRIP.indent, y: y - 5, "font-weight": depth ? "normal" : "bold" }, [text]);
    return svg("g", { class: "strip" }, [label, ...parts.map(([bars]) => bars), ...parts.map(([, marks]) => marks)]);
  });
  return { group: svg("g", {}, [...patterns, ...rows]), bottom: top + strips.length * pitch };
}

/**
 * The key of the strips, or the way to a trajectory that has some.
 * @param {Sample | undefined} sample
 * @param {(sample: Sample) => void} choose
 */
function stripKey(sample, choose) {
  if (stripsOf(sample).length) {
    const entries = TRUTHS.toReversed().map((own) => html("span", {}, [swatch(own.outcome, own), own.name]));
    return [`Subformulas on the black curve of case ${(sample?.case ?? 0) + 1}:`, ...entries];
  }
  const others = report.samples.filter((_, index) => report.strips[index]);
  if (!sample || !others.length) return [];
  const alike = others.filter((own) => own.case === sample.case);
  const nearest = () => nearestSample(alike.length ? alike : others, sample.point.map((value) => value ?? 0));
  return ["The subformulas were not worked out at this point. ", button(["Go to the nearest that has them"], () => choose(nearest()))];
}
