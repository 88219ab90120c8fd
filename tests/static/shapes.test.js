import assert from "node:assert/strict";
import { test } from "node:test";

import { shapeOf } from "../../static/budgets/sheet/shapes.js";

const tests = {
  "": { channel: 1, inputs: { reference: {}, indicated: {} } },
  humidity: { channel: 2, inputs: { dew: {}, indicated: {} } },
};
const channels = { 1: { unit: "°C", test: "" }, 2: { unit: "%", test: "humidity" } };

test("a channel finds its test, and a test its channel", () => {
  assert.equal(shapeOf(tests, channels, "", "").name, "");
  assert.equal(shapeOf(tests, channels, "", "2").name, "humidity");
  assert.equal(shapeOf(tests, channels, "humidity", "").named("Indication", "channel"), "Indication (%)");
  assert.equal(shapeOf(tests, channels, "humidity", "1").unitOf("channel"), "°C");
});
