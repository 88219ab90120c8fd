// Beside the grid: the result, chart and budget of the point that has the focus.

import { button, byId, element, words } from "./elements.js";
import { plotOf } from "./plot.js";

export class Panel {
  constructor(store, run, openBudget) {
    Object.assign(this, { store, openBudget, run: String(run), key: "" });
    byId("grid").addEventListener("input", ({ target }) => this.follow(target));
    // Enter leads from the last reading to the empty row, and that reading's result stays in sight.
    for (const name of ["focusin", "click"]) {
      byId("grid").addEventListener(name, ({ target }) => target.closest(".spare") || this.follow(target));
    }
  }

  // A standard's cell keeps the instrument that was looked at last.
  follow(target) {
    const key = target.closest("[data-step]")?.dataset.step ?? this.key;
    const run = target.closest("[data-run]")?.dataset.run || this.run;
    if (key === this.key && run === this.run) return;
    Object.assign(this, { key, run });
    this.show();
  }

  title(run, point) {
    const nominal = this.store.get(`step/${this.key}/nominal`);
    const whose = Object.keys(this.store.state.runs).length > 1 ? run?.label : "";
    const where = nominal && [nominal, point?.plot?.units[0]].filter(Boolean).join("\u00a0");
    return [whose, where].filter(Boolean).join(" · ") || words.result;
  }

  show() {
    const run = this.store.state.runs[this.run];
    const points = run?.points ?? {};
    this.key ||= Object.keys(points).find((key) => points[key].result) ?? "";
    const point = points[this.key];
    if (this.key && this.asked !== `${this.run}/${this.key}`) {
      this.asked = `${this.run}/${this.key}`;
      this.store.focusOn(Number(this.run), this.key);
    }
    byId("point-title").textContent = this.title(run, point);
    this.showResult(point);
    this.showWhetherBehind();
    const plotted = point?.plot && Object.values(points).filter((one) => one.plot?.group === point.plot.group);
    const plot = plotted && plotOf(plotted, point, words.plot);
    byId("point-plot").replaceChildren(...(plot ? [plot] : []));
    this.showBudget(point);
  }

  showWhetherBehind() {
    const isBehind = this.store.unsent.size > 0
      && Boolean(byId("grid").querySelector(`.unsent[data-cell*="step/${CSS.escape(this.key)}/"]`));
    byId("point-result").classList.toggle("behind", isBehind);
  }

  showResult(point) {
    const { result, judged, note } = point ?? {};
    byId("point-result").replaceChildren(...[
      result && element("strong", {}, result),
      judged && element("span", { class: `status ${judged.tone}` }, judged.text),
      note && element("p", { class: "note" }, note),
      !result && !note && element("p", { class: "help" }, words.noResult),
    ].filter(Boolean));
  }

  showBudget(point) {
    const { panel } = this.store.state;
    const html = String(panel?.run) === this.run && panel.key === this.key ? panel.html : "";
    const signature = `${this.asked} ${html}`;
    if (signature === this.budget) return;
    this.budget = signature;
    byId("point-budget").innerHTML = html;
    if (html) byId("point-budget").append(button(words.wholeBudget, () => this.openBudget(this.run, point.budget)));
  }
}
