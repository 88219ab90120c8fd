// The grid's tables as they are on the screen, whatever shape the procedure gives them.

import { Geometry } from "./geometry.js";

const STRUCTURE = /^(?:TABLE|TBODY|TFOOT|TR)$/;
const shown = (elements) => [...elements].filter((one) => !one.hidden);

export const cellOf = (element) => element?.closest?.("table.grid > :not(thead) > tr > *") ?? null;

// The input or list that a cell holds, if it is in sight.
export function controlIn(cell) {
  const control = cell?.querySelector("[data-cell]");
  return control && !control.closest("[hidden], .spare .equipment") ? control : null;
}

export const isNominal = (cell) => Boolean(controlIn(cell)?.dataset.cell.endsWith("/nominal"));
export const isOpen = (control) => !control.readOnly && !control.disabled;

export class TablesOnScreen {
  constructor(box) {
    this.box = box;
    this.known = new WeakMap();
    this.observer = new MutationObserver((changes) => this.#forget(changes));
    this.observer.observe(box, { subtree: true, childList: true, attributeFilter: ["hidden", "rowspan", "colspan"] });
  }

  #forget(changes) {
    for (const { type, target } of changes) {
      if (type === "attributes" || STRUCTURE.test(target.tagName)) this.known.delete(target.closest("table"));
    }
  }

  // Of the table that holds this element.
  geometry(element) {
    this.#forget(this.observer.takeRecords());
    const table = element.closest("table");
    if (!this.known.has(table)) {
      const bodies = shown(table.querySelectorAll(":scope > tbody, :scope > tfoot"));
      this.known.set(table, new Geometry(bodies.map((body) => shown(body.rows).map((row) => shown(row.cells)))));
    }
    return this.known.get(table);
  }

  // A cell with a row and a column that it covers: those of `near`, if it does.
  spot(cell, near) {
    const geometry = this.geometry(cell);
    if (near && geometry.at(near.row, near.column) === cell) return { ...near, cell };
    const area = geometry.areas.get(cell);
    return area && { row: area.top, column: area.left, cell };
  }

  // The nearest spot in a direction whose cell is wanted, within the same table.
  next(spot, down, right, isWanted = controlIn) {
    for (const found of this.geometry(spot.cell).line(spot, down, right)) if (isWanted(found.cell)) return found;
    return null;
  }

  last(spot, down, right, isWanted = controlIn) {
    return [...this.geometry(spot.cell).line(spot, down, right)].findLast(({ cell }) => isWanted(cell)) ?? spot;
  }

  // In reading order: those of one table, or of all.
  cells(within = this.box) {
    const cells = new Set([...within.querySelectorAll("[data-cell]")].map(cellOf));
    return [...cells].filter(controlIn);
  }

  // Down or up a column, and on into the next table.
  vertical(spot, down, isWanted = controlIn) {
    const found = this.next(spot, down, 0, isWanted);
    if (found) return found;
    const tables = [...this.box.querySelectorAll("table.grid")].filter((table) => table.offsetParent);
    const table = tables[tables.indexOf(spot.cell.closest("table")) + down];
    const edge = table && this.cells(table).at(down > 0 ? 0 : -1);
    if (!edge) return null;
    const entry = this.spot(edge);
    const straight = this.geometry(edge).at(entry.row, spot.column);
    return straight && isWanted(straight) ? this.spot(straight) : entry;
  }
}
