// Says what a typed unit is taken to mean, and offers only the kinds of quantity that fit it.

const PAUSE_MS = 250;

// The person's own choice holds while it fits. Otherwise the unit decides, if it can.
export function kindToSelect({ kinds, certain }, chosen) {
  return kinds.some(([key]) => key === chosen) ? chosen : certain;
}

export const kindFieldOf = (unitField) => unitField.replace(/unit$/, "quantity_kind");

function offer(select, meaning) {
  select.dataset.chosen ??= select.value;
  const options = meaning.kinds.map(([key, label]) => new Option(label, key));
  select.replaceChildren(select.options[0], ...options);
  // A line of the scope has a name for its quantity, which goes before the unit when it is saved.
  const certain = select.form.elements.quantity ? "" : meaning.certain;
  select.value = kindToSelect({ ...meaning, certain }, select.dataset.chosen);
}

async function explain(input) {
  const asked = input.value;
  const url = new URL(input.dataset.meaning, location.href);
  url.searchParams.set("unit", asked);
  const response = await fetch(url, { headers: { Accept: "application/json" } });
  const meaning = response.ok ? await response.json() : null;
  if (!meaning || input.value !== asked) return;
  input.parentElement.querySelector(".unit-meaning").textContent = meaning.text;
  const select = input.form?.elements[kindFieldOf(input.name)];
  if (select) offer(select, meaning);
}

export function explainUnits(page) {
  const timers = new WeakMap();
  page.addEventListener("input", ({ target }) => {
    if (target.matches("select[name$=quantity_kind]")) target.dataset.chosen = target.value;
    if (!target.matches("[data-meaning]")) return;
    clearTimeout(timers.get(target));
    // Without an answer the form still works: saving checks the unit and the kind.
    timers.set(target, setTimeout(() => explain(target).catch(() => {}), PAUSE_MS));
  });
}
