// What the keyboard, the pointer and the clipboard do in the grid.

import { showCells } from "./controls.js";
import { troubleText, words } from "./elements.js";
import { targetOfKey } from "./keys.js";
import { pasteBlock } from "./paste.js";

const byId = (id) => document.getElementById(id);

export function makeEditable(grid, store, say) {
  let lastReading = null;

  grid.box.addEventListener("input", ({ target }) => {
    if (!target.dataset.cell) return;
    say("");
    store.set(target.dataset.cell, target.value);
    grid.grow();
  });

  grid.box.addEventListener("keydown", (event) => {
    const target = targetOfKey(grid, event, byId("follow-order")?.checked);
    if (!target) return;
    event.preventDefault();
    target.focus();
    target.select?.();
  });

  grid.box.addEventListener("focusin", ({ target }) => {
    if (target.dataset.cell?.includes("/readings/")) lastReading = target;
  });

  grid.box.addEventListener("paste", (event) => {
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
    showCells(store);
  });

  byId("strike").disabled = false;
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
}
