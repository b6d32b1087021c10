// Uses the page as a reader would. Run by scripts/test-page.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */

const { CHROMIUM, HYDLA = "hydla", SCREENSHOTS } = process.env;
const folder = mkdtempSync(join(tmpdir(), "hydla-page-"));
const browser = await chromium.launch({
  executablePath: CHROMIUM,
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
});

after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/**
 * Tests the page of a run, which must also raise no error and ask for no other file.
 * @param {string} name
 * @param {{args: string[], model?: string}} run
 * @param {(page: Page) => Promise<void>} use
 */
function testPage(name, { args, model }, use) {
  test(name, async () => {
    const stem = name.replaceAll(/\W+/g, "-");
    const file = join(folder, `${stem}.html`);
    const made = spawnSync(HYDLA, [...args, "--html", file], { input: model, stdio: ["pipe", "ignore", "pipe"] });
    assert.ok([0, 1, 3].includes(made.status ?? 2), String(made.stderr));
    const page = await browser.newPage({ viewport: { width: 1400, height: 1000 }, offline: true });
    const address = pathToFileURL(file).href;
    /** @type {string[]} */
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("request", (request) => request.url() !== address && faults.push(request.url()));
    await page.goto(address);
    assert.deepEqual(faults, []);
    await use(page);
    assert.deepEqual(faults, []);
    if (SCREENSHOTS) {
      mkdirSync(SCREENSHOTS, { recursive: true });
      await page.screenshot({ path: join(SCREENSHOTS, `${stem}.png`), fullPage: true });
    }
    await page.close();
  });
}

/**
 * Clicks the map at shares of its width and its height, from the bottom left.
 * @param {Page} page
 * @param {number} across
 * @param {number} up
 */
async function clickMap(page, across, up) {
  const frame = page.locator('#map > svg > rect[fill="none"]');
  await frame.scrollIntoViewIfNeeded();
  const box = await frame.boundingBox();
  assert.ok(box);
  await page.mouse.click(box.x + across * box.width, box.y + (1 - up) * box.height);
}

/**
 * @param {Page} page
 * @param {string} selector
 * @param {RegExp} pattern
 */
async function expectText(page, selector, pattern) {
  assert.match((await page.locator(selector).allInnerTexts()).join("\n"), pattern);
}

/** @param {Page} page */
async function chosenPoint(page) {
  return (await page.locator("#sliders output").allInnerTexts()).map(Number);
}

/**
 * @param {Page} page
 * @param {string} strokes
 */
async function chosenPath(page, strokes) {
  return (await page.locator(`#plot .chosen .${strokes}`).first().getAttribute("d")) ?? "";
}

testPage("balloon with two parameters", { args: ["models/balloon_design.hydla"] }, async (page) => {
  // The height at t = 5, if the second tank is not yet lit.
  const height = (/** @type {number} */ volume) => 10 + volume ** 2 / 2 + volume * (5 - volume) - (5 - volume) ** 2;
  await expectText(page, ".verdict.violated", /ASSERT\(h >= 0\).*is violated/);
  await expectText(page, "#detail h2", /assertion violated/);
  await clickMap(page, 0.8, 0.8);
  await expectText(page, "#detail h2", /no violation/);
  assert.ok(height((await chosenPoint(page))[1]) > 0);
  const safe = await chosenPath(page, "lines");
  await clickMap(page, 0.985, 0.015);
  await expectText(page, "#detail h2", /assertion violated/);
  await expectText(page, "#condition", /pvolume/);
  await expectText(page, "#table .adopted", /CLIMB/);
  assert.ok(height((await chosenPoint(page))[1]) < 0);
  assert.notEqual(await chosenPath(page, "lines"), safe);
  assert.notEqual(await chosenPath(page, "endings"), "");
  assert.ok(await page.locator('#map [fill="url(#violated)"]').count());
});

