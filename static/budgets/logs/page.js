// Lays each point's window over the charts, where the pointer and the keys move it. Its two fields hold it.

import { moved, placeOf, secondsIn, stepFor, textOf } from "./spans.js";

const form = document.getElementById("logs");
const offset = Number(form?.dataset.offset);
const overviews = [...document.querySelectorAll(".log-plot")].filter((plot) => !plot.closest(".log-point"));
const limitsOf = (plot) => ({ start: Number(plot.dataset.start), end: Number(plot.dataset.end) });

class Point {
  constructor(box) {
    this.box = box;
    this.details = box.querySelector(".log-details");
    const field = (name) => form.elements[`${box.dataset.prefix}-${name}`];
    this.fields = { start: field("start"), end: field("end") };
    this.taken = field("taken");
    this.nominal = field("nominal");
    this.overview = overviews.find((plot) => plot.dataset.unit === box.dataset.unit);
    this.windows = [this.addWindow(this.overview)];
    this.addCloseUps();
    box.addEventListener("change", ({ target }) => {
      if (target === this.taken && this.taken.checked && !this.span) this.placeInTheMiddle();
      this.show();
      this.askForFigures();
    });
  }

  get span() {
    const [start, end] = [this.fields.start, this.fields.end].map((field) => secondsIn(field.value, offset));
    return end > start ? { start, end } : null;
  }

  set span(span) {
    this.fields.start.value = textOf(span.start, offset);
    this.fields.end.value = textOf(span.end, offset);
    this.show();
  }

  placeInTheMiddle() {
    const { start, end } = limitsOf(this.overview);
    this.span = { start: Math.round(0.55 * start + 0.45 * end), end: Math.round(0.45 * start + 0.55 * end) };
  }

  addCloseUps() {
    const own = [...this.details.querySelectorAll(".log-plot")].map((plot) => this.addWindow(plot));
    this.windows = [this.windows[0], ...own];
    this.show();
  }

  addWindow(plot) {
    const window = Object.assign(document.createElement("div"), { className: "log-window" });
    if (plot === this.overview) window.append(document.createElement("span"));
    for (const part of this.fields.start.readOnly ? [] : ["whole", "start", "end"]) {
      const handle = Object.assign(document.createElement("div"), { role: "slider", tabIndex: 0 });
      handle.dataset.part = part;
      handle.addEventListener("pointerdown", (event) => this.drag(event, plot));
      handle.addEventListener("keydown", (event) => this.nudge(event, plot));
      window.append(handle);
    }
    plot.append(window);
    return window;
  }

  show() {
    const { span } = this;
    const title = this.nominal?.value ?? this.box.dataset.title;
    const names = { start: form.dataset.from, end: form.dataset.to, whole: form.dataset.whole };
    for (const window of this.windows) {
      window.hidden = !span || !this.taken.checked;
      if (window.hidden) continue;
      const limits = limitsOf(window.parentElement);
      const { left, width } = placeOf(span, limits);
      Object.assign(window.style, { left: `${left}%`, width: `${width}%` });
      window.querySelector("span")?.replaceChildren(title);
      for (const handle of window.querySelectorAll("[role=slider]")) {
        const time = span[handle.dataset.part] ?? span.start;
        Object.assign(handle, {
          ariaLabel: `${title}: ${names[handle.dataset.part]}`,
          ariaValueMin: Math.floor(limits.start),
          ariaValueMax: Math.ceil(limits.end),
          ariaValueNow: time,
          ariaValueText: textOf(time, offset).slice(11),
        });
      }
    }
  }

  drag(pressed, plot) {
    const handle = pressed.currentTarget;
    const [limits, before] = [limitsOf(plot), this.span];
    const secondsPerPixel = (limits.end - limits.start) / plot.getBoundingClientRect().width;
    const move = ({ clientX }) => {
      this.span = moved(before, handle.dataset.part, (clientX - pressed.clientX) * secondsPerPixel, limits);
    };
    // An answer on its way would replace the chart under the pointer.
    this.forgetAsking();
    handle.setPointerCapture(pressed.pointerId);
    handle.addEventListener("pointermove", move);
    handle.addEventListener("lostpointercapture", () => {
      handle.removeEventListener("pointermove", move);
      this.askForFigures();
    }, { once: true });
  }

  nudge(event, plot) {
    const seconds = stepFor(event, limitsOf(plot));
    if (!seconds) return;
    event.preventDefault();
    this.span = moved(this.span, event.currentTarget.dataset.part, seconds, limitsOf(plot));
    this.askForFigures();
  }

  forgetAsking() {
    clearTimeout(this.timer);
    this.asking?.abort();
  }

  askForFigures() {
    this.forgetAsking();
    this.details.ariaBusy = "true";
    this.timer = setTimeout(() => this.fetchFigures(), 350);
  }

  async fetchFigures() {
    const asking = new AbortController();
    this.asking = asking;
    const sent = [...new FormData(form)].filter(([name]) => name.startsWith(`${this.box.dataset.prefix}-`));
    const body = new URLSearchParams([...sent, ["window", this.box.dataset.prefix]]);
    body.set("csrfmiddlewaretoken", form.elements.csrfmiddlewaretoken.value);
    try {
      const options = { method: "POST", body, signal: asking.signal, redirect: "error" };
      const response = await fetch(form.dataset.windowUrl, options);
      if (!response.ok) throw new Error(response.statusText);
      this.replaceDetails(await response.text());
    } catch {
      if (asking.signal.aborted) return;
      this.details.replaceChildren(Object.assign(document.createElement("p"), {
        className: "error",
        textContent: form.dataset.stale,
      }));
      this.addCloseUps();
    }
    this.details.ariaBusy = "false";
  }

  replaceDetails(html) {
    const handles = () => [...this.details.querySelectorAll("[role=slider]")];
    const focused = handles().indexOf(document.activeElement);
    this.details.innerHTML = html;
    this.addCloseUps();
    handles()[focused]?.focus();
  }
}

for (const box of document.querySelectorAll("fieldset.log-point")) new Point(box);
