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
  await expectText(page, "#map-note", /no parameters/);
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
