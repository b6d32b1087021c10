// The values at which a variable would just meet a relation of an assertion.

/**
 * Those of a column that matter within a span of time.
 * @param {number} column
 * @param {Pair} span
 */
function thresholdsOf(column, [from, to]) {
  return report.thresholds.filter((own) => own.column === column && own.times[0] <= to && own.times[1] >= from);
}

/**
 * The lines, and their relations as labels. One that is out of view is named at the nearest edge.
 * @param {Scale} across
 * @param {Scale} up
 * @param {Sample[]} chosen A threshold that moves is drawn for these.
 */
function drawnThresholds(across, up, chosen) {
  const [[left, right], [bottom, top]] = [across.pixels, up.pixels];
  const isOverTime = across.column === 0;
  const [levels, labels] = [svg("g", { class: "thresholds" }), svg("g", { class: "thresholds" })];
  /** @type {[number, number, number, string][]} */
  const taken = [];
  /** @type {(x: number, level: number, text: string) => void} */
  const label = (x, level, text) => {
    const [y, width] = [level - 18 < top ? level + 15 : level - 5, 7.5 * text.length];
    // The two edges of a narrow corridor share a label.
    if (taken.some(([, to, row, own]) => own === text && Math.hypot(to - x, row - y) < 30)) return;
    for (const [from, to, row] of taken) if (Math.abs(row - y) < 14 && x > from && x - width < to) x = from - 10;
    x = Math.min(right, Math.max(x, left + width + 10));
    taken.push([x - width, x, y, text]);
    labels.append(svg("text", { x: x - 5, y, "text-anchor": "end" }, [text]));
  };
  for (const { level, text, times } of thresholdsOf(up.column, isOverTime ? across.window : wholeWindow(0))) {
    const to = isOverTime ? Math.min(right, place(across, times[1])) : right;
    const from = isOverTime ? Math.max(left, Math.min(to - 8, place(across, times[0]))) : left;
    if (typeof level === "number") {
      const y = place(up, level);
      if (top <= y && y <= bottom) levels.append(svg("path", { d: `M${from} ${y}H${to}` }));
      label(to, Math.max(top, Math.min(bottom, y)), y < top ? `${text} ↑` : y > bottom ? `${text} ↓` : text);
    } else if (isOverTime) {
      /** @type {Scale} */
      const span = { column: 0, pixels: [from, to], window: [numberAt(across, from), numberAt(across, to)] };
      const { lines } = new Strokes(chosen, span, { ...up, column: level.column });
      if (!lines) continue;
      levels.append(svg("path", { d: lines }));
      const [x, y] = lines.slice(lines.lastIndexOf("L") + 1).split(",").map(Number);
      label(x, Math.max(top, Math.min(bottom, y)), text);
    }
  }
  for (const { level, text } of thresholdsOf(across.column, wholeWindow(0))) {
    const x = typeof level === "number" ? place(across, level) : -Infinity;
    if (x < left || x > right) continue;
    levels.append(svg("path", { d: `M${x} ${top}V${bottom}` }));
    label(x, top, text);
  }
  return [levels, labels];
}
