// The cells between the one that has the focus and another corner.

import { fill, words } from "./elements.js";
import { controlIn } from "./on_screen.js";

const nameOf = (cell) => controlIn(cell)?.ariaLabel ?? cell.innerText;

export class CellSelection {
  constructor(tables, announce) {
    Object.assign(this, { tables, announce, start: null, end: null, painted: new Set() });
  }

  // The spot of the active cell. The grid may have grown, or dropped the cell, since it was chosen.
  get active() {
    return (this.start?.cell.isConnected && this.tables.spot(this.start.cell, this.start)) || null;
  }

  get corner() {
    return (this.end?.cell.isConnected && this.tables.spot(this.end.cell, this.end)) || this.active;
  }

  get control() {
    return this.start?.cell.isConnected ? controlIn(this.start.cell) : null;
  }

  get isRange() {
    return this.painted.size > 1;
  }

  // The focus has come into this cell.
  follow(cell) {
    if (cell === this.start?.cell) return;
    this.start = cell && { cell };
    this.collapse();
  }

  collapse() {
    this.end = null;
    this.#paint([]);
  }

  moveTo(spot) {
    this.start = spot;
    this.collapse();
    this.focus();
  }

  // With its text selected, so that typing replaces it.
  focus() {
    const cell = this.active?.cell;
    if (!cell) return;
    const target = cell.querySelector("[data-cell]:enabled, summary, button") ?? cell;
    if (target === cell) cell.tabIndex = -1;
    target.focus({ preventScroll: true });
    target.select?.();
    target.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  extendTo(spot) {
    const { active } = this;
    if (!active || spot.cell.closest("table") !== active.cell.closest("table") || spot.cell === this.end?.cell) return;
    this.end = spot;
    const cells = this.rows().flat().filter(Boolean);
    this.#paint(cells.length > 1 ? cells : []);
    this.announce(fill(words.selected, { number: cells.length, first: nameOf(active.cell), last: nameOf(spot.cell) }));
  }

  selectAll() {
    const geometry = this.tables.geometry(this.active.cell);
    const cells = geometry.slots.flat();
    this.moveTo(this.tables.spot(cells[0]));
    this.area = { top: 0, left: 0, bottom: geometry.height - 1, right: geometry.width - 1 };
    this.#paint(cells);
    this.announce(words.selectedAll);
  }

  // Row by row, with null where a span goes on. Columns of row numbers and of buttons are left out.
  rows() {
    const { active, corner } = this;
    if (!active) return [];
    const geometry = this.tables.geometry(active.cell);
    const rows = geometry.rowsIn(this.isRange && !this.end ? this.area : geometry.between(active.cell, corner.cell));
    const isLeftOut = rows[0].map((_, index) => rows.some((cells) => cells[index]?.matches(".count, .more")));
    return rows.map((cells) => cells.filter((_, index) => !isLeftOut[index]));
  }

  controls() {
    return this.rows().flat().map(controlIn).filter(Boolean);
  }

  #paint(cells) {
    const wanted = new Set(cells);
    for (const cell of this.painted) if (!wanted.has(cell)) cell.classList.remove("selected");
    for (const cell of wanted) if (!this.painted.has(cell)) cell.classList.add("selected");
    this.painted = wanted;
  }
}
