import assert from "node:assert/strict";
import { beforeEach, mock, test } from "node:test";

import { Parts } from "../../static/budgets/sheet/parts.js";
import { Store } from "../../static/budgets/sheet/store.js";

const result = (key, value) => ({ runs: { 7: { points: { [key]: { value } } } } });
const PARTS = {
  keys: { steps: ["a", "b"], conflicts: {}, refusals: {} },
  a1: { cells: { "step/a/nominal": "x" }, invalid: ["step/a/nominal"] },
  b1: { cells: { "step/b/nominal": "20" }, invalid: [] },
  ra1: result("a", ""),
  rb1: result("b", "0.2"),
  late: { runs: { 7: { problems: [{ severity: "warning", step: "b" }, { severity: "block", step: "b" }] } } },
  early: { runs: { 7: { problems: [{ severity: "warning", step: "" }] } } },
  none: { panel: null },
};
const panelOf = (key) => ({ parts: { [key]: { panel: { run: 7, key } } }, gone: ["none"] });
const settled = () => new Promise(setImmediate);
let requests;

beforeEach(() => {
  requests = [];
  const fetch = (url, { body, signal }) => new Promise((resolve, reject) => {
    const answer = (state) => resolve({ ok: true, json: async () => state });
    requests.push({ ...JSON.parse(body), signal, answer, fail: reject });
  });
  const localStorage = Object.create({ setItem() {}, removeItem() {} });
  for (const [name, value] of Object.entries({ fetch, localStorage, document: { cookie: "" }, addEventListener() {} })) {
    Object.defineProperty(globalThis, name, { value, configurable: true });
  }
  // Node 18 has these behind a flag, or not at all.
  globalThis.CustomEvent ??= class extends Event {};
});

// Its timers are run by the test.
function newStore() {
  const store = new Store({ url: "/cells/", storage: "sheet", parts: PARTS }, () => "");
  mock.method(store, "sendSoon", () => {});
  return store;
}

test("parts that are gone leave the state, and new ones take their place", () => {
  const parts = new Parts(PARTS);
  const before = parts.whole();
  const a2 = { cells: { "step/a/stage": "as_left" }, invalid: [] };
  parts.take({ parts: { a2, ra2: result("a", "0.1") }, gone: ["a1", "ra1"] });
  const { cells, invalid, runs } = parts.whole();
  assert.deepEqual(cells, { "step/a/stage": "as_left", "step/b/nominal": "20" });
  assert.deepEqual([before.invalid, invalid], [["step/a/nominal"], []]);
  assert.deepEqual(Object.entries(runs[7].points), [["a", { value: "0.1" }], ["b", { value: "0.2" }]]);
  assert.deepEqual(runs[7].problems.map(({ severity, step }) => severity + step), ["blockb", "warning", "warningb"]);
  assert.equal(parts.digests(), "keys b1 rb1 late early none a2 ra2");
});

test("quick moves of the focus ask once, and a failure is no trouble", async () => {
  const store = newStore();
  store.focusOn(7, "a");
  store.focusOn(7, "b");
  await new Promise((resolve) => setTimeout(resolve, 200));
  assert.deepEqual(requests.map(({ focus }) => focus), [[7, "b"]]);
  requests[0].fail(new Error("offline"));
  await settled();
  assert.equal(store.trouble, null);
});

test("an edit does not wait for a budget, whose late answer is dropped", async () => {
  const store = newStore();
  store.focus = [7, "a"];
  store.look();
  store.set("step/b/nominal", "21");
  const saved = store.flush();
  await settled();
  const [looking, editing] = requests;
  assert.ok(looking.signal.aborted);
  assert.deepEqual([editing.edits, editing.focus], [[["step/b/nominal", "21", "20"]], [7, "a"]]);
  editing.answer({ parts: { b2: { cells: { "step/b/nominal": "21" } }, ...panelOf("a").parts }, gone: ["b1", "none"] });
  await saved;
  looking.answer({ parts: { b0: { cells: { "step/b/nominal": "19" } } }, gone: [] });
  await settled();
  assert.deepEqual([store.get("step/b/nominal"), store.unsent.size, store.state.panel.key], ["21", 0, "a"]);
});
