// Fields that follow another one, in plain sight, until the person types their own.

export const RULES = {
  // The last word of a name, without a degree after a comma, and without accents.
  username(fullName) {
    const surname = fullName.split(",")[0].trim().split(/\s+/).at(-1);
    return surname.normalize("NFD").toLowerCase().replace(/[^a-z0-9-]/g, "");
  },
  yearLater(day) {
    const [, year, rest] = /^(\d{4})-(\d\d-\d\d)$/.exec(day) ?? [];
    if (!year) return "";
    return `${String(Number(year) + 1).padStart(4, "0")}-${rest === "02-29" ? "02-28" : rest}`;
  },
};

export function proposeFields(page) {
  for (const field of page.querySelectorAll("[data-proposed-from]")) {
    const source = field.form.elements[field.dataset.proposedFrom];
    const propose = () => RULES[field.dataset.proposedAs](source.value);
    let proposed = propose();
    source.addEventListener("input", () => {
      const isOwn = field.value && field.value !== proposed;
      proposed = propose();
      if (!isOwn) field.value = proposed;
    });
  }
}
