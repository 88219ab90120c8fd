// What every page has: a menu that folds, choosers that search a large register, and forms that are sent once.

import { asServed } from "./offline/as_served.js";
import { tidy } from "./offline/copies.js";
import { guardLogout } from "./offline/logout.js";
import { arrangeProcedures } from "./procedure_select.js";
import { proposeFields } from "./proposed_fields.js";
import { explainUnits } from "./unit_meaning.js";
import { withoutOwnUnit } from "./units.js";

explainUnits(document);
arrangeProcedures(document);
proposeFields(document);

const logout = document.getElementById("logout");
if (logout) {
  guardLogout(logout);
  // What fails here is tried again by the next page.
  tidy(logout.dataset.user, asServed && location.pathname).catch(() => {});
}

// Only once the field is left: on the way to "5 mm" it holds "5 m".
document.addEventListener("change", ({ target }) => {
  const text = target.matches("input.number") ? withoutOwnUnit(target, target.value) : target.value;
  if (text === target.value) return;
  target.value = text;
  target.dispatchEvent(new Event("input", { bubbles: true }));
}, true);

async function narrow(box) {
  const asked = box.value;
  const url = new URL(box.dataset.chooser, location.href);
  url.searchParams.set("q", asked);
  const response = await fetch(url, { headers: { Accept: "application/json" } });
  if (!response.ok || box.value !== asked) return;
  const { choices } = await response.json();
  const select = box.nextElementSibling;
  const kept = [...select.options].filter((option) => !option.value || option.selected);
  const found = choices.filter(([id]) => !kept.some((option) => option.value === String(id)));
  const chosen = choices.length === 1 ? String(choices[0][0]) : select.value;
  select.replaceChildren(...kept, ...found.map(([id, label]) => new Option(label, id)));
  if (select.value !== chosen) {
    select.value = chosen;
    select.dispatchEvent(new Event("change", { bubbles: true }));
  }
}

let timer;
document.addEventListener("input", ({ target }) => {
  if (!target.matches("[data-chooser]")) return;
  clearTimeout(timer);
  timer = setTimeout(() => narrow(target), 200);
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("[data-chooser]")) event.preventDefault();
});

const menuButton = document.querySelector("[data-opens-menu]");
const isMenuOpen = () => menuButton?.getAttribute("aria-expanded") === "true";
const showMenu = (isOpen) => menuButton.setAttribute("aria-expanded", isOpen);
menuButton?.addEventListener("click", () => {
  showMenu(!isMenuOpen());
  if (isMenuOpen()) document.querySelector("#menu a").focus();
});
document.addEventListener("click", ({ target }) => {
  if (isMenuOpen() && !target.closest("#menu, [data-opens-menu]")) showMenu(false);
});
document.addEventListener("keydown", ({ key }) => {
  if (key !== "Escape" || !isMenuOpen()) return;
  showMenu(false);
  menuButton.focus();
});

const DOUBLE_CLICK_MS = 1500;
const lastSent = new WeakMap();
document.addEventListener("submit", (event) => {
  if (event.defaultPrevented || event.target.getAttribute("method") !== "post") return;
  if (Date.now() - (lastSent.get(event.target) ?? 0) < DOUBLE_CLICK_MS) event.preventDefault();
  else lastSent.set(event.target, Date.now());
});

// Typing is activity, although the server hears nothing of it until the form is sent.
const STILL_HERE_MS = 120_000;
let lastHeard = Date.now();
document.addEventListener("input", () => {
  if (Date.now() - lastHeard < STILL_HERE_MS) return;
  lastHeard = Date.now();
  fetch("/account/still-here/", { headers: { Accept: "application/json" } }).catch(() => {});
});

document.querySelector('form [aria-invalid="true"]:not([data-cell])')?.focus();
