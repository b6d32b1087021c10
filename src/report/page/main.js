// What is chosen, and the controls that change it.

const caseList = /** @type {HTMLSelectElement} */ (byId("cases"));
const caseFilter = /** @type {HTMLSelectElement} */ (byId("filter"));
const acrossChoice = /** @type {HTMLSelectElement} */ (byId("across"));
const sliders = report.axes.map(({ grid, start }) =>
  html("input", { type: "range", min: 0, max: grid.length - 1, value: start }),
);
const readouts = report.axes.map(() => html("output"));
const variableBoxes = report.variables.map(() => html("input", { type: "checkbox" }));

let chosenCase = -1;
/** @type {Sample[]} Several where the model is nondeterministic at the chosen point. */
let chosenSamples = [];

function sliderNode() {
  return sliders.map((slider) => slider.valueAsNumber);
}

function sliderPoint() {
  return sliderNode().map((at, axis) => report.axes[axis].grid[at]);
}

function redrawPlot() {
  const columns = variableBoxes.flatMap((box, index) => (box.checked ? [index + 1] : []));
  const key = drawPlot(columns, Number(acrossChoice.value), chosenCase, chosenSamples);
  byId("plot-key").textContent = key;
  byId("strip-key").replaceChildren(...(acrossChoice.value === "0" ? stripKey(chosenSamples[0], showSample) : []));
  for (const id of ["zoom-out", "zoom-reset"]) byId(id).toggleAttribute("disabled", zooms.size === 0);
}

/**
 * @param {number} index
 * @param {Sample[]} samples
 * @param {string} absence What to say if there are no samples.
 */
function show(index, samples, absence) {
  const point = samples[0]?.point ?? sliderPoint();
  if (index !== chosenCase) drawCase(index);
  [chosenCase, chosenSamples] = [index, samples];
  caseList.value = String(index);
  point.forEach((value, axis) => {
    readouts[axis].value = value === null ? "not in this case" : spellOn(axis, value);
    sliders[axis].setAttribute("aria-valuetext", readouts[axis].value);
  });
  if (report.axes.length) drawMap(index, point, sliderPoint());
  redrawPlot();
  const cases = samples.map((sample) => `case ${sample.case + 1} (${outcomeOf(sample.case).label})`);
  const values = point.flatMap((value, axis) =>
    value === null ? [] : [`${report.axes[axis].name} = ${spellOn(axis, value)}`],
  );
  const where = values.length ? ` at ${values.join(", ")}` : "";
  const listed = cases.length > 4 ? `${cases.slice(0, 4).join(", ")} and more` : cases.join(", ");
  byId("plot-note").textContent = samples.length ? `Black: ${listed}${where}.` : absence;
}

/**
 * Shows a sample, and moves the sliders as near to it as they go.
 * @param {Sample} sample
 */
function showSample(sample) {
  sample.point.forEach((value, axis) => {
    if (value === null) return;
    const gaps = report.axes[axis].grid.map((own) => Math.abs(own - value));
    sliders[axis].valueAsNumber = gaps.indexOf(Math.min(...gaps));
  });
  show(sample.case, [sample], "");
}

/**
 * Shows a case by its sample that is nearest to a point, or else to the middle of its samples.
 * @param {number} index
 * @param {number[]} [target]
 */
function showCase(index, target) {
  const all = report.samples.filter((sample) => sample.case === index);
  const inSlices = all.filter(({ point }) => report.map.slices.some((slice) => distanceFrom(point, slice) === 0));
  const own = inSlices.length ? inSlices : all;
  if (!own.length) return show(index, [], "No trajectory of this case lies in view.");
  const aim =
    target ?? report.axes.map((_, axis) => own.reduce((sum, { point }) => sum + (point[axis] ?? 0), 0) / own.length);
  const monitored = own.filter((sample) => stripsOf(sample).length);
  showSample(nearestSample(target || !monitored.length ? own : monitored, aim));
}

/**
 * @param {Sample[]} samples Not empty.
 * @param {number[]} aim
 */
function nearestSample(samples, aim) {
  /** @param {Sample} sample */
  const distance = ({ point }) =>
    Math.hypot(
      ...report.axes.map(({ window: [low, high] }, axis) => {
        // A click is meant for the slice that it was made in.
        const weight = report.map.sliced.includes(axis) ? 1e6 : 1;
        return (weight * ((point[axis] ?? aim[axis]) - aim[axis])) / (high - low);
      }),
    );
  return samples.reduce((best, sample) => (distance(sample) < distance(best) ? sample : best));
}

