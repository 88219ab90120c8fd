// What is still wrong, each with the way to the point or the field where it is put right.

import { byId, element, words } from "./elements.js";
import { mergedProblems } from "./merging.js";

const TONES = { block: "bad", deviation: "bad", covered: "warning", warning: "warning", caution: "" };

export class Notes {
  constructor(store, fields, tabs) {
    Object.assign(this, { store, fields, tabs, isComplete: false });
    byId("sheet-blocks").addEventListener("click", () => this.reveal());
  }

  list() {
    const { runs } = this.store.state;
    return mergedProblems(runs, {
      hasDeviation: (id) => Boolean(this.store.get(`run/${id}/deviation`).trim()),
      withAskedFor: this.isComplete || Object.values(runs).some((run) => Object.keys(run.points).length),
    });
  }

  reveal() {
    this.show();
    this.tabs.reveal(byId("sheet-problems"));
  }

  toPoint({ step, runs }) {
    const cells = [...byId("grid").querySelectorAll(`[data-cell*="step/${CSS.escape(step)}/"]`)];
    const shown = cells.filter((cell) => cell.offsetParent);
    const cell = shown.find(({ dataset }) => dataset.cell.startsWith(`run/${runs[0]}/`)) ?? shown[0];
    if (cell) this.tabs.reveal(cell);
  }

  toField({ cell, runs, whose }) {
    const control = this.fields.controlOf(cell);
    this.tabs.reveal(control);
    if (!this.fields.choose(whose ? runs[0] : "") && whose) {
      location.assign(`${location.pathname.replace(/\d+\/$/, `${runs[0]}/`)}#${this.tabs.current}`);
    }
  }

  item(note) {
    const link = (label, click) => element("button", { type: "button", class: "link", click }, label);
    const ways = [
      note.step && link(words.show, () => this.toPoint(note)),
      note.cell && this.fields.controlOf(note.cell) && link(words.toTheField, () => this.toField(note)),
      note.remedy && element("a", { href: note.remedy[1] }, note.remedy[0]),
    ];
    const whose = note.whose ? [element("b", {}, `${note.whose}: `)] : [];
    return element("li", {}, ...whose, note.text, ...ways.filter(Boolean).flatMap((way) => [" ", way]));
  }

  show() {
    const notes = this.list();
    const signature = JSON.stringify(notes);
    if (signature === this.shown) return;
    this.shown = signature;
    byId("sheet-problems").replaceChildren(...Object.entries(TONES).flatMap(([kind, tone]) => {
      const own = notes.filter((note) => note.kind === kind);
      if (!own.length) return [];
      return element("div", { class: `notice ${tone}` },
        element("strong", {}, words[kind]), element("ul", {}, ...own.map((note) => this.item(note))));
    }));
    const blocks = notes.filter((note) => note.blocks).length;
    byId("sheet-blocks").hidden = !blocks;
    byId("sheet-blocks").lastChild.textContent = blocks;
  }
}
