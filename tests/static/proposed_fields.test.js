import assert from "node:assert/strict";
import { test } from "node:test";

import { RULES, proposeFields } from "../../static/calibration_lab/proposed_fields.js";

test("a user name is the surname, without degrees and accents", () => {
  assert.equal(RULES.username("Ing. Jiří Vzorečný, Ph.D."), "vzorecny");
  assert.equal(RULES.username(""), "");
});

test("a year after a leap day is the end of February", () => {
  assert.deepEqual(["2026-03-01", "2024-02-29", ""].map(RULES.yearLater), ["2027-03-01", "2025-02-28", ""]);
});

test("a proposal follows its source until the person types their own", () => {
  const source = Object.assign(new EventTarget(), { value: "" });
  const dataset = { proposedFrom: "day", proposedAs: "yearLater" };
  const field = { value: "", dataset, form: { elements: { day: source } } };
  proposeFields({ querySelectorAll: () => [field] });
  const type = (value) => Object.assign(source, { value }).dispatchEvent(new Event("input"));
  type("2026-01-05");
  type("2026-01-06");
  assert.equal(field.value, "2027-01-06");
  field.value = "2028-06-30";
  type("2026-01-07");
  assert.equal(field.value, "2028-06-30");
});
