// Adds instruments to a new order. Each starts with the terms agreed for the one above it.

import "./usual_terms.js";

const CARRIED = "[data-terms] [name]:not([name$=-equipment], [name$=-accessories])";
const items = document.getElementById("items");
const total = document.getElementById("id_items-TOTAL_FORMS");
const template = document.getElementById("empty-item");

document.getElementById("add-item").addEventListener("click", () => {
  const above = items.lastElementChild;
  items.insertAdjacentHTML("beforeend", template.innerHTML.replaceAll("__prefix__", total.value));
  total.value = Number(total.value) + 1;
  const added = items.lastElementChild;
  const terms = above.querySelectorAll(CARRIED);
  added.querySelectorAll(CARRIED).forEach((field, index) => {
    field.value = terms[index].value;
    if (field.value !== terms[index].value) {
      // The procedure above is of a field that this list still keeps back.
      field.parentElement.querySelector("[data-all-fields]")?.click();
      field.value = terms[index].value;
    }
    if (field.value) field.closest("details")?.setAttribute("open", "");
  });
  added.querySelector("input, select").focus();
});

// The server skips an item of which nothing is sent.
items.addEventListener("click", ({ target }) => {
  if (target.matches("[data-remove]")) target.closest("fieldset").remove();
});

// A scanner ends a serial number with Enter, which must not send a half-filled order.
items.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("input")) event.preventDefault();
});
