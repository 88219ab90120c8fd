// The server parses and calculates. This keeps the page's rows and result in step with the typing.

const PAUSE_MS = 300;
const form = document.getElementById("calculator");
const [rows, outcome, check, modelProblem, announcement] = [
  "rows", "outcome", "monte-carlo", "model-problem", "announcement",
].map((id) => document.getElementById(id));
let timer;
let pending = new AbortController();
let unsaved = "unsaved" in form.dataset;

function showFieldsThatApply() {
  for (const control of form.querySelectorAll("[data-when]")) {
    const { prefix } = control.closest("[data-prefix]").dataset;
    control.closest(".field").hidden = !control.dataset.when.split(" ").every((condition) => {
      const [name, values] = condition.split("=");
      return values.split("|").includes(form.elements[prefix + name].value);
    });
  }
}

// A bounded distribution is usually known by its half-width, and a normal one has none.
function suitWidthToKind(kind) {
  const field = (name) => form.elements[kind.closest("[data-prefix]").dataset.prefix + name];
  const givenAs = field("given_as");
  if (kind.value === "normal" && givenAs.value === "half_width") givenAs.value = "standard_uncertainty";
  else if (kind.value !== "normal" && !field("width").value) givenAs.value = "half_width";
}

function listRows() {
  const names = [...rows.children].map((row) => row.dataset.name);
  form.elements.rows.value = names.join(" ");
  document.getElementById("input-names").replaceChildren(...names.map((name) => new Option(name)));
}

function pointAtTheObstacle() {
  for (const control of form.querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
  const obstacle = outcome.querySelector(".obstacle");
  const control = obstacle && form.elements[obstacle.dataset.field];
  modelProblem.replaceChildren(...(control?.name === "model" ? [obstacle] : []));
  if (obstacle?.matches(".bad")) control?.setAttribute("aria-invalid", "true");
}

async function ask(url, signal) {
  const response = await fetch(url, { method: "POST", body: new URLSearchParams(new FormData(form)), signal });
  if (!response.ok || response.redirected) throw new Error(response.statusText);
  return response;
}

async function preview(signal) {
  const answer = await (await ask(form.dataset.preview, signal)).json();
  for (const row of [...rows.children]) if (!answer.names.includes(row.dataset.name)) row.remove();
  rows.insertAdjacentHTML("beforeend", answer.rows);
  for (const row of rows.children) row.classList.toggle("unused", answer.unused.includes(row.dataset.name));
  document.getElementById("correlations").insertAdjacentHTML("beforeend", answer.correlations);
  outcome.innerHTML = answer.result;
  outcome.removeAttribute("aria-busy");
  const told = outcome.querySelector("[data-announce]");
  if (told.matches(".result")) announcement.innerHTML = told.innerHTML;
  else announcement.textContent = told.textContent.trim().split("\n")[0];
  listRows();
  showFieldsThatApply();
  pointAtTheObstacle();
}

async function simulate(signal) {
  const hasResult = outcome.querySelector(".result");
  check.innerHTML = hasResult ? await (await ask(form.dataset.monteCarlo, signal)).text() : "";
  check.removeAttribute("aria-busy");
}

async function run(...steps) {
  const { signal } = pending;
  try {
    for (const step of steps) await step(signal);
  } catch {
    if (signal.aborted) return;
    // A result that no longer matches the inputs must not stay on the page.
    const notice = Object.assign(document.createElement("p"), { className: "notice bad" });
    notice.textContent = announcement.textContent = form.dataset.offline;
    outcome.replaceChildren(notice);
    outcome.removeAttribute("aria-busy");
    check.replaceChildren();
  }
}

function recalculate(pause = PAUSE_MS) {
  pending.abort();
  pending = new AbortController();
  clearTimeout(timer);
  for (const part of [outcome, check]) part.setAttribute("aria-busy", "true");
  timer = setTimeout(() => run(preview, simulate), pause);
}

form.addEventListener("input", ({ target }) => {
  unsaved = true;
  if (target.name === "title" || target.name === "notes") return;
  if (target.name.endsWith("-kind")) suitWidthToKind(target);
  showFieldsThatApply();
  recalculate();
});

form.addEventListener("click", ({ target }) => {
  if (target.matches("[data-further]")) target.ariaExpanded = String(target.ariaExpanded !== "true");
  if (!target.matches("[data-remove]")) return;
  target.closest(".input-row").remove();
  form.elements.model.focus({ preventScroll: true });
  unsaved = true;
  listRows();
  recalculate(0);
});

let leavingByForm = false;
form.addEventListener("submit", (event) => {
  if (event.submitter?.value === "calculate") {
    event.preventDefault();
    recalculate(0);
  } else leavingByForm = true;
});

window.addEventListener("beforeunload", (event) => {
  if (unsaved && !leavingByForm) event.preventDefault();
  leavingByForm = false;
});

new IntersectionObserver((entries) => {
  announcement.classList.toggle("unseen", entries.at(-1).isIntersecting);
}, { rootMargin: "100000px 0px -80px 0px" }).observe(outcome);

showFieldsThatApply();
pointAtTheObstacle();
run(simulate);
