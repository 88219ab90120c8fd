// Once an item's instrument, or the type of a new one, is chosen, offers its usual terms.

const CHOOSES = /^(.*-)?(equipment|equipment_type)$/;

document.addEventListener("change", async ({ target }) => {
  const [, prefix = "", kind] = CHOOSES.exec(target.name ?? "") ?? [];
  const asked = target.value;
  if (!kind || !asked) return;
  const url = new URL(document.querySelector("[data-usual]").dataset.usual, location.href);
  url.searchParams.set(kind, asked);
  const response = await fetch(url, { headers: { Accept: "application/json" } });
  if (!response.ok || target.value !== asked) return;
  const { fields } = await response.json();
  for (const [name, text] of Object.entries(fields)) {
    const field = target.form.elements[prefix + name];
    // What the person has entered for this item stays. What was only carried over gives way.
    const group = name === "procedure" ? ["procedure"] : Object.keys(fields).filter((key) => key !== "procedure");
    if (group.some((key) => "entered" in target.form.elements[prefix + key].dataset)) continue;
    field.value = text;
    if (text) field.closest("details")?.setAttribute("open", "");
  }
});

document.addEventListener("input", ({ target }) => {
  target.dataset.entered = "";
});
