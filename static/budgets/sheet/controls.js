// Shows in each control with a `data-cell` what the store holds for that address.

import { words } from "./elements.js";

export const controlAt = (address) => document.querySelector(`[data-cell="${CSS.escape(address)}"]`);
export const labelOf = (control) => control?.getAttribute("aria-label") ?? control?.labels[0]?.textContent;

// Struck out, frozen, or of a run that has been submitted.
export function isClosed({ state }, address) {
  if (address in state.struck) return true;
  if (!address.startsWith("run/")) return !state.sharedIsOpen;
  return (state.runs[address.slice(4, address.indexOf("/", 4))]?.state ?? "draft") !== "draft";
}

// By control, how it was last marked. There may be thousands, and marking one anew is what costs.
const marked = new WeakMap();

// For a control whose marks someone else has changed.
export const forgetMarks = (control) => marked.delete(control);

function marksOf(store, control, address, text, invalid) {
  const { struck, fallbacks } = store.state;
  const entry = store.unsent.get(address);
  const isStruck = address in struck;
  const isDeclined = Boolean(entry && (entry.refusal || entry.theirs !== undefined));
  const isStray = Boolean(text) && !isStruck && control.hasAttribute("data-stray");
  const isNoNumber = !entry && invalid.has(address);
  const fault = (isStray && words.notOfTheTest) || (isNoNumber && words.notANumber) || "";
  return {
    closed: isClosed(store, address) || control.hasAttribute("data-closed"),
    invalid: isDeclined || isNoNumber || isStray,
    title: struck[address] ?? entry?.refusal ?? fault,
    struck: isStruck,
    unsent: isDeclined || Boolean(entry && store.trouble),
    fallback: fallbacks[address],
  };
}

function showCell(store, control, invalid) {
  const address = control.getAttribute("data-cell");
  const text = store.get(address);
  if (control.type === "checkbox") control.checked = text === "true";
  else if (control.value.trim() !== text.trim()) control.value = text;
  const marks = marksOf(store, control, address, text, invalid);
  const earlier = marked.get(control);
  // A list may have been given other options since.
  if (earlier && !control.options && Object.keys(marks).every((name) => marks[name] === earlier[name])) return;
  marked.set(control, marks);
  control.disabled = marks.closed && control.tagName === "SELECT";
  control.readOnly = marks.closed;
  control.setAttribute("aria-invalid", marks.invalid);
  control.title = marks.title;
  control.classList.toggle("struck", marks.struck);
  control.classList.toggle("unsent", marks.unsent);
  if (marks.fallback === undefined) return;
  if (control.options) control.options[0].text = marks.fallback ? `(${marks.fallback})` : "—";
  else control.placeholder = marks.fallback;
}

export function showCells(store) {
  const invalid = new Set(store.state.invalid);
  for (const control of document.querySelectorAll("[data-cell]")) showCell(store, control, invalid);
}
