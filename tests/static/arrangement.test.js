import assert from "node:assert/strict";
import { test } from "node:test";

import { copyAsLeft, unrepeated } from "../../static/budgets/sheet/adjustment.js";
import { Arrangement } from "../../static/budgets/sheet/arrangement.js";
import { headingRows } from "../../static/budgets/sheet/columns.js";
import { Contents } from "../../static/budgets/sheet/contents.js";

const RESULT = { label: "Error", unit: "channel" };
const PLAIN = { inputs: { reference: {}, indicated: {} }, fields: {}, series: [], needed: {}, result: RESULT };
const SERIES = [["up", "rising"], ["down", "falling"]];

// Each of `channels` is a title, a test, the ids of the runs' channels, and perhaps a piece's value.
function arranged(tests, channels, { run = 1, closed = [] } = {}) {
  const runs = [...new Set(channels.flatMap(([, , ids]) => Object.keys(ids).map(Number)))];
  const usual = (id) => ({ "": channels.map(([, , ids]) => ids[id]).find(Boolean) });
  const layout = {
    run,
    instruments: runs.map((id) => ({ id, usual: usual(id) })),
    counterparts: channels.map(([title, , ids, piece = ""]) => ({ title, unit: "g", channels: ids, piece })),
    channels: Object.fromEntries(channels.flatMap(([, name, ids], counterparts) =>
      Object.values(ids).map((id) => [id, { test: name, counterparts }]))),
    columns: [{ input: "reference", run: null }, { input: "dew", run: null },
      ...runs.map((id) => ({ input: "indicated", run: id, editable: !closed.includes(id) }))],
  };
  const whole = Object.entries(tests).map(([name, own], order) => {
    const fits = own.fits ?? [...channels.keys()];
    return [name, { ...PLAIN, label: name || "main", order, channel: usual(run)[""], fits, usualFor: fits, ...own }];
  });
  return new Arrangement(layout, Object.fromEntries(whole));
}

function stored(cells, runs = [1, 2, 3]) {
  const contents = new Contents(runs);
  contents.rescan({ state: { steps: [] }, addresses: () => Object.keys(cells), get: (address) => cells[address] });
  return contents;
}

const place = (more = {}) => ({ test: "", counterparts: 0, series: "", stage: "", ...more });
const titles = (arrangement, tables) => tables.map((one) => arrangement.titleOf(one, { noSeries: "none" }).join("/"));
const expected = (arrangement, ...used) =>
  titles(arrangement, arrangement.expectedTables(used.map((one) => arrangement.tableOf(place(one)))));
const loggers = (options) => arranged(
  { "": { fits: [0] }, humidity: { fits: [1] }, dew: { fits: [1], usualFor: [] } },
  [["t", "", { 1: 11, 2: 21, 3: 31 }], ["RH", "humidity", { 1: 12, 2: 22 }]], options);

test("cells are kept by point, without those of a run that has ended", () => {
  const contents = stored({
    "setup/place": "here", "step/a/series": "up", "run/9/step/a/readings/indicated/7": "1",
    "step/b/nominal": "5", "run/2/step/b/readings/indicated/3": "5.1", "step/c/nominal": " ",
  });
  assert.deepEqual(contents.filled.map(({ key, isBlank, lastPosition }) => [key, isBlank, lastPosition]),
    [["a", true, 0], ["b", false, 3]]);
});

test("side tests are laid out from the start, and of two ways to one result only one", () => {
  const balance = arranged({ "": {}, repeatability: { result: null } }, [["", "", { 1: 11 }]]);
  assert.deepEqual(expected(balance), ["main", "repeatability"]);
  assert.deepEqual(expected(balance, {}), ["repeatability"]);
  assert.deepEqual(expected(loggers()), ["t", "humidity"]);
  assert.deepEqual(expected(loggers(), { test: "dew", counterparts: 1 }), ["t"]);
});

test("many channels make no wall of empty tables, and the pieces of a set share one", () => {
  const meter = arranged({ "": {} }, ["1 V", "10 V", "100 V", "1 kV"].map((name, n) => [name, "", { 1: 11 + n }]));
  assert.deepEqual(expected(meter), ["1 V"]);
  assert.deepEqual(expected(meter, { counterparts: 2 }), []);
  assert.equal(meter.possibleTables().length, 4);
  const set = arranged({ "": {} }, ["1", "2", "2", "5"].map((value, n) => [value, "", { 1: 11 + n }, value]));
  const [table, ...others] = set.possibleTables();
  assert.deepEqual(others, []);
  assert.deepEqual([[], [1], [1, 2]].map((taken) => set.pieceFor(table, "2,0", taken)), [1, 2, 1]);
  assert.equal(set.pieceFor(table, "3", []), undefined);
});

