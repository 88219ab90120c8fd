// Lists first the procedures that fit the form's instrument, and adds other fields when asked.

const TELLING = ["equipment", "equipment_type", "unit", "quantity_kind"];

// In a set of forms, "items-2-procedure" goes with "items-2-equipment".
export const besides = (procedureField, name) => procedureField.replace(/[^-]+$/, name);

// A procedure of several fields is listed in each, and comes first only once.
export function fittingOptions(options, codes) {
  return codes.map((code) => options.find((option) => option.dataset.code === code)).filter(Boolean);
}

function addressFor(select) {
  const url = new URL(select.dataset.fitting, location.href);
  for (const name of TELLING) {
    const value = select.form.elements[besides(select.name, name)]?.value;
    if (value) url.searchParams.set(name, value);
  }
  return url.search ? url.href : "";
}

async function codesAt(address) {
  const response = await fetch(address, { headers: { Accept: "application/json" } });
  return response.ok ? (await response.json()).codes : [];
}

async function putFittingFirst(select) {
  const address = addressFor(select);
  // Without an answer the list is still whole.
  const codes = address ? await codesAt(address).catch(() => []) : [];
  if (address !== addressFor(select)) return;
  const chosen = select.value;
  select.querySelector("[data-first]")?.remove();
  const group = document.createElement("optgroup");
  group.label = select.dataset.fittingLabel;
  group.dataset.first = "";
  group.append(...fittingOptions([...select.options], codes).map((option) => option.cloneNode(true)));
  if (group.children.length) select.options[0].after(group);
  select.value = chosen;
  // Where one has to be chosen and only one fits, that is it, unless the person has chosen another.
  if (select.required && (!chosen || chosen === select.dataset.proposed)) {
    select.value = select.dataset.proposed = group.children.length === 1 ? group.firstChild.value : "";
  }
}

export function arrangeProcedures(page) {
  page.querySelectorAll("select[data-fitting]").forEach((select) => {
    if (!select.querySelector("[data-first]")) putFittingFirst(select);
  });
  page.addEventListener("change", ({ target }) => {
    for (const select of target.form?.querySelectorAll("select[data-fitting]") ?? []) {
      if (TELLING.some((name) => besides(select.name, name) === target.name)) putFittingFirst(select);
    }
  });
  page.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-all-fields]")) return;
    const select = target.parentElement.querySelector("select");
    select.append(target.parentElement.querySelector("template").content);
    target.remove();
    select.focus();
    putFittingFirst(select);
  });
}
