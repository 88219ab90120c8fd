import assert from "node:assert/strict";
import test from "node:test";

import { kindFieldOf, kindToSelect } from "../../static/calibration_lab/unit_meaning.js";

const VOLT = { kinds: [["dc_voltage", "DC voltage"], ["ac_voltage", "AC voltage"]], certain: "" };
const KELVIN = { kinds: [["temperature", "Temperature"], ["dew_point", "Dew point"]], certain: "temperature" };

test("a choice stays while it fits the unit", () => {
  assert.equal(kindToSelect(VOLT, "ac_voltage"), "ac_voltage");
  assert.equal(kindToSelect(KELVIN, "dew_point"), "dew_point");
});

test("otherwise only a unit that tells the kind selects one", () => {
  assert.equal(kindToSelect(KELVIN, "ac_voltage"), "temperature");
  assert.equal(kindToSelect(VOLT, "temperature"), "");
  assert.equal(kindToSelect(VOLT, ""), "");
});

test("each item of an order has its own kind, and a CMC's unit has none", () => {
  assert.equal(kindFieldOf("items-2-unit"), "items-2-quantity_kind");
  assert.notEqual(kindFieldOf("cmc_unit"), "quantity_kind");
});
