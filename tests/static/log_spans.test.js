import assert from "node:assert/strict";
import { test } from "node:test";

import { moved, placeOf, secondsIn, stepFor, textOf } from "../../static/budgets/logs/spans.js";

const CHART = { start: 1000, end: 13_000 };
const WINDOW = { start: 4000, end: 7000 };

test("a field's time is in the chart's offset, with or without seconds", () => {
  assert.equal(secondsIn("1970-01-01T01:10", 3600), 600);
  assert.equal(secondsIn("1970-01-01T00:10:05", -3600), 4205);
  assert.equal(textOf(4205, -3600), "1970-01-01T00:10:05");
  assert.ok(Number.isNaN(secondsIn("", 0)));
});

test("an edge stops at the other edge and at the chart's end", () => {
  assert.deepEqual(moved(WINDOW, "start", 59.6, CHART), { start: 4060, end: 7000 });
  assert.deepEqual(moved(WINDOW, "start", 9000, CHART), { start: 6999, end: 7000 });
  assert.deepEqual(moved(WINDOW, "end", 9000, CHART), { start: 4000, end: 13_000 });
});

test("a whole window keeps its length, and one outside the chart does not jump", () => {
  assert.deepEqual(moved(WINDOW, "whole", -5000, CHART), { start: 1000, end: 4000 });
  assert.deepEqual(moved({ start: 0, end: 2000 }, "whole", 10, CHART), { start: 10, end: 2010 });
});

test("a key moves by a round time, and ten times that with Shift", () => {
  assert.equal(stepFor({ key: "ArrowRight" }, CHART), 120);
  assert.equal(stepFor({ key: "ArrowLeft", shiftKey: true }, CHART), -1200);
  assert.equal(stepFor({ key: "Tab" }, CHART), 0);
});

test("a window is drawn only within its chart", () => {
  assert.deepEqual(placeOf(WINDOW, CHART), { left: 25, width: 25 });
  assert.deepEqual(placeOf({ start: 10_000, end: 20_000 }, CHART), { left: 75, width: 25 });
});
