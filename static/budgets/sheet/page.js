// Ties the sheet's fields and grid to the store, and shows what the server answers.

import { button, element, fill, words } from "./elements.js";
import { Grid } from "./grid.js";
import { targetOfKey } from "./keys.js";
import { pasteBlock } from "./paste.js";
import { Store } from "./store.js";

const RESULTS_AFTER_MS = 700;
const byId = (id) => document.getElementById(id);
const start = JSON.parse(byId("sheet-start").textContent);
const store = new Store(start, () => byId("sheet-reason")?.value ?? "");
const grid = new Grid(byId("grid"), start.grid, store, removePoint);
let remark = "";
let lastReading = null;
let resultsTimer;

function say(text) {
  remark = text ?? "";
  showStatus();
}

function troubleText(trouble) {
  return trouble && (trouble.message ?? words[trouble.kind]);
}

function showStatus() {
  const isUnsettled = store.unsent.size > store.sendable().length;
  const problem = remark || (store.unsent.size && troubleText(store.trouble)) || (isUnsettled && words.unsettled);
  byId("sheet-status").textContent = problem || (store.unsent.size ? words.saving : words.saved);
  byId("sheet-status").classList.toggle("bad", Boolean(problem));
  byId("sheet-login").hidden = store.trouble?.kind !== "login";
  if (store.trouble) showCells();
}

function showCell(control, invalid) {
  const address = control.dataset.cell;
  const { struck, fallbacks, sharedIsOpen } = store.state;
  const text = store.get(address);
  const entry = store.unsent.get(address);
  if (control.type === "checkbox") control.checked = text === "true";
  else if (control.value.trim() !== text.trim()) control.value = text;
  const isClosed = address in struck || "closed" in control.dataset || !(sharedIsOpen || address.startsWith("run/"));
  control.disabled = isClosed && control.tagName === "SELECT";
  control.readOnly = isClosed;
  const isDeclined = Boolean(entry && (entry.refusal || entry.theirs !== undefined));
  const isInvalid = !entry && invalid.has(address);
  const isStray = "stray" in control.dataset && Boolean(text) && !(address in struck);
  control.setAttribute("aria-invalid", isDeclined || isInvalid || isStray);
  control.title = struck[address] ?? entry?.refusal ?? (isStray ? words.notOfTheTest : isInvalid ? words.notANumber : "");
  control.classList.toggle("struck", address in struck);
  control.classList.toggle("unsent", Boolean(entry && store.trouble));
  if (!(address in fallbacks)) return;
  if (control.options) control.options[0].text = fallbacks[address] ? `(${fallbacks[address]})` : "—";
  else control.placeholder = fallbacks[address];
}

function showCells() {
  const invalid = new Set(store.state.invalid);
  for (const control of document.querySelectorAll("[data-cell]")) showCell(control, invalid);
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

async function openBudget(key) {
  await loadResults();
  byId(`budget-${key}`)?.setAttribute("open", "");
  byId(`budget-${key}`)?.querySelector("summary").focus();
  byId(`budget-${key}`)?.scrollIntoView({ block: "center" });
}

function showState() {
  grid.relabel(store.state.columns);
  grid.grow();
  grid.showEquipment();
  showCells();
  grid.showResults(openBudget);
  showUnsettled();
  showStatus();
  byId("sheet-problems").innerHTML = store.state.problems;
  const blocks = byId("sheet-problems").querySelectorAll(".bad li").length;
  byId("sheet-blocks").hidden = !blocks;
  byId("sheet-blocks").lastChild.textContent = blocks;
  byId("propose").hidden = !store.state.proposed.length || grid.usedRows().size > 0;
  clearTimeout(resultsTimer);
  resultsTimer = setTimeout(loadResults, RESULTS_AFTER_MS);
}

async function removePoint(point) {
  const trouble = await store.command({ remove: point.key });
  say(troubleText(trouble));
  if (!trouble) grid.dropPoint(point);
}

document.addEventListener("input", ({ target }) => {
  if (target.id === "sheet-reason") store.sendSoon(1500);
  if (!target.dataset.cell) return;
  // A date that is only half typed reads as empty, or as the year 2.
  if (target.type === "date" && (target.validity.badInput || /^0/.test(target.value))) return;
  remark = "";
  store.set(target.dataset.cell, target.type === "checkbox" ? (target.checked ? "true" : "") : target.value);
  if (grid.table.contains(target)) grid.grow();
});

grid.table.addEventListener("keydown", (event) => {
  const target = targetOfKey(grid, event, byId("follow-order")?.checked);
  if (!target) return;
  event.preventDefault();
  target.focus();
  target.select?.();
});

grid.table.addEventListener("focusin", ({ target }) => {
  if (target.dataset.cell?.includes("/readings/")) lastReading = target;
});

grid.table.addEventListener("paste", (event) => {
  const place = grid.locate(event.target);
  if (!place) return;
  try {
    if (!pasteBlock(grid, place, event.clipboardData.getData("text/plain"))) return;
    say("");
  } catch (error) {
    say(error.message);
  }
  event.preventDefault();
  grid.grow();
  showCells();
});

byId("all-pass")?.addEventListener("click", () => {
  for (const { dataset } of document.querySelectorAll(".checks [data-cell]")) store.set(dataset.cell, "pass");
  showCells();
});

byId("propose").addEventListener("click", () => {
  grid.addProposed(store.state.proposed);
  showState();
});

byId("strike").addEventListener("click", () => {
  if (!lastReading?.value) return say(words.chooseReading);
  byId("strike-reading").textContent = lastReading.value;
  byId("strike-dialog").returnValue = "";
  return byId("strike-dialog").showModal();
});

byId("strike-dialog").addEventListener("close", async ({ target }) => {
  if (!target.returnValue) return;
  const address = lastReading.dataset.cell;
  const action = address in store.state.struck ? "restore" : "strike";
  say(troubleText(await store.command({ [action]: address, reason: byId("strike-reason").value })));
  byId("strike-reason").value = "";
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
for (const id of ["all-pass", "strike", "sheet-submit"]) byId(id)?.removeAttribute("disabled");
