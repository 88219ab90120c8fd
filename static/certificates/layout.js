// A layout's form: the order of its sections, its customers, and the preview that follows each change.

import { moved, oneAtATime } from "./layout_parts.js";

const TYPING_MS = 350;
const form = document.getElementById("layout");
const [sections, pages, failure] = ["sections", "pages", "preview-failed"].map((id) => document.getElementById(id));
let changes = 0;

const refresh = oneAtATime(async () => {
  const asked = changes;
  const headers = { Accept: "application/json, text/html" };
  const request = { method: "POST", body: new FormData(form), headers, redirect: "error" };
  const answer = await fetch(pages.dataset.address, request).catch(() => null);
  failure.hidden = Boolean(answer?.ok);
  if (!answer?.ok) return;
  const [html, { scrollTop }] = [await answer.text(), pages];
  pages.innerHTML = html;
  pages.scrollTop = scrollTop;
  pages.setAttribute("aria-busy", asked !== changes);
});

let timer;
function refreshSoon() {
  changes += 1;
  pages.setAttribute("aria-busy", true);
  clearTimeout(timer);
  timer = setTimeout(refresh, TYPING_MS);
}

const order = () => [...sections.children].map((item) => item.dataset.section);
const usualOrder = () => sections.dataset[form.elements.style.value].split(" ");

// The usual order is not sent, so that it goes on following the style.
function arrange(names) {
  sections.append(...names.map((name) => sections.querySelector(`[data-section="${name}"]`)));
  for (const input of sections.querySelectorAll("input")) input.disabled = `${names}` === `${usualOrder()}`;
}

sections.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (!button) return;
  arrange(moved(order(), button.parentElement.dataset.section, Number(button.dataset.step)));
  button.focus();
  refreshSoon();
});

function addCustomer(select) {
  const list = document.getElementById("id_customers");
  let box = list.querySelector(`input[value="${select.value}"]`);
  if (!box) {
    box = Object.assign(document.createElement("input"), { type: "checkbox", name: "customers", value: select.value });
    const label = list.appendChild(document.createElement("div")).appendChild(document.createElement("label"));
    label.append(box, ` ${select.selectedOptions[0].text}`);
  }
  box.checked = true;
  select.value = "";
}

// A file that is out of sight is not sent, as it could be refused.
function showUpload() {
  const isUnused = form.elements.letterhead.value !== "picture";
  document.getElementById("upload").hidden = isUnused;
  form.elements.upload.disabled = isUnused;
}

function followStyle() {
  if (sections.querySelector("input").disabled) arrange(usualOrder());
  for (const input of form.querySelectorAll(".margins input")) {
    input.placeholder = input.dataset[form.elements.style.value];
  }
}

form.addEventListener("change", ({ target }) => {
  if (target.name === "style") followStyle();
  if (target.name === "letterhead") showUpload();
  if (target.name !== "further_customer" || !target.value) return;
  addCustomer(target);
  refreshSoon();
});
form.addEventListener("input", ({ target }) => {
  if (target.name && target.name !== "name") refreshSoon();
});

followStyle();
showUpload();
refresh();
