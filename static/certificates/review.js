// The review table: a box that ticks a whole set-up, and the count of what a password will approve.

const form = document.getElementById("review");
const boxesIn = (part) => [...part.querySelectorAll("tbody input[type=checkbox]:enabled")];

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
  show();
});
addEventListener("pageshow", show);
show();
