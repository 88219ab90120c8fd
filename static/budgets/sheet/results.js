// The certificate's tables and whole budgets. They are fetched only while their tab is open.

import { byId } from "./elements.js";

const AFTER_MS = 500;

export class Results {
  constructor(store, fields, tabs) {
    Object.assign(this, { store, fields, tabs, turn: 0 });
    tabs.addEventListener("change", () => this.load());
    fields.addEventListener("change", () => {
      this.wanted = null;
      this.show();
    });
  }

  show() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.load(), AFTER_MS);
  }

  async load() {
    clearTimeout(this.timer);
    if (this.tabs.current !== "certificate") return;
    const chosen = this.fields.runs();
    const id = this.wanted ?? (chosen.includes(this.fields.run) ? this.fields.run : chosen[0]);
    const [box, run, turn] = [byId("results"), this.store.state.runs[id], ++this.turn];
    const hasResults = Object.values(run?.points ?? {}).some((point) => point.result);
    const url = box.dataset.url.replace("/0/", `/${id}/`);
    const response = hasResults && await fetch(url, { headers: { Accept: "application/json" } }).catch(() => null);
    const html = response?.ok ? await response.text() : "";
    if (turn !== this.turn) return;
    const opened = [...box.querySelectorAll("details[open]")].map((details) => details.id);
    box.innerHTML = html;
    window.htmx?.process(box);
    for (const one of opened) byId(one)?.setAttribute("open", "");
    byId("results-of")?.replaceChildren(run?.label ?? "");
    byId("results-panel").hidden = !html;
  }

  async openBudget(run, key) {
    this.tabs.open("certificate");
    this.wanted = run;
    await this.load();
    const budget = byId(`budget-${key}`);
    budget?.setAttribute("open", "");
    budget?.querySelector("summary").focus();
    budget?.scrollIntoView({ block: "center" });
  }
}
