// Keeps a copy of this page for work without a network, and says when its results are not current.

import { asServed } from "../../calibration_lab/offline/as_served.js";
import { Copy, askAbout, canKeep, drop, timeText } from "../../calibration_lab/offline/copies.js";
import { byId, fill } from "./elements.js";
import { store } from "./page.js";
import { csrfToken } from "./store.js";

const RETRY_AFTER_MS = 3000;
const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 60000;
const box = byId("offline");
const { keptAt } = document.documentElement.dataset;
const copy = new Copy(asServed);
let heard = { state: store.state, at: Number(keptAt) || Date.now() };
let lastTrouble = null;
let isWatching = false;
let keepTimer;

// `trouble` is "offline", "login" or nothing.
function show(trouble) {
  document.body.classList.toggle("is-stale", Boolean(trouble));
  for (const notice of box.querySelectorAll("[data-trouble]")) notice.hidden = notice.dataset.trouble !== trouble;
  const since = fill(box.dataset.since, { time: timeText(heard.at) });
  for (const part of box.querySelectorAll(".since")) if (part.textContent !== since) part.textContent = since;
  if (!trouble) byId("offline-refusal").hidden = true;
}

function showKeeping(outcome) {
  for (const note of box.querySelectorAll("[data-keeping]")) note.hidden = note.dataset.keeping !== outcome;
}

// Resolves to what still keeps the page from being current.
async function catchUp() {
  const { trouble, drafts, release } = await askAbout(box.dataset.drafts, [box.dataset.run]);
  if (trouble) return trouble;
  const isOver = drafts[box.dataset.run] !== store.storage;
  if (isOver) await drop(store.storage);
  // The page that replaces this one takes over the cells that were not sent.
  if ((isOver || release !== box.dataset.release) && !store.isVolatile) location.reload();
  const kind = (await store.command({}))?.kind;
  return kind === "refused" ? null : kind;
}

async function watch() {
  if (isWatching) return;
  isWatching = true;
  for (let trouble = await catchUp(); trouble; trouble = await catchUp()) {
    show(trouble);
    await new Promise((resolve) => { setTimeout(resolve, RETRY_AFTER_MS); });
  }
  show(null);
  isWatching = false;
}

// A copy takes dozens of requests, and one that is dropped must not cost the day on site.
async function keep(attempt = 1) {
  clearTimeout(keepTimer);
  try {
    await navigator.serviceWorker.register(box.dataset.worker);
    await copy.keep(attempt === 1 ? "force-cache" : "no-cache");
    await navigator.serviceWorker.ready;
    showKeeping(copy.isKept ? "kept" : "failed");
  } catch (error) {
    console.warn("No offline copy was kept:", error);
    if (attempt > 1) showKeeping("failed");
    keepTimer = setTimeout(() => keep(attempt + 1), Math.min(FIRST_PAUSE_MS * 4 ** (attempt - 1), LONGEST_PAUSE_MS));
  }
}

store.addEventListener("status", () => {
  if (store.trouble === lastTrouble) return;
  lastTrouble = store.trouble;
  if (!["offline", "login"].includes(lastTrouble?.kind)) return;
  if (!isWatching) show(lastTrouble.kind);
  watch();
});

store.addEventListener("state", () => {
  if (store.state === heard.state) return;
  heard = { state: store.state, at: Date.now() };
  if (canKeep) copy.update(store.state).catch(() => keep());
});

// The user has thrown the unsent cells away on logging out.
new BroadcastChannel(store.storage).addEventListener("message", () => {
  for (const address of [...store.unsent.keys()]) store.settle(address, false);
});

// The browser only knows of its own network, and the server may be on this computer.
addEventListener("offline", watch);

// A form that is sent into the void would replace this page with the browser's error.
addEventListener("submit", (event) => {
  const isOffline = !box.querySelector('[data-trouble="offline"]').hidden;
  if (!isOffline || event.target.method !== "post" || event.target.id === "logout") return;
  event.preventDefault();
  event.stopPropagation();
  byId("offline-refusal").hidden = false;
}, true);

if (keptAt) {
  // The copy's forms may be older than the last login.
  for (const field of document.getElementsByName("csrfmiddlewaretoken")) field.value = csrfToken();
  showKeeping("kept");
  show("offline");
  watch();
} else if (canKeep) {
  keep();
} else {
  showKeeping(isSecureContext ? "failed" : "insecure");
}
