import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { runInNewContext } from "node:vm";

import { withAllTheyNeed } from "../../static/calibration_lab/offline/files.js";
import { unsentOf } from "../../static/calibration_lab/offline/unsent.js";

const WORKER = readFileSync(new URL("../../static/calibration_lab/offline/worker.js", import.meta.url), "utf8");
const KEPT = {
  "/kept/sheet:1:2/about": JSON.stringify({ url: "/runs/7/", others: ["/runs/7/"] }),
  "/kept/sheet:1:2/page": "the copy",
  "/kept/list/page": "the list",
};
const after = (ms, text, options) => new Promise((resolve) => {
  setTimeout(resolve, ms, new Response(text, options));
});
const never = () => new Promise(() => {});
const timesOut = () => Promise.reject(new Error("timed out"));

// What the worker shows for an address, with its seconds made milliseconds.
async function shown(path, page, probe = never) {
  const listeners = {};
  runInNewContext(WORKER, {
    URL,
    Response,
    AbortSignal,
    setTimeout: (task, ms, value) => setTimeout(task, ms / 1000, value),
    addEventListener: (name, listener) => { listeners[name] = listener; },
    fetch: (request) => (request === "/healthz" ? probe() : page()),
    caches: { keys: async () => ["list", "sheet:1:2"], match: async (url) => KEPT[url] && new Response(KEPT[url]) },
  });
  const request = { url: `http://localhost${path}`, method: "GET", destination: "document" };
  const response = await new Promise((respondWith) => { listeners.fetch({ request, respondWith }); });
  return response.text();
}

test("a server that hangs counts as no network", async () => {
  assert.equal(await shown("/runs/7/", never, timesOut), "the copy");
  assert.equal(await shown("/runs/8/", never, timesOut), "the list");
});

test("a slow page of a living server is waited for", async () => {
  assert.equal(await shown("/runs/7/", () => after(40, "the page"), () => after(0, "ok")), "the page");
});

test("the application's own outage page is shown, except in place of a copy", async () => {
  const outage = () => after(0, "no database", { status: 503, headers: { "Content-Security-Policy": "x" } });
  assert.equal(await shown("/orders/", outage), "no database");
  assert.equal(await shown("/runs/7/", outage), "the copy");
  assert.equal(await shown("/orders/", () => after(0, "proxy", { status: 503 })), "the list");
  assert.equal(await shown("/runs/7/", () => after(0, "not found", { status: 404 })), "not found");
});

test("a page's files are followed through imports and fonts, and a missing one fails", async () => {
  const served = {
    "/static/a/page.js": 'import { x } from "./store.js";\nimport "../b/side.js";',
    "/static/a/store.js": 'import { y } from "./page.js"; // taken from "elsewhere"',
    "/static/b/side.js": "",
    "/static/a/site.css": 'a { src: url("../fonts/A.ttf"); background: url("data:image/png;base64,AA"); }',
    "/static/fonts/A.ttf": "",
  };
  const get = async (path) => new Response(served[path], { status: path in served ? 200 : 404 });
  const files = await withAllTheyNeed(["/static/a/page.js", "/static/a/site.css"], get);
  assert.deepEqual([...files.keys()].sort(), Object.keys(served).sort());
  await assert.rejects(withAllTheyNeed(["/static/gone.js"], get), /404/);
});

test("unsent cells are counted by set-up, and only one's own", () => {
  const keys = ["sheet:1:2|a", "sheet:1:2|b", "sheet:1:22|a", "sheet:3:2|a", "logged-out-at"];
  const counts = [...unsentOf("2", keys).values()].map((held) => [held.setup, held.keys.length]);
  assert.deepEqual(counts, [["1", 2], ["3", 1]]);
});
