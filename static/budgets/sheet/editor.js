// Changing the selected cells. All goes through the store, as if it were typed, so all is logged.

import { withoutOwnUnit } from "../../calibration_lab/units.js";
import { parseAddress } from "./contents.js";
import { controlAt, isClosed, showCells } from "./controls.js";
import { byId, fill, words } from "./elements.js";
import { UndoHistory } from "./history.js";
import { aboutCells, announce, tell } from "./messages.js";
import { isNumber } from "./numbers.js";
import { cellOf, controlIn, isNominal, TablesOnScreen } from "./on_screen.js";
import { CellSelection } from "./selection.js";

const keyOf = (address) => parseAddress(address)?.key;

// Its message and `details` tell the user why nothing was changed.
export class Refusal extends Error {
  constructor(message, details = []) {
    super(message);
    this.details = details;
  }
}

// A list takes an option by its words or by its name. A figure must not be taken for a record's id.
function valueFor(control, text) {
  if (!control.options) return withoutOwnUnit(control, text);
  const isSame = (one) => one.toLowerCase() === text.toLowerCase();
  const isMeant = (option) => isSame(option.text) || (isSame(option.value) && !isNumber(text));
  const option = [...control.options].find(isMeant);
  if (!option && text) throw new Refusal(fill(words.noOption, { text, name: control.ariaLabel }));
  return option?.value ?? "";
}

export function textIn(control) {
  return control.options ? (control.value && control.selectedOptions[0].text) : control.value;
}

export class Editor {
  constructor(grid, store) {
    const tables = new TablesOnScreen(grid.box);
    Object.assign(this, { grid, store, tables, selection: new CellSelection(tables, announce) });
    this.history = new UndoHistory(store, (address) => isClosed(store, address));
    // In a cell that is "chosen", typing replaces the text. While "typing", the arrow keys still
    // move to another cell. While "editing", they move within the text.
    this.mode = "chosen";
    // The keys of points that an undone gesture had made.
    this.unmade = new Set();
  }

  moveTo(spot) {
    this.selection.moveTo(spot);
    this.settle();
  }

  // Ends what is being typed.
  settle() {
    this.mode = "chosen";
    this.history.close();
  }

  // For a touch screen: the next tap is the selection's other corner.
  extend(isOn) {
    this.isExtending = isOn;
    byId("editing-extend").ariaPressed = isOn;
  }

  set(address, text) {
    if (this.store.get(address).trim() === text.trim()) return;
    if (isClosed(this.store, address)) this.outcome.closed.push(address);
    else {
      this.store.set(address, text);
      this.outcome.changed.push(address);
    }
  }

  write(control, text) {
    this.set(control.dataset.cell, valueFor(control, text));
  }

  // Does `work` as one gesture, or not at all if it is refused. It may add to the notes it is given.
  change(work) {
    this.settle();
    this.outcome = { changed: [], closed: [] };
    const notes = [];
    try {
      work(notes);
    } catch (error) {
      this.#forgetPoints(this.history.abandon());
      this.refresh();
      if (!(error instanceof Refusal)) throw error;
      tell(error.message, error.details, "bad");
      return;
    }
    this.history.close();
    this.#conclude(words.changed, this.outcome, notes);
  }

  refresh() {
    const hadFocus = this.grid.box.contains(document.activeElement);
    // Every part of the page shows what the store holds now.
    this.store.announce("state");
    if (!hadFocus) return;
    if (!this.selection.active) this.selection.follow(this.tables.cells().findLast(isNominal));
    this.selection.focus();
  }

  #conclude(template, { changed, closed, overtaken = [] }, notes = []) {
    this.refresh();
    const left = [...aboutCells(words.leftClosed, closed), ...aboutCells(words.leftOvertaken, overtaken)];
    tell(changed.length ? fill(template, { number: changed.length }) : words.nothingChanged, [...left, ...notes]);
  }

  fillWith(text) {
    this.change(() => this.selection.controls().forEach((control) => this.write(control, text)));
  }

  // Each column takes its first cell's text. A single row takes that of the row above.
  fillDown() {
    const rows = this.selection.rows();
    const columns = (rows[0] ?? []).map((_, index) => rows.map((cells) => controlIn(cells[index])).filter(Boolean));
    const above = (control) => controlIn(this.tables.next(this.tables.spot(cellOf(control)), -1, 0)?.cell);
    const isOneRow = columns.every((controls) => controls.length < 2);
    this.change(() => {
      for (const controls of columns.filter((found) => found.length)) {
        const source = isOneRow ? above(controls[0]) : controls.shift();
        if (source) for (const control of controls) this.write(control, textIn(source));
      }
    });
  }

  // Escape: the cell gets back what it had.
  cancel() {
    this.history.abandon();
    this.mode = "chosen";
    this.grid.grow();
    showCells(this.store);
    this.selection.focus();
  }

  undo() {
    this.#replayed(this.history.undo(), words.undone, words.nothingToUndo);
  }

  redo() {
    this.#replayed(this.history.redo(), words.redone, words.nothingToRedo);
  }

  #replayed(outcome, template, nothing) {
    this.mode = "chosen";
    if (!outcome) {
      tell(nothing);
      return;
    }
    this.#forgetPoints(outcome);
    this.#conclude(template, outcome);
    // The user sees what changed, unless that is the point which is about to go.
    const first = outcome.changed.find((address) => !this.unmade.has(keyOf(address)));
    const cell = first && cellOf(controlAt(first));
    if (controlIn(cell) && cell.offsetParent && !this.selection.isRange) this.moveTo(this.tables.spot(cell));
  }

  #forgetPoints(outcome) {
    const keys = (outcome?.changed ?? []).map(keyOf).filter((key) => key && !outcome.known.has(key));
    const used = this.#usedKeys();
    for (const key of keys) if (!used.has(key)) this.unmade.add(key);
  }

  #usedKeys() {
    return new Set(this.store.addresses().filter((address) => this.store.get(address)).map(keyOf));
  }

  // Once the server has their emptied cells, the points that an undone gesture had made go too.
  async removeUnmade() {
    if (this.isRemoving || !this.unmade.size || this.store.unsent.size) return;
    this.isRemoving = true;
    for (const key of this.unmade) {
      if (this.store.unsent.size) break;
      this.unmade.delete(key);
      if (this.#usedKeys().has(key)) continue;
      if (this.store.state.steps.includes(key)) await this.store.command({ remove: key });
      const point = this.grid.points.get(key);
      if (point && !point.line.body.contains(document.activeElement)) this.grid.dropPoint(point);
    }
    this.isRemoving = false;
  }
}
