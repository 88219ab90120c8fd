import assert from "node:assert/strict";
import { test } from "node:test";

import { moved, oneAtATime } from "../../static/certificates/layout_parts.js";

test("a section moves one step, and stays at either end", () => {
  const names = ["a", "b", "c"];
  assert.deepEqual(moved(names, "b", -1), ["b", "a", "c"]);
  assert.deepEqual(moved(names, "b", 1), ["a", "c", "b"]);
  assert.deepEqual(moved(names, "a", -1), names);
  assert.deepEqual(moved(names, "c", 1), names);
});

test("changes during a preview give one more, of the last state", async () => {
  let state = 0;
  const shown = [];
  const refresh = oneAtATime(async () => {
    shown.push(state);
    await new Promise((resolve) => setImmediate(resolve));
  });
  const first = refresh();
  for (state = 1; state < 4; state += 1) refresh();
  await first;
  assert.deepEqual(shown, [0, 4]);
});