testPage("ball with a hole", { args: ["models/ball_with_hole.hydla"] }, async (page) => {
  // The ball first lands at t = 1, so speeds from 6 to 8 fall straight in.
  await page.getByRole("slider").press("End");
  assert.deepEqual(await chosenPoint(page), [9]);
  await expectText(page, "#detail h2", /no violation/);
  await expectText(page, "#table .dropped", /FALL/);
  await clickMap(page, 0.75, 0.8);
  await expectText(page, "#condition", /\(6, 8\)/);
  await expectText(page, "#detail h2", /assertion violated/);
  await page.locator("#tree button").first().click();
  await expectText(page, "#detail h2", /Case 1:/);
  await page.getByRole("button", { name: "Show the counterexample" }).click();
  await expectText(page, "#detail h2", /assertion violated/);
  await page.getByRole("checkbox", { name: "x", exact: true }).uncheck();
  await page.getByLabel("against").selectOption("x");
  assert.deepEqual(await page.locator("#plot .title").allTextContents(), ["y", "x"]);
});

testPage("pendulum with a wall", { args: ["models/pendulum_and_wall.hydla"] }, async (page) => {
  await expectText(page, ".verdict.holds", /holds for t < 6/);
  assert.equal(await page.locator("#map").isVisible(), false);
  assert.ok(((await page.locator("#plot > svg").boundingBox())?.width ?? 0) > 1300);
  assert.equal(await chosenPath(page, "jumps"), "");
  await page.getByRole("checkbox", { name: "angle'", exact: true }).check();
  assert.ok(await page.locator("#plot .chosen .jumps").nth(1).getAttribute("d"));
});

const swing = "1/2 <= x <= 1 & 0 <= x' <= 1 & [](x'' = -Sin(x)). ASSERT(x < 1.1).";
testPage("enclosed boxes", { args: ["-t", "3", "--resolution", "1/16"], model: swing }, async (page) => {
  await expectText(page, "#legend", /undecided/);
  await clickMap(page, 0.9, 0.9);
  await expectText(page, "#detail h2", /assertion violated/);
  await clickMap(page, 0.1, 0.1);
  await expectText(page, "#detail h2", /no violation/);
  // At one parameter point, the enclosure is too narrow to see.
  assert.equal(await chosenPath(page, "bands"), "");
  assert.notEqual(await chosenPath(page, "lines"), "");
});

const tank = "x = 0 & [](x' = u - x & 1/2 <= u <= 1).";
testPage("a varying input", { args: ["-t", "3"], model: tank }, async (page) => {
  assert.notEqual(await chosenPath(page, "bands"), "");
});

const sum = `0 <= a <= 1 & 0 <= b <= 1 & 0 <= c < 1 & x = 0 & [](a' = 0 & b' = 0 & c' = 0 & x' = a + b^2 + c).
ASSERT(x < 3/2).`;
testPage("three parameters", { args: ["-t", "1"], model: sum }, async (page) => {
  const third = page.getByRole("slider").nth(2);
  await third.press("Home");
  await expectText(page, "#map-note", /pc = 0\b/);
  await clickMap(page, 0.6, 0.6);
  await expectText(page, "#detail h2", /no violation/);
  await third.press("End");
  await expectText(page, "#map-note", /pc = 0\.9999\b/);
  await expectText(page, "#detail h2", /assertion violated/);
});

/** @param {Page} page */
async function expectSliceAtSliders(page) {
  const note = await page.locator("#map-note").innerText();
  const sliced = [...note.matchAll(/ = ([\d.]*\d)/g)].map((found) => Number(found[1]));
  assert.deepEqual(sliced, (await chosenPoint(page)).slice(2), note);
}

const corner = `0 <= a <= 1 & 0 <= b <= 1 & 0 <= c <= 1 & x = 0 & [](a' = 0 & b' = 0 & c' = 0 & x' = a + b).
ASSERT(0.41 < c < 0.42 => x < 1).`;
testPage("the slice follows every choice", { args: ["-t", "1"], model: corner }, async (page) => {
  // The violation lies between two steps of the third slider.
  await expectText(page, "#detail h2", /assertion violated/);
  await expectSliceAtSliders(page);
  assert.ok(await page.locator('#map [fill="url(#violated)"]').count());
  const slice = (await chosenPoint(page))[2];
  await clickMap(page, 0.2, 0.2);
  await expectText(page, "#detail h2", /no violation/);
  assert.equal((await chosenPoint(page))[2], slice);
  for (const key of ["Home", "ArrowRight", "End"]) {
    await page.getByRole("slider").nth(2).press(key);
    await expectSliceAtSliders(page);
  }
  for (const leaf of await page.locator("#tree button").all()) {
    await leaf.click();
    await expectSliceAtSliders(page);
  }
});