test("series stand side by side, unless each takes many readings", () => {
  const withSeries = (more) => arranged({ "": { series: SERIES, ...more } }, [["", "", { 1: 11 }]]);
  const gauge = withSeries({ joinsSeries: true, hasOnlySeries: true, needed: { up: ["indicated"] } });
  const [table] = gauge.expectedTables([]);
  assert.deepEqual(gauge.lanesOf(table, new Set()), ["up"]);
  assert.deepEqual(gauge.lanesOf(table, new Set(["down"])), ["up", "down"]);
  assert.deepEqual(gauge.readingColumns(table, "up", new Set()), [2]);
  assert.deepEqual(gauge.readingColumns(table, "up", new Set([0])), [0, 2]);
  const strays = ["", "sideways"].map((series) => gauge.tableOf(place({ series })));
  assert.deepEqual(titles(gauge, strays), ["none", "sideways"]);
  const seriesOf = (cells) => gauge.placeOf(stored({ "step/a/nominal": "1", ...cells }).of("a")).series;
  assert.deepEqual([{}, { "step/a/readings/reference/1": "1" }].map(seriesOf), ["up", ""]);
  assert.deepEqual(expected(withSeries({})), ["none", "rising, falling"]);
  assert.deepEqual(expected(withSeries({}), {}), []);
  assert.deepEqual(expected(withSeries({ repeats: true, hasOnlySeries: true })), ["rising", "falling"]);
});

test("in a shared bath a point is in one table, on every instrument's page", () => {
  const humid = place({ test: "humidity", counterparts: 1 });
  for (const run of [1, 2, 3]) {
    const cells = Object.fromEntries(loggers({ run }).cellsFor("a", humid));
    for (const other of [1, 2, 3]) assert.deepEqual(loggers({ run: other }).placeOf(stored(cells).of("a")), humid);
  }
  assert.deepEqual([1, 2, 3].map((run) => loggers().channelText(humid, run)), ["12", "22", ""]);
  assert.deepEqual(loggers().readingColumns(humid, "", new Set()), [0, 2, 3]);
  assert.deepEqual(loggers().placeOf(stored({ "run/2/step/a/channel": "22" }).of("a")), humid);
});

test("an adjustment copies what says where a point is, once, and nothing that was measured", () => {
  const fields = {
    "values/f": { path: "values/f", copied: true, shared: true }, "values/air": {}, lower: { copied: true },
  };
  const arrangement = arranged({ "": { fields } }, [["", "", { 1: 11, 2: 21 }]], { closed: [2] });
  const contents = stored({
    "step/a/nominal": "5", "step/a/values/f": "50",
    "step/b/nominal": "5", "step/b/values/f": "60", "step/b/values/air": "23", "step/b/equipment/set": "4 7",
    "step/b/readings/reference/1": "5.0", "run/1/step/b/lower": "-1", "run/2/step/b/lower": "-2",
    "run/1/step/b/outcome": "stalled", "run/1/step/b/values/indicated.mean": "5.1",
    "step/c/nominal": "5", "step/c/values/f": "50",
    "step/d/nominal": "5,0", "step/d/values/f": "50", "step/d/stage": "as_left",
  });
  const left = unrepeated(arrangement, contents.filled);
  assert.deepEqual(left.map(({ content }) => content.key), ["b", "c"]);
  assert.deepEqual(Object.fromEntries(copyAsLeft(arrangement, left[0], "n")), {
    "step/n/stage": "as_left", "step/n/nominal": "5", "step/n/values/f": "60", "step/n/equipment/set": "4 7",
    "run/1/step/n/lower": "-1",
  });
});

test("a heading spans the neighbours that share it", () => {
  const [up, down, whose] = [{ label: "up" }, { label: "down" }, { label: "T1", run: 1 }];
  const rows = headingRows([["p", []], ["E", [up]], ["a", [up, whose]], ["b", [up, whose]], ["a", [down, whose]]]
    .map(([label, above]) => ({ label, above })));
  assert.deepEqual(rows.map((row) => row.map(({ label, colSpan, rowSpan }) => `${label} ${colSpan}×${rowSpan}`)),
    [["p 1×3", "up 3×1", "down 1×1"], ["E 1×2", "T1 2×1", "T1 1×1"], ["a 1×1", "b 1×1", "a 1×1"]]);
});
