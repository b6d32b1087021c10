// The phases of one case as a table, and those of all cases as a tree.

/** Longer lists of modules, and longer runs of phases in the tree, are abridged. */
const LONGEST_LIST = 100;
const MOST_STEPS = 12;
/** The tree starts with about this many branches open. */
const OPEN_BRANCHES = 40;

/**
 * @param {Phase} phase
 * @param {number} depth
 */
function phaseName(phase, depth) {
  return `${phase.isPoint ? "PP" : "IP"} ${depth + 1}`;
}

/** @param {Phase} phase */
function adoptedText({ dropped }) {
  if (report.modules.join(", ").length > LONGEST_LIST) return dropped.length ? "the others" : "all";
  return report.modules.filter((_, index) => !dropped.includes(index)).join(", ");
}

/** @param {Phase} phase */
function droppedText({ dropped }) {
  return dropped.map((index) => report.modules[index]).join(", ");
}

/** @param {number} index */
function drawCase(index) {
  const { events, condition, ending, remarks, phases } = report.cases[index];
  const rows = phases.map((id, depth) => {
    const phase = report.phases[id];
    return html("tr", {}, [
      html("td", {}, [phaseName(phase, depth)]),
      html("td", { class: "formula" }, [phase.time]),
      html("td", { class: "adopted" }, [adoptedText(phase)]),
      html("td", { class: "dropped" }, [droppedText(phase)]),
      html("td", { class: "formula" }, [phase.fired.join("\n")]),
      html("td", { class: "formula" }, phase.values.map((value) => html("span", {}, [value.replace(/ *: /, ": ")]))),
    ]);
  });
  const titles = ["Phase", "Time", "Adopted", "Dropped", "Guards that hold", "Values"];
  const head = html("thead", {}, [html("tr", {}, titles.map((title) => html("th", {}, [title])))]);
  byId("detail").replaceChildren(
    html("h2", {}, caseTitle(index)),
    html("p", { id: "events" }, [events]),
    html("pre", { id: "condition" }, [condition]),
    html("pre", { id: "ending" }, [ending]),
    ...remarks.map((remark) => html("p", { class: "note" }, [remark])),
  );
  byId("table").replaceChildren(html("table", {}, [head, html("tbody", {}, rows)]));
  for (const leaf of byId("tree").querySelectorAll("button")) {
    leaf.setAttribute("aria-current", String(leaf.value === String(index)));
  }
}

/**
 * The cases that go on alike at a depth, group by group. A case that has ended is a group.
 * @param {number[]} cases
 * @param {number} depth
 */
function branches(cases, depth) {
  /** @type {Map<number, number[]>} */
  const groups = new Map();
  for (const index of cases) {
    const course = report.phases[report.cases[index].phases[depth]]?.course ?? -1 - index;
    const group = groups.get(course) ?? [];
    group.push(index);
    groups.set(course, group);
  }
  return [...groups.values()];
}

/**
 * The phases of a case from one depth up to another.
 * @param {number} index
 * @param {number} from
 * @param {number} to
 */
function steps(index, from, to) {
  /** @param {number} depth */
  const step = (depth) => {
    const phase = report.phases[report.cases[index].phases[depth]];
    const dropped = phase.dropped.length ? ` (drops ${droppedText(phase)})` : "";
    const modules = [...new Set(phase.causes)];
    const fired = modules.length ? ` ${modules.slice(0, 2).join(", ")}${modules.length > 2 ? ", …" : ""}` : "";
    const attributes = { class: phase.isPoint ? "step point" : "step", title: phase.fired.join("\n") };
    return html("span", attributes, [phaseName(phase, depth) + fired + dropped]);
  };
  const depths = Array.from({ length: to - from }, (_, offset) => from + offset);
  if (depths.length <= MOST_STEPS) return depths.map(step);
  return [...depths.slice(0, MOST_STEPS - 3).map(step), "… ", ...depths.slice(-2).map(step)];
}

/**
 * Draws the tree. A branch is only built when it is opened.
 * @param {(index: number) => void} choose
 */
function drawTree(choose) {
  let room = OPEN_BRANCHES;
  /** @type {(cases: number[], depth: number) => HTMLElement} */
  const list = (cases, depth) => {
    const groups = branches(cases, depth);
    room -= groups.length;
    return html("ul", {}, groups.map((group) => branch(group, depth)));
  };
  /** @type {(cases: number[], from: number) => HTMLElement} */
  const branch = (cases, from) => {
    const [first, length] = [cases[0], report.cases[cases[0]].phases.length];
    let to = from;
    while (to < length && branches(cases, to).length === 1) to++;
    if (cases.length === 1) {
      const leaf = button(caseTitle(first), () => choose(first));
      leaf.value = String(first);
      return html("li", {}, [...steps(first, from, to), leaf]);
    }
    const violated = cases.filter((index) => outcomeOf(index).key === "violated").length;
    const count = counted(cases.length, "case") + (violated ? `, ${violated} violated` : "");
    const details = html("details", {}, [html("summary", {}, [...steps(first, from, to), html("small", {}, [count])])]);
    const fill = () => details.children.length === 1 && details.append(list(cases, to));
    details.addEventListener("toggle", fill);
    details.open = room > 0;
    if (details.open) fill();
    return html("li", {}, [details]);
  };
  byId("tree").replaceChildren(list([...report.cases.keys()], 0));
}
