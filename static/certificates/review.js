// The review table: a box that ticks a whole set-up, and the count of what a password will approve.

const form = document.getElementById("review");
const boxesIn = (part) => [...part.querySelectorAll("tbody input[type=checkbox]:enabled")];

// A run that was unticked stays so when its reviewer comes back from returning or opening another.
const keyOf = (box) => `unticked:${box.closest("tbody").id}`;

function show() {
  for (const all of form.querySelectorAll("[data-ticks-all]")) {
    const boxes = boxesIn(all.closest("table"));
    all.hidden = boxes.length < 2;
    all.checked = boxes.every((box) => box.checked);
    all.indeterminate = !all.checked && boxes.some((box) => box.checked);
  }
  const count = form.querySelector("[data-ticked]");
  if (!count) return;
  count.textContent = boxesIn(form).filter((box) => box.checked).length;
  count.parentElement.hidden = false;
}

form.addEventListener("change", ({ target }) => {
  if (target.matches("[data-ticks-all]")) {
    for (const box of boxesIn(target.closest("table"))) box.checked = target.checked;
  }
  for (const box of target.matches("[data-ticks-all]") ? boxesIn(target.closest("table")) : [target]) {
    if (box.type !== "checkbox") continue;
    if (box.checked) sessionStorage.removeItem(keyOf(box));
    else sessionStorage.setItem(keyOf(box), "1");
  }
  show();
});
for (const box of boxesIn(form)) if (sessionStorage.getItem(keyOf(box))) box.checked = false;
addEventListener("pageshow", show);
show();
