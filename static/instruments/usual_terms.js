// As an item's instrument or a group's type and serial numbers are given, shows and offers their terms.

const TELLING = ["equipment", "equipment_type", "serial_numbers", "model", "name"];
const JUDGING = [
  "tolerance_class", "absolute", "percent_of_reading", "percent_of_range", "percent_of_full_scale", "digits",
  "lower", "upper", "guard", "rule", "limits", "keeps_point_limits",
];
// The fields of one set are offered together, or not at all.
const TERM_SETS = [["procedure"], ["points"], JUDGING];
const PAUSE_MS = 250;

const form = document.querySelector("[data-item]").closest("form");
const pending = new Map();

const fieldOf = (item, name) => form.elements[item.dataset.item + name];
const fieldsOf = (item, names) => names.map((name) => fieldOf(item, name)).filter(Boolean);
const nameOf = (item, field) => field.name.slice(item.dataset.item.length);
const isEntered = (field) => "entered" in field.dataset;
const hasValue = (field) => (field.type === "checkbox" ? field.checked : field.value);

export function setField(field, text) {
  if (field.type === "checkbox") {
    field.checked = Boolean(text);
    if (text) field.closest("[hidden]")?.removeAttribute("hidden");
    return;
  }
  field.value = text;
  if (field.value !== text) {
    // A procedure of a field that the list still keeps back.
    const focused = document.activeElement;
    field.parentElement.querySelector("[data-all-fields]")?.click();
    field.value = text;
    focused.focus();
  }
  if (text) field.closest("details")?.setAttribute("open", "");
}

// What the person has entered stays. What was carried over gives way, and an earlier offer goes.
function offer(item, texts) {
  for (const names of [...TERM_SETS, ["interval_months"]]) {
    const fields = fieldsOf(item, names);
    const isOffered = names[0] in texts;
    if (fields.some(isEntered) || !(isOffered || fields.some((field) => "offered" in field.dataset))) continue;
    for (const field of fields) {
      setField(field, texts[nameOf(item, field)] ?? "");
      field.toggleAttribute("data-offered", isOffered);
    }
  }
}

// Terms that are entered where every instrument is a returning one can only be meant for them.
function settleKeeping(item) {
  const box = fieldOf(item, "keeps_last_terms");
  if (!box || isEntered(box)) return;
  box.checked = !(item.dataset.returning === "all" && fieldsOf(item, TERM_SETS.flat()).some(isEntered));
}

function show(item, answer, fills) {
  item.querySelector("[data-unanswered]").hidden = Boolean(answer);
  if (!answer) return;
  item.querySelector("[data-offer]").innerHTML = answer.html;
  fieldOf(item, "points").placeholder = answer.hint;
  if (fills) offer(item, answer.fields);
  if (!("count" in answer)) return;
  item.querySelector("[data-count]").textContent = answer.count;
  item.querySelector("[data-keeps]").hidden = !answer.returning;
  item.dataset.returning = answer.returning;
  settleKeeping(item);
}

async function ask(item) {
  const body = new URLSearchParams({ customer: form.elements.customer?.value ?? "" });
  body.set("csrfmiddlewaretoken", form.elements.csrfmiddlewaretoken.value);
  for (const field of fieldsOf(item, TELLING)) body.set(nameOf(item, field), field.value);
  const response = await fetch(item.dataset.usual, { method: "POST", body, headers: { Accept: "application/json" } });
  return response.ok ? response.json() : null;
}

export function refresh(item, { pause = 0, fills = true } = {}) {
  const isLatest = () => pending.get(item) === asking && item.isConnected;
  const asking = new Promise((resolve) => setTimeout(resolve, pause))
    .then(() => isLatest() && ask(item))
    // Without an answer the form still works: receiving checks the list.
    .catch(() => null)
    .then((answer) => isLatest() && show(item, answer, fills))
    .finally(() => pending.get(item) === asking && pending.delete(item));
  pending.set(item, asking);
}

const isTold = (item) => fieldsOf(item, TELLING).some((field) => field.value);
const refreshTold = (items) => items.filter(isTold).forEach((item) => refresh(item));
const allItems = () => [...form.querySelectorAll("[data-item]")];

function noteChange({ target, type }) {
  const item = target.closest("[data-item]");
  if (type === "change" && target.name === "customer") refreshTold(allItems());
  if (!item || !target.name || (type === "change") !== target.matches("select")) return;
  target.dataset.entered = "";
  if (TELLING.includes(nameOf(item, target))) refresh(item, { pause: type === "input" ? PAUSE_MS : 0 });
  else settleKeeping(item);
}
form.addEventListener("input", noteChange);
form.addEventListener("change", noteChange);

form.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-clear]")) return;
  const item = target.closest("[data-item]");
  for (const field of fieldsOf(item, TERM_SETS.flat())) {
    setField(field, "");
    field.dataset.entered = "";
  }
  settleKeeping(item);
});

// Terms that are on their way must not be lost to a quick hand.
form.addEventListener("submit", async (event) => {
  if (!pending.size) return;
  event.preventDefault();
  while (pending.size) await Promise.allSettled(pending.values());
  form.requestSubmit(event.submitter);
});

// A scanner ends a code with Enter, which must not send a half-filled order. With no field in focus
// its keys would start a search and leave the page, so they go to the last list of serial numbers.
document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  const list = [...form.querySelectorAll("[name$=serial_numbers]")].at(-1);
  if (key === "Enter" && target.form === form && target.matches("input, select")) event.preventDefault();
  if (!list || target.closest("input, select, textarea") || event.ctrlKey || event.metaKey || event.altKey) return;
  if (key.length !== 1 || key === " " || key === "/") return;
  event.stopPropagation();
  if (/[^\n]$/.test(list.value)) list.value += "\n";
  list.focus();
  list.setSelectionRange(list.value.length, list.value.length);
}, true);

// Keys in the list of types would choose another, so once it is picked the numbers come next.
// Not with the keyboard, where each arrow key is a change.
let pointedAt = null;
form.addEventListener("pointerdown", ({ target }) => { pointedAt = target.closest("select"); });
form.addEventListener("keydown", () => { pointedAt = null; });
form.addEventListener("change", ({ target }) => {
  if (target !== pointedAt || !target.name.endsWith("equipment_type")) return;
  fieldOf(target.closest("[data-item]"), "serial_numbers")?.focus();
});

// A form that came back refused keeps its terms as they were sent.
for (const item of allItems().filter(isTold)) {
  const kept = fieldsOf(item, [...TERM_SETS.flat(), "interval_months"]).filter(hasValue);
  for (const field of [...kept, ...fieldsOf(item, ["keeps_last_terms"])]) field.dataset.entered = "";
  refresh(item, { fills: false });
}