const bounces = `1 <= y <= 10 & y' = 0, [](y'' = -10) << BOUNCE. BOUNCE <=> [](y- = 0 => y' = -y'-).`;
testPage("cases by their events and colours", { args: ["-t", "3"], model: bounces }, async (page) => {
  await expectText(page, "#cases option", /BOUNCE x3\n.*BOUNCE x2\n.*BOUNCE$/);
  for (const [index, entry] of (await page.locator("#legend span").all()).entries()) {
    const region = page.locator(`#map [data-case="${index + 1}"] [stroke-width="0.3"]`).first();
    assert.equal(await entry.locator("rect").getAttribute("fill"), await region.getAttribute("fill"));
  }
  assert.equal(await page.locator("#legend span").count(), 3);
});

/**
 * The times at the left and the right edge of the plot, from its ticks.
 * @param {Page} page
 */
async function shownTimes(page) {
  const frame = await page.locator("#plot .frame").first().evaluate((own) => {
    const { x, width } = /** @type {SVGGraphicsElement} */ (own).getBBox();
    return [x, x + width];
  });
  const [[a, first], [b, second]] = await page
    .locator("#plot .across text")
    .evaluateAll((ticks) => ticks.map((tick) => [Number(tick.getAttribute("x")), Number(tick.textContent)]));
  return frame.map((x) => first + ((x - a) * (second - first)) / (b - a));
}

/**
 * @param {number[]} actual
 * @param {number[]} expected
 */
function assertNear(actual, expected) {
  const slack = 0.01 * (Math.max(...expected) - Math.min(...expected));
  assert.ok(expected.every((own, index) => Math.abs(own - actual[index]) <= slack), `${actual} is not ${expected}`);
}

