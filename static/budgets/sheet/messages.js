// What an action in the grid came to, for the eye and for a screen reader.

import { controlAt, labelOf } from "./controls.js";
import { button, byId, element, fill, words } from "./elements.js";

const BRIEFLY_MS = 2500;
const MOST_LISTED = 5;
let timer;

export function announce(text) {
  byId("editing-spoken").textContent = text;
}

// What has `details`, or is `bad`, stays until the next change.
export function tell(text, details = [], tone = details.length ? "warning" : "") {
  clearTimeout(timer);
  const list = element("ul", {}, ...details.map((line) => element("li", {}, line)));
  const parts = [text, ...(details.length ? [list] : []), ...(tone ? [button(words.dismiss, dismiss)] : [])];
  byId("editing-notice").replaceChildren(element("div", { class: `notice ${tone}` }, ...parts));
  if (!tone) timer = setTimeout(dismiss, BRIEFLY_MS);
}

export function dismiss() {
  if (byId("editing-notice").firstChild) byId("editing-notice").replaceChildren();
}

export const listed = (items) => [...items.slice(0, MOST_LISTED), ...(items[MOST_LISTED] ? ["…"] : [])].join("; ");

// A line that names these cells, or none if there are none.
export function aboutCells(template, addresses) {
  const names = addresses.slice(0, MOST_LISTED + 1).map((address) => labelOf(controlAt(address)) ?? address);
  return addresses.length ? [fill(template, { number: addresses.length, cells: listed(names) })] : [];
}

// Resolves to the chosen option's value, or to "".
export function ask({ text, options }) {
  const dialog = byId("paste-dialog");
  byId("paste-question").textContent = text;
  const choice = ([value, label]) => element("button", { class: "button", value }, label);
  byId("paste-options").replaceChildren(...options.map(choice));
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true }));
}
