// Shows in each control with a `data-cell` what the store holds for that address.

import { words } from "./elements.js";

function showCell(store, control, invalid) {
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

export function showCells(store) {
  const invalid = new Set(store.state.invalid);
  for (const control of document.querySelectorAll("[data-cell]")) showCell(store, control, invalid);
}
