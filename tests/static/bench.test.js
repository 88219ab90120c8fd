import assert from "node:assert/strict";
import { test } from "node:test";

import { mergedProblems } from "../../static/budgets/sheet/merging.js";
import { plotted, scale } from "../../static/budgets/sheet/plot.js";

const problem = (code, severity) => ({ code, severity, text: code });
const problems = [problem("no_points", "block"), problem("room", "deviation")];
const runs = {
  1: { label: "A", state: "draft", problems, cautions: [] },
  2: { label: "B", state: "draft", problems, cautions: ["risk"] },
  3: { label: "C", state: "submitted", problems: [problem("other", "warning")], cautions: [] },
};
const told = (notes) => notes.map(({ text, kind, whose, blocks }) => [text, kind, whose, blocks]);

test("what all drafts share is said once, and a deviation covers only its own run", () => {
  assert.deepEqual(told(mergedProblems(runs, { hasDeviation: (id) => id === "2", withAskedFor: true })), [
    ["no_points", "block", "", true], ["room", "deviation", "A", true], ["room", "covered", "B", false],
    ["risk", "caution", "B", false],
  ]);
});

test("what is asked for at a field is no fault before the first reading", () => {
  const notes = mergedProblems(runs, { hasDeviation: () => false, withAskedFor: false });
  assert.deepEqual(told(notes), [["room", "deviation", "", true], ["risk", "caution", "B", false]]);
});

test("a chart orders its points, keeps a limit of zero, and centres a single value", () => {
  const point = (figures, limits) => ({ plot: { figures, limits } });
  const all = plotted([point(["100", "0.2", "0.1"], ["0", null]), point(["20", "-0.1", "0.1"], [null, null])]);
  assert.deepEqual(all.map(({ x, limits }) => [x, limits]), [[20, [null, null]], [100, [0, null]]]);
  assert.equal(scale([0, 10], 100, 0)(2), 80);
  assert.equal(scale([5], 100, 0)(5), 50);
});
