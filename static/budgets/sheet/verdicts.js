// Results and verdicts in the grid's cells.

import { element } from "./elements.js";

const MARKS = { good: "✓", warning: "?", bad: "✗" };
const shown = new WeakMap();

function hasChanged(box, ...parts) {
  const signature = JSON.stringify(parts);
  if (shown.get(box) === signature) return false;
  shown.set(box, signature);
  return true;
}

const badge = ({ text, tone }) => element("span", { class: `status ${tone}` }, text);

// A mark to be seen, and words to be heard.
function sign(mark, tone, text) {
  const seen = element("span", { "aria-hidden": "true" }, mark);
  return element("span", { class: `mark ${tone}` }, seen, element("span", { class: "unseen" }, ` ${text}`));
}

export function showOverall(box, verdict) {
  if (hasChanged(box, verdict)) box.replaceChildren(...(verdict ? [" ", badge(verdict)] : []));
}

// Beside a point: its result in full, with the verdict and as much of its notes as fits.
export function showResult(cell, { result = "", judged, note = "" } = {}) {
  if (!hasChanged(cell, result, judged, note)) return;
  cell.replaceChildren(element("div", {},
    element("strong", result.includes("±") ? {} : { class: "plain" }, result.replaceAll("\n", "; ")),
    ...(judged ? [" ", badge(judged)] : []),
    ...(note ? [" ", element("p", { title: note }, note)] : [])));
}

// Under an instrument's column: only the figure, and a mark for the verdict and for any note.
export function showBrief(cell, { result = "", value = "", judged, note = "" } = {}) {
  if (!hasChanged(cell, result, judged, note)) return;
  cell.title = [result, judged?.text, note].filter(Boolean).join("\n");
  cell.dataset.tone = judged?.tone ?? "";
  cell.replaceChildren(
    ...(note ? [sign("!", "note", note), " "] : []),
    element("strong", value ? {} : { class: "plain" }, value || result),
    ...(judged ? [sign(MARKS[judged.tone], judged.tone, judged.text)] : []));
}