function showSliders() {
  const node = sliderNode();
  const here = report.samples.filter((sample) =>
    sample.node?.every((at, axis) => at === node[axis] || sample.point[axis] === null),
  );
  here.sort((a, b) => report.cases[a.case].outcome - report.cases[b.case].outcome);
  show(here[0]?.case ?? Math.max(chosenCase, 0), here, "No case has these parameter values.");
}

function listCases() {
  const shown = [...report.cases.keys()].filter((index) => ["", outcomeOf(index).key].includes(caseFilter.value));
  caseList.replaceChildren();
  for (const index of shown) {
    const option = new Option(`${index + 1}: ${outcomeOf(index).label}; ${report.cases[index].events}`, String(index));
    option.title = report.cases[index].events;
    caseList.add(option);
  }
  caseList.value = String(chosenCase);
}

function setUpVerdicts() {
  byId("summary").textContent = report.summary;
  for (const { status, headline, details, sample } of report.verdicts) {
    const sign = { holds: "✓", violated: "✗", undecided: "?" }[status];
    const box = html("div", { class: `verdict ${status}` }, [html("strong", {}, [`${sign} ${headline}`])]);
    if (sample !== null) box.append(button(["Show the counterexample"], () => showSample(report.samples[sample])));
    const blocks = details.replaceAll(/^ {2}/gm, "").split(/\n(?=\S)/).filter(Boolean);
    /** @type {(words: string[]) => HTMLElement[]} */
    const starting = (words) =>
      words.flatMap((word) => blocks.filter((own) => own.startsWith(word))).map((own) => html("pre", {}, [own]));
    const areas = ["violated", "undecided", "safe"];
    const rest = blocks.filter((own) => !areas.some((word) => own.startsWith(word)));
    box.append(html("div", { class: "areas" }, starting(areas)), html("pre", {}, [rest.join("\n")]));
    byId("verdicts").append(box);
  }
}

function setUpCases() {
  caseFilter.add(new Option("all", ""));
  report.outcomes.forEach((outcome, index) => {
    const count = report.cases.filter((own) => own.outcome === index).length;
    if (!count) return;
    caseFilter.add(new Option(outcome.label, outcome.key));
    // Few cases have a colour each, and many take that of their outcome.
    const own = [...report.cases.keys()].filter((place) => report.cases[place].outcome === index);
    const isUniform = own.every((place) => report.cases[place].ink === outcome.ink);
    const swatches = isUniform
      ? [swatch(outcome), `${outcome.label}: ${counted(count, "case")}`]
      : [`${outcome.label}:`, ...own.map((place) => html("span", {}, [swatch(outcome, report.cases[place]), `case ${place + 1}`]))];
    byId("legend").append(html("li", {}, swatches));
  });
  caseFilter.addEventListener("change", listCases);
  caseList.addEventListener("change", () => showCase(Number(caseList.value)));
  listCases();
  drawTree((index) => {
    showCase(index);
    byId("detail").scrollIntoView({ block: "nearest" });
  });
}

function setUpParameters() {
  report.axes.forEach(({ name, label, grid }, axis) => {
    sliders[axis].disabled = grid.length < 2;
    sliders[axis].addEventListener("input", showSliders);
    byId("sliders").append(html("label", { title: label }, [html("span", {}, [name]), sliders[axis], readouts[axis]]));
  });
  document.body.classList.toggle("no-parameters", report.axes.length === 0);
  document.body.classList.toggle("no-modules", report.modules.length === 0);
  document.body.classList.toggle("one-case", report.cases.length === 1);
  byId("map").addEventListener("click", (click) => {
    const found = locate(click);
    if (!found) return;
    const target = sliderPoint();
    report.map.shown.forEach((axis, side) => (target[axis] = found.values[side]));
    report.map.sliced.forEach((axis, side) => (target[axis] = found.slice.place[side]));
    showCase(found.index, target);
  });
}

function setUpVariables() {
  acrossChoice.add(new Option("t", "0"));
  report.variables.forEach((name, index) => {
    variableBoxes[index].checked = report.chosen.up.includes(index);
    byId("variables").append(html("label", {}, [variableBoxes[index], name]));
    acrossChoice.add(new Option(name, String(index + 1)));
  });
  acrossChoice.value = String((report.chosen.across ?? -1) + 1);
  byId("choices").addEventListener("change", redrawPlot);
  // The windows of one kind of chart would only confuse in another.
  acrossChoice.addEventListener("change", () => zooms.clear());
  setUpZoom(redrawPlot);
}

setUpVerdicts();
if (report.cases.length) {
  setUpCases();
  setUpParameters();
  setUpVariables();
  const counterexample = report.verdicts.find(({ sample }) => sample !== null)?.sample ?? null;
  if (counterexample !== null && !report.isSliced) showSample(report.samples[counterexample]);
  else showSliders();
}
