// The keys of a spreadsheet.

import { byId, words } from "./elements.js";
import { announce } from "./messages.js";
import { afterEnter, afterTabs } from "./enter_key.js";
import { cellOf, controlIn } from "./on_screen.js";

const ARROWS = { ArrowDown: [1, 0], ArrowUp: [-1, 0], ArrowRight: [0, 1], ArrowLeft: [0, -1] };
const MOVES = [...Object.keys(ARROWS), "Home", "End", "PageUp", "PageDown"];
const PAGE_ROWS = 15;
// The arrows also stop at a point's buttons, which Tab passes by.
const isStop = (cell) => controlIn(cell) || (!cell.closest(".spare") && cell.querySelector("button, summary"));
const isSelectable = (cell) => !cell.matches(".count, .more");

export class Keys {
  constructor(editor) {
    Object.assign(this, { editor, tables: editor.tables, selection: editor.selection });
  }

  listen() {
    const { box } = this.tables;
    box.addEventListener("keydown", (event) => {
      if (event.isComposing || event.altKey || event.key === "Shift") return;
      const mayLeave = this.mayLeave;
      this.mayLeave = false;
      if (event.key === "Tab" && mayLeave) this.#leave(event.shiftKey);
      else if (this.#isInCell(event.target) && this.#press(event)) event.preventDefault();
    });
    box.addEventListener("mousedown", () => Object.assign(this, { mayLeave: false, rowStart: null }));
    box.addEventListener("focusin", ({ relatedTarget }) => {
      if (relatedTarget && !box.contains(relatedTarget)) announce(words.howToLeave);
    });
    document.addEventListener("keydown", (event) => {
      const hasOwnUndo = event.target.closest("input, textarea, dialog") && !box.contains(event.target);
      const name = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key?.toLowerCase()];
      if (!name || !(event.ctrlKey || event.metaKey) || event.altKey || hasOwnUndo) return;
      event.preventDefault();
      this.editor[name]();
    });
  }

  // Not in a list or a form that a cell has opened.
  #isInCell(target) {
    const cell = this.selection.active?.cell;
    return cell && cell === cellOf(target) && (target === controlIn(cell) || !target.matches("input, select"));
  }

  // The browser then takes its own step from the grid's edge.
  #leave(isBack) {
    const edge = document.createElement("span");
    edge.tabIndex = -1;
    edge.className = "unseen";
    this.tables.box[isBack ? "before" : "after"](edge);
    edge.focus({ preventScroll: true });
    edge.addEventListener("blur", () => setTimeout(() => edge.remove()));
  }

  // Whether the key was ours.
  #press(event) {
    const { editor } = this;
    const { key, shiftKey } = event;
    const withControl = event.ctrlKey || event.metaKey;
    const isField = event.target === this.selection.control;
    if (key === "Escape") return this.#escape();
    if (key === "Tab") return isField && !withControl && this.#tab(shiftKey ? -1 : 1);
    if (key === "Enter") return isField && this.#enter(shiftKey);
    if (key === "F2") return this.#edit();
    if (editor.mode === "editing" && !["ArrowUp", "ArrowDown"].includes(key)) return false;
    if (MOVES.includes(key)) return this.#go(key, shiftKey, withControl);
    if (withControl && key.toLowerCase() === "d") editor.fillDown();
    else if (editor.mode !== "chosen") return false;
    else if (withControl && key.toLowerCase() === "a") this.selection.selectAll();
    else if (key === "Delete" || key === "Backspace") editor.fillWith("");
    else return false;
    return true;
  }

  #escape() {
    if (this.editor.mode !== "chosen") this.editor.cancel();
    this.selection.collapse();
    this.mayLeave = true;
    announce(words.mayLeave);
    return true;
  }

  #edit() {
    const { control } = this.selection;
    if (!control || control.options) return false;
    this.selection.collapse();
    this.editor.mode = "editing";
    control.setSelectionRange(control.value.length, control.value.length);
    return true;
  }

  #target(from, key, withControl, isWanted) {
    const { tables } = this;
    const way = ["Home", "PageUp"].includes(key) ? -1 : 1;
    if (key in ARROWS) {
      const [down, right] = ARROWS[key];
      if (withControl) return tables.last(from, down, right);
      return down ? tables.vertical(from, down, isWanted) : tables.next(from, 0, right, isWanted);
    }
    if (key.startsWith("Page")) {
      let spot = from;
      for (let step = 0; step < PAGE_ROWS; step++) spot = tables.next(spot, way, 0) ?? spot;
      return spot;
    }
    if (!withControl) return tables.last(from, 0, way);
    // Ctrl+End goes to the last cell that holds anything.
    const cells = tables.cells(isWanted === isSelectable ? from.cell.closest("table") : undefined);
    return tables.spot(way < 0 ? cells[0] : cells.findLast((cell) => controlIn(cell).value) ?? cells.at(-1));
  }

  #go(key, isExtending, withControl) {
    const { editor, selection } = this;
    this.rowStart = null;
    if (!isExtending) {
      editor.moveTo(this.#target(selection.active, key, withControl, isStop) ?? selection.active);
      return true;
    }
    editor.settle();
    const corner = this.#target(selection.corner, key, withControl, isSelectable);
    if (corner) selection.extendTo(corner);
    (controlIn(selection.corner.cell) ?? selection.corner.cell).scrollIntoView({ block: "nearest", inline: "nearest" });
    return true;
  }

  // From the first and the last cell, the browser's own step leads out.
  #tab(way) {
    const controls = [...this.tables.box.querySelectorAll("[data-cell]")];
    const index = controls.indexOf(this.selection.control);
    const ahead = way > 0 ? controls.slice(index + 1) : controls.slice(0, index).reverse();
    const next = ahead.find((control) => !control.disabled && control === controlIn(cellOf(control)));
    if (!next) return false;
    this.#step(this.tables.spot(cellOf(next)), true);
    return true;
  }

  #enter(isBack) {
    const { editor, tables, rowStart, hasTabbed } = this;
    const { active } = this.selection;
    const followsOrder = byId("follow-order")?.checked;
    let next;
    if (isBack) next = tables.vertical(active, -1);
    else if (hasTabbed && rowStart?.isConnected && !followsOrder) next = afterTabs(editor, active, rowStart);
    else next = afterEnter(editor, active, followsOrder, rowStart);
    this.#step(next ?? active, false);
    return true;
  }

  // Remembers where a walk along one row began, and whether Tab made it.
  #step(spot, isTab) {
    const { active } = this.selection;
    const isOnward = spot.row === active.row && spot.column > active.column;
    this.rowStart = isOnward ? this.rowStart ?? active.cell : null;
    this.hasTabbed = isTab;
    this.editor.moveTo(spot);
  }
}
