// Colours models with the grammars of editors/, by the engine of VS Code. Run by scripts/test-page.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

const root = new URL("../../", import.meta.url);
/** @param {string} path */
const read = (path) => readFileSync(new URL(path, root), "utf8");

await oniguruma.loadWASM(readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")));
/** @type {{scopeName: string, path: string}[]} */
const listed = JSON.parse(read("editors/package.json")).contributes.grammars;
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async (scope) => {
    const path = listed.find((own) => own.scopeName === scope)?.path;
    return path ? textmate.parseRawGrammar(read(`editors/${path}`), path) : null;
  },
});
const [hydla, hcc] = [await registry.loadGrammar("source.hydla"), await registry.loadGrammar("source.hcc")];

/**
 * The text and the innermost scope of each token. Nothing may be left open at the end.
 * @param {import("vscode-textmate").IGrammar | null} grammar
 * @param {string} text
 */
function tokens(grammar, text) {
  assert.ok(grammar);
  let stack = textmate.INITIAL;
  const all = text.split("\n").flatMap((line) => {
    const result = grammar.tokenizeLine(line, stack);
    stack = result.ruleStack;
    return result.tokens.map((own) => [line.slice(own.startIndex, own.endIndex).trim(), own.scopes.at(-1) ?? ""]);
  });
  assert.equal(stack.depth, 1, text);
  return all.filter(([word]) => word);
}

/**
 * Each row has a text, a part of a scope's name, and all the tokens that have such a scope.
 * @param {import("vscode-textmate").IGrammar | null} grammar
 * @param {[string, string, string][]} rows
 */
function check(grammar, rows) {
  for (const [text, scope, expected] of rows) {
    const found = tokens(grammar, text).filter((own) => own[1].includes(scope));
    assert.equal(found.map(([word]) => word).join(" "), expected, `${scope} in ${text}`);
  }
}

test("HydLa", () =>
  check(hydla, [
    ["FALL(y) <=> [](y'' = -10). Y := {y1..y3}. ALL { FALL(a) << B }.", "entity.name.function", "FALL Y ALL"],
    ["INIT, FALL(y) << BOUNCE.", "entity.name.type", "INIT FALL BOUNCE"],
    ["A <=> [](x <= 1 => y = 2) << B.", "keyword.control", "[] => <<"],
    ["x- = 1 & y'-^2 = (a + b)- & z = -4/5*y'-.", "left-limit", "- - - -"],
    ["x - 1 = a-b - (c) & y = -2 & n = 3 - |L|.", "left-limit", ""],
    ["x- - 1 = 0", "arithmetic", "-"],
    ["x1 = 2.5e-3 & {1..20} & y = 5.", "numeric", "2.5e-3 1 20 5"],
    ["x = sin(t) + Max(Pi, sum) + $t", "support.function", "sin Max"],
    ["x = sin(t) + t1 + $t", "variable.language", "t $t"],
    ["\\c.(c = 0) & (a /\\ b \\/ c.", "local", "\\ ."],
    ["x = 1. // y = 2.\n/* z\n= 3 */ w = 4.", "numeric", "1 4"],
    ["// #hylagi -t 3\n#define N 3\n/* #omit x */ y = N.", "directive", "#hylagi #define #omit"],
    ["/* #hylagi -p 6 */ y = 1.", "numeric", "1"],
    ["□(x′ ≤ π ⇒ y = 1)", "keyword", "□ ′ ≤ ⇒ ="],
  ]));

test("temporal operators, and a variable called U", () => {
  for (const grammar of [hydla, hcc]) {
    check(grammar, [
      ["ASSERT(r = 1 => <>[0, 3] [][1, d] x < 1).", "keyword.control.temporal", "<> []"],
      ["ASSERT(<> x > 1 & ◇[0, 2*Pi] y > 1).", "keyword.control.temporal", "<> ◇"],
      ["ASSERT(x < 1 U[0, 2] y > 1 & (a = 0) U (b = 1) & x > 0 U y = 2).", "keyword.control.temporal", "U U U"],
      ["ASSERT(<>[0, 3] x < 1).", "bounds", "[ ]"],
      ["U = 1 & [](U' = -U) & x = 2*U + U[1] - U.", "keyword.control.temporal", "[]"],
    ]);
  }
  check(hydla, [["{ F(u) | u in U or V }", "temporal", ""]]);
});

test("Hybrid cc", () =>
  check(hcc, [
    ["ramp(X, Top) :: X = 0. main :: ramp(level, 1).", "entity.name.function.hcc", "ramp main"],
    ["hence (if prev(X = 1) then X = 0 else dot(X) = 1)", "keyword.control", "hence if then else"],
    ["hence (if prev(X = 1) then X = 0 else dot(X) = Sin(t))", "support.function", "prev dot Sin"],
    ["time a on b, time = 1, wait 2 do new x in wait' = 1", "keyword.control", "time on wait do new in"],
    ['unless (mode = "if") x = .5; b.y = 1.', "keyword.control", "unless"],
    ['mode = "up" // "down"', "string", '"up"'],
  ]));

test("every function of the language is known", () => {
  const names = [...read("src/model/functions.rs").matchAll(/\("(\w+)", Builtin/g)].map((own) => own[1]);
  assert.ok(names.length > 40);
  check(hydla, [[names.map((name) => `${name}(x)`).join(" + "), "support.function", names.join(" ")]]);
});

test("in the bundled models only brackets and colons are left plain", () => {
  for (const name of readdirSync(new URL("models", root))) {
    const all = tokens(name.endsWith(".hcc") ? hcc : hydla, read(`models/${name}`));
    const plain = all.filter(([word, scope]) => scope.startsWith("source.") && /[^\s()[\]{}:∩]/.test(word));
    assert.deepEqual(plain, [], name);
  }
});
