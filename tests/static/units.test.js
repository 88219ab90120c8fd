import assert from "node:assert/strict";
import { test } from "node:test";

import { withoutOwnUnit } from "../../static/calibration_lab/units.js";

const field = (label, name = "reading") => ({ name, dataset: { label } });

test("a field's own unit is dropped from what is typed", () => {
  assert.equal(withoutOwnUnit(field("Humidity (%)"), "45 %"), "45");
  assert.equal(withoutOwnUnit(field("Standard (°C)"), "−0,05°C"), "−0,05");
});

test("any other unit stays, to be refused", () => {
  assert.equal(withoutOwnUnit(field("Standard (°C)"), "77 °F"), "77 °F");
  assert.equal(withoutOwnUnit(field("Voltage (V)"), "5 mV"), "5 mV");
});

test("the micro sign and the Greek mu are one unit", () => {
  assert.equal(withoutOwnUnit(field("Signal (\u00b5V)"), "12 \u03bcV"), "12");
});

test("± is dropped only where the label says it", () => {
  assert.equal(withoutOwnUnit(field("Tolerance ± (°C)"), "±0.5"), "0.5");
  assert.equal(withoutOwnUnit(field("Standard (°C)"), "±0.5"), "±0.5");
});

test("a point's frequency may have a prefix, and a reading may not", () => {
  const cell = (address) => ({ dataset: { label: "Frequency (Hz)", cell: address } });
  const typed = ["1 kHz", "1,5k", "0.0505 kHz", "1.001 MHz", "50 Hz", "1 mHz", "1 kV"];
  assert.deepEqual(typed.map((text) => withoutOwnUnit(cell("step/a/values/frequency"), text)),
    ["1000", "1500", "50.5", "1001000", "50", "1 mHz", "1 kV"]);
  assert.equal(withoutOwnUnit(cell("run/1/step/a/readings/indicated/1"), "1 kHz"), "1 kHz");
});