const chopper = `x = 0 & age = 0, [](age < 4.2e-6 => x' = Max(2, 1)), [](age >= 4.2e-6 => x' = -1),
[](age' = 1) << [](age- = 1e-5 => age = 0). ASSERT(x < 6e-4).`;
testPage("zooming into 800 phases", { args: ["-t", "0.002"], model: chopper }, async (page) => {
  await expectText(page, "#table", /age < 4\.2e-6 => x' = Max\(2, 1\)/);
  assert.deepEqual(await page.locator("#plot .thresholds text").allTextContents(), ["x < 6e-4"]);
  assert.equal(await chosenPath(page, "events"), "");
  const frame = await page.locator("#plot .frame").boundingBox();
  assert.ok(frame);
  const [x, y] = [frame.x + frame.width / 4, frame.y + 50];
  await page.mouse.move(x, y);
  await page.mouse.wheel(0, -5 * 240);
  await page.locator("#zoom-reset:enabled").waitFor();
  const width = 0.002 / 32;
  assertNear(await shownTimes(page), [0.0005 - width / 4, 0.0005 + (3 * width) / 4]);
  // From 0.000484 to 0.000547 there are six whole periods, with two events each.
  assert.ok([12, 13].includes((await chosenPath(page, "events")).split("M").length - 1));
  await page.mouse.down();
  await page.mouse.move(x + frame.width / 4, y);
  await page.mouse.up();
  assertNear(await shownTimes(page), [0.0005 - width / 2, 0.0005 + width / 2]);
  await page.locator("#plot").press("-");
  assertNear(await shownTimes(page), [0.0005 - width, 0.0005 + width]);
  await page.getByRole("button", { name: "Show all" }).click();
  assertNear(await shownTimes(page), [0, 0.002]);
});

const kinked = `1 <= h <= 2 & x = 0 & x' = Max(h, 3/2), [](h' = 0), [](x'' = -2) << [](x- = 0 & x'- < 0 => x' = 1).`;
testPage("ranges of formulas are tight", { args: ["-t", "2.5"], model: kinked }, async (page) => {
  // The first flight has two formulas, and rises to a quarter of the square of its speed.
  const [, low, high] = /x: within \[(\S+), (\S+)\]/.exec(await page.locator("#table").innerText()) ?? [];
  assertNear([Number(low), Number(high)], [0, 1]);
});

testPage("a Zeno ball's energy", { args: ["models/ball_at_rest.hydla", "--vars", "y,y'^2/2 + 10*y"] }, async (page) => {
  assert.deepEqual(await page.locator("#plot .title").allTextContents(), ["y", "y'^2/2 + 10*y", "t"]);
  // No line runs through the box of the last cycles.
  assert.equal((await chosenPath(page, "lines")).split("M").length - 1, 2);
  assert.notEqual(await chosenPath(page, "bands"), "");
});

/**
 * The spans of time in which a strip has some truth.
 * @param {Page} page
 * @param {number} row
 * @param {string} truth
 */
async function stripTimes(page, row, truth) {
  const data = (await page.locator(".strip").nth(row).locator(`.${truth}`).getAttribute("d")) ?? "";
  const [left, right] = (/M(\S+) \S+?H(\S+?)V/.exec((await page.locator(".frame").first().getAttribute("d")) ?? "") ?? []).slice(1).map(Number);
  const [first, last] = await shownTimes(page);
  const pixels = [...data.matchAll(/M(\S+) \S+?H(\S+?)v/g)].flatMap((found) => found.slice(1).map(Number));
  return pixels.map((x) => first + ((x - left) * (last - first)) / (right - left));
}

const ramp = "x = 0 & 1 <= r <= 2 & [](r' = 0 & x' = r). ASSERT(t = 0 => <>[0, 4] x >= 5).";
testPage("strips of subformulas", { args: ["-t", "8"], model: ramp }, async (page) => {
  const texts = ["t = 0 => <>[0, 4] x >= 5", "t = 0", "<>[0, 4] x >= 5", "x >= 5"];
  assert.deepEqual(await page.locator(".strip text").allTextContents(), texts);
  assert.deepEqual(await page.locator("#plot .thresholds text").allTextContents(), ["x >= 5"]);
  // At the rate r it gets to 5 at t = 5/r.
  await page.getByRole("slider").press("Home");
  assertNear(await stripTimes(page, 3, "fails"), [0, 5]);
  assertNear(await stripTimes(page, 2, "fails"), [0, 1]);
  assert.notEqual(await page.locator(".strip .fails-at-once").first().getAttribute("d"), "");
  await page.getByRole("slider").press("End");
  assertNear(await stripTimes(page, 3, "holds"), [2.5, 8]);
  assert.equal(await page.locator(".strip .fails-at-once").first().getAttribute("d"), "");
  await page.getByRole("button", { name: "Zoom in" }).click();
  assertNear(await stripTimes(page, 3, "holds"), [2.5, 6]);
});

const switches = `START(x, n) <=> 0 < x < 32 & n = 0 & [](x' = 0).
STEP(x, n, k) <=> [](k <= x < k + 1 => n' = k).
START(a, u), START(b, v), {STEP(a, u, k) | k in {0..31}}, {STEP(b, v, k) | k in {0..31}}.
ASSERT(u < 28 | v < 28).`;
testPage("a thousand cases", { args: ["-t", "63/64"], model: switches }, async (page) => {
  assert.equal(await page.locator("#cases option").count(), 32 * 32);
  await clickMap(page, 10.5 / 32, 20.5 / 32);
  await expectText(page, "#condition", /pa in \[10, 11\) and pb in \[20, 21\)/);
  await page.getByLabel("Show cases by outcome").selectOption("violated");
  assert.equal(await page.locator("#cases option").count(), 3 * 3);
  await page.locator("#cases").selectOption({ index: 0 });
  await expectText(page, "#detail h2", /assertion violated/);
});

const markup = `// </pre></script><script>document.title = "run"</script><b id="made">{{script}} &amp; <!--
x = 0 & [](x' = 1). ASSERT(x < 5 /* </script><b id="made"> */ & x > -1).`;
testPage("text stays text", { args: ["-t", "1"], model: markup }, async (page) => {
  assert.equal(await page.locator("#source").textContent(), markup);
  assert.equal(await page.locator("#made").count(), 0);
  assert.equal(await page.title(), "<stdin> · hydla");
});

testPage("stuck at once", { args: [], model: "x = 0 & x = 1." }, async (page) => {
  await expectText(page, "#detail", /inconsistent/);
});
