import assert from "node:assert/strict";
import { test } from "node:test";

import { besides, fittingOptions } from "../../static/calibration_lab/procedure_select.js";

test("a procedure goes with the instrument of its own form in a set", () => {
  assert.equal(besides("items-12-procedure", "equipment"), "items-12-equipment");
  assert.equal(besides("procedure", "unit"), "unit");
});

test("a fitting procedure comes first once, and not from a field that is kept back", () => {
  const options = [undefined, "logger", "glass", "logger"].map((code) => ({ dataset: { code } }));
  const found = fittingOptions(options, ["glass", "hidden", "logger"]);
  assert.deepEqual(found.map((option) => options.indexOf(option)), [2, 1]);
});
