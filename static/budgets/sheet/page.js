// Puts the run page together, and shows whether everything is saved.

import { Asked } from "./asked.js";
import { controlAt, labelOf, showCells } from "./controls.js";
import { makeEditable } from "./editing.js";
import { button, byId, element, fill, troubleText, words } from "./elements.js";
import { Fields } from "./fields.js";
import { Grid } from "./grid.js";
import { Notes } from "./notes.js";
import { Panel } from "./panel.js";
import { Reason } from "./reason.js";
import { Results } from "./results.js";
import { Store } from "./store.js";
import { guardSubmission } from "./submitting.js";
import { Tabs } from "./tabs.js";

const start = JSON.parse(byId("sheet-start").textContent);
const reason = new Reason(byId("sheet-reason"));
export const store = new Store(start, () => reason.text);
let remark = "";

const tabs = new Tabs();
const grid = new Grid(byId("grid"), start.grid, store, say);
const fields = new Fields(store, start.grid.run, say);
const asked = new Asked(store, fields, tabs);
const results = new Results(store, fields, tabs);
const panel = new Panel(store, start.grid.run, (run, key) => results.openBudget(run, key));
const notes = new Notes(store, fields, tabs);
makeEditable(grid, store, say);
guardSubmission(store, notes, say);

function say(text) {
  remark = text ?? "";
  showStatus();
}

function showStatus() {
  const isUnsettled = store.unsent.size > store.sendable().length;
  const problem = remark || (store.unsent.size && troubleText(store.trouble)) || (isUnsettled && words.unsettled);
  const text = problem || (store.unsent.size ? words.saving : words.saved);
  // Written anew, it would be read aloud and restyle the page at every keystroke.
  if (byId("sheet-status").textContent !== text) byId("sheet-status").textContent = text;
  byId("sheet-status").classList.toggle("bad", Boolean(problem));
  byId("sheet-login").toggleAttribute("hidden", store.trouble?.kind !== "login");
}

function nameOf(address) {
  return labelOf(fields.controlOf(address) ?? controlAt(address)) ?? address;
}

function showUnsettled() {
  const notices = [...store.unsent].flatMap(([address, { text, theirs, refusal }]) => {
    if (theirs === undefined && !refusal) return [];
    // Isolated, a character that changes direction cannot turn the message round too.
    const parts = refusal
      ? ["“", element("bdi", { dir: "ltr" }, text), `”. ${refusal}`,
        button(words.discard, () => store.settle(address, false))]
      : [fill(words.conflict, { theirs, mine: text }),
        button(words.keepMine, () => store.settle(address, true)),
        button(words.takeTheirs, () => store.settle(address, false))];
    return element("p", { class: "notice bad" }, `${nameOf(address)}: `, ...parts);
  });
  byId("sheet-unsettled").replaceChildren(...notices);
}

function showState() {
  grid.show();
  fields.show();
  showCells(store);
  for (const part of [asked, panel, notes, results]) part.show();
  showUnsettled();
  showStatus();
}

reason.addEventListener("change", () => store.sendSoon(0));

addEventListener("beforeunload", (event) => {
  if (store.isVolatile && store.unsent.size) event.preventDefault();
});

document.addEventListener("click", ({ target }) => {
  const menu = document.querySelector(".bench-menu");
  if (!menu.contains(target)) menu.open = false;
});

// Once for all the cells of a paste, each of which changes the status.
let isStatusDue = false;
store.addEventListener("status", () => {
  if (isStatusDue) return;
  isStatusDue = true;
  queueMicrotask(() => {
    isStatusDue = false;
    showStatus();
    // Not in say(), which is called while a cell holds text that the store has yet to get.
    if (!store.trouble) return;
    showCells(store);
    panel.showWhetherBehind();
  });
});
store.addEventListener("state", showState);
showState();
