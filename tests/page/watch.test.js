// Edits a model under `hydla --watch`, and looks at the open page. Run by scripts/test-page.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const { CHROMIUM, HYDLA = "hydla", SCREENSHOTS } = process.env;

test("an open page follows each save", { timeout: 120_000 }, async (context) => {
  const folder = mkdtempSync(join(tmpdir(), "hydla-watch-"));
  const [model, file] = [join(folder, "ramp.hydla"), join(folder, "a #1 page.html")];
  /** @param {string} assertion */
  const save = (assertion) => {
    writeFileSync(`${model}~`, `x = 0 & [](x' = 1).\nASSERT(${assertion}).\n`);
    renameSync(`${model}~`, model);
  };
  save("x <");
  const watch = spawn(HYDLA, [model, "-t", "2", "--watch", "--html", file], { stdio: "ignore" });
  const browser = await chromium.launch({
    executablePath: CHROMIUM,
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
  });
  context.after(async () => {
    watch.kill();
    await browser.close();
    rmSync(folder, { recursive: true });
  });
  while (!existsSync(file)) await setTimeout(50, undefined, { signal: context.signal });
  const page = await browser.newPage({ offline: true });
  /** @type {(selector: string, hasText: string) => Promise<void>} */
  const sees = (selector, hasText) => page.locator(selector, { hasText }).waitFor();
  await page.goto(pathToFileURL(file).href);
  await sees("#watch", "ramp.hydla:2:");

  save("x < 3");
  await sees("#verdicts", "holds for t < 2");
  await page.locator("#watch").waitFor({ state: "hidden" });

  save("x < </script>");
  await sees("#watch", "ASSERT(x < </script>)");
  await sees("#watch", "from an earlier save");
  await sees("#verdicts", "holds for t < 2");
  if (SCREENSHOTS) await page.screenshot({ path: join(SCREENSHOTS, "watch.png") });

  save("x < 1");
  await sees("#verdicts", "is violated");
  watch.kill("SIGINT");
  assert.deepEqual(await once(watch, "exit"), [1, null]);
  await sees("#watch", "no longer watched");
});
