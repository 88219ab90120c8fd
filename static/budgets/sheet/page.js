// Ties the sheet's fields and grid to the store, and shows what the server answers.

import { showCells } from "./controls.js";
import { makeEditable } from "./editing.js";
import { button, element, fill, troubleText, words } from "./elements.js";
import { Grid } from "./grid.js";
import { Store } from "./store.js";

const RESULTS_AFTER_MS = 700;
const byId = (id) => document.getElementById(id);
const start = JSON.parse(byId("sheet-start").textContent);
const store = new Store(start, () => byId("sheet-reason")?.value ?? "");
const grid = new Grid(byId("grid"), start.grid, store, say);
makeEditable(grid, store, say);
let remark = "";
let resultsTimer;

function say(text) {
  remark = text ?? "";
  showStatus();
}

function showStatus() {
  const isUnsettled = store.unsent.size > store.sendable().length;
  const problem = remark || (store.unsent.size && troubleText(store.trouble)) || (isUnsettled && words.unsettled);
  byId("sheet-status").textContent = problem || (store.unsent.size ? words.saving : words.saved);
  byId("sheet-status").classList.toggle("bad", Boolean(problem));
  byId("sheet-login").hidden = store.trouble?.kind !== "login";
  if (store.trouble) showCells(store);
}

function nameOf(address) {
  const control = document.querySelector(`[data-cell="${CSS.escape(address)}"]`);
  return control?.getAttribute("aria-label") ?? control?.labels[0]?.firstChild.textContent ?? address;
}

function showUnsettled() {
  const notices = [...store.unsent].flatMap(([address, { text, theirs, refusal }]) => {
    if (theirs === undefined && !refusal) return [];
    const parts = refusal
      ? [`“${text}”. ${refusal}`, button(words.discard, () => store.settle(address, false))]
      : [fill(words.conflict, { theirs, mine: text }),
        button(words.keepMine, () => store.settle(address, true)),
        button(words.takeTheirs, () => store.settle(address, false))];
    return element("p", { class: "notice bad" }, `${nameOf(address)}: `, ...parts);
  });
  byId("sheet-unsettled").replaceChildren(...notices);
}

async function loadResults() {
  clearTimeout(resultsTimer);
  const [box, asked] = [byId("results"), store.state];
  const hasResults = Object.values(asked.points).some((point) => point.result);
  const response = hasResults && await fetch(box.dataset.url, { headers: { Accept: "application/json" } }).catch(() => null);
  const html = response?.ok ? await response.text() : "";
  if (asked !== store.state) return;
  const opened = [...box.querySelectorAll("details[open]")].map((details) => details.id);
  box.innerHTML = html;
  window.htmx?.process(box);
  for (const id of opened) byId(id)?.setAttribute("open", "");
  byId("results-panel").hidden = !html;
}

function showState() {
  grid.show();
  showCells(store);
  showUnsettled();
  showStatus();
  byId("sheet-problems").innerHTML = store.state.problems;
  const blocks = byId("sheet-problems").querySelectorAll(".bad li").length;
  byId("sheet-blocks").hidden = !blocks;
  byId("sheet-blocks").lastChild.textContent = blocks;
  clearTimeout(resultsTimer);
  resultsTimer = setTimeout(loadResults, RESULTS_AFTER_MS);
}

document.addEventListener("input", ({ target }) => {
  if (target.id === "sheet-reason") store.sendSoon(1500);
  if (!target.dataset.cell || grid.box.contains(target)) return;
  // A date that is only half typed reads as empty, or as the year 2.
  if (target.type === "date" && (target.validity.badInput || /^0/.test(target.value))) return;
  remark = "";
  store.set(target.dataset.cell, target.type === "checkbox" ? (target.checked ? "true" : "") : target.value);
});

byId("all-pass")?.addEventListener("click", () => {
  for (const { dataset } of document.querySelectorAll(".checks [data-cell]")) store.set(dataset.cell, "pass");
  showCells(store);
});

// Nothing is submitted until the server has every cell.
byId("sheet-bar").addEventListener("submit", async (event) => {
  event.preventDefault();
  store.takeStored();
  await store.flush();
  if (store.sendable().length && !store.trouble) await store.flush();
  if (!store.unsent.size) event.target.submit();
});

addEventListener("beforeunload", (event) => {
  if (store.isVolatile && store.unsent.size) event.preventDefault();
});

store.addEventListener("status", showStatus);
store.addEventListener("state", showState);
showState();
for (const id of ["all-pass", "sheet-submit"]) byId(id)?.removeAttribute("disabled");
