// A new order: adds groups and single instruments, and lists the instruments of its customer.

import { refresh, setField } from "./usual_terms.js";

const CARRIED = "[data-terms] [name]:not([name$=-equipment], [name$=-accessories], [name$=-interval_months])";
const form = document.getElementById("order");

// A single instrument starts with the terms agreed for the one above it.
function carryTerms(above, added) {
  const terms = above.querySelectorAll(CARRIED);
  added.querySelectorAll(CARRIED).forEach((field, index) => setField(field, terms[index].value));
}

function append(kind) {
  const list = document.getElementById(kind);
  const above = list.lastElementChild;
  if (above?.hidden) {
    above.hidden = false;
    return above;
  }
  const total = form.elements[`${kind}-TOTAL_FORMS`];
  const blank = document.getElementById(`empty-${kind}`).innerHTML;
  list.insertAdjacentHTML("beforeend", blank.replaceAll("__prefix__", total.value));
  total.value = Number(total.value) + 1;
  if (above && kind === "items") carryTerms(above, list.lastElementChild);
  return list.lastElementChild;
}

// What another customer's list had chosen goes, with the terms that it brought.
async function listInstruments(select) {
  const box = select.previousElementSibling;
  const url = new URL(box.dataset.chooser, location.href);
  const customer = form.elements.customer.value || "0";
  if (url.searchParams.get("customer") === customer) return;
  url.searchParams.set("customer", customer);
  box.dataset.chooser = url.href;
  const wasChosen = select.value;
  select.replaceChildren(select.options[0]);
  if (wasChosen) refresh(select.closest("[data-item]"));
  const response = await fetch(url, { headers: { Accept: "application/json" } });
  const { choices } = response.ok ? await response.json() : { choices: [] };
  if (box.dataset.chooser === url.href) select.append(...choices.map(([id, label]) => new Option(label, id)));
}

const listAllInstruments = () => form.querySelectorAll("select[name$=-equipment]").forEach(listInstruments);

form.elements.customer.addEventListener("change", listAllInstruments);

form.addEventListener("click", ({ target }) => {
  if (target.dataset.add) {
    append(target.dataset.add).querySelector("input, select").focus();
    listAllInstruments();
  } else if (target.matches("[data-remove]")) {
    // The server skips an item of which nothing is sent.
    target.closest("fieldset").remove();
    form.querySelector("[data-add]").focus();
  }
});
