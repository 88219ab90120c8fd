// A click chooses a cell, and a double click or a second tap edits within it. Dragging and Shift select.

import { cellOf, controlIn } from "./on_screen.js";

const OWN_CLICKS = "a, button, summary, label, select, input:not([data-cell])";
const EDGE_PX = 24;

function scrollAtEdge(box, { clientX, clientY }) {
  const { left, top, right, bottom } = box.getBoundingClientRect();
  const beyond = (at, low, high) => Math.max(at - high + EDGE_PX, 0) + Math.min(at - low, 0);
  box.scrollBy(beyond(clientX, left, right), beyond(clientY, top, bottom));
}

export function followPointer(editor) {
  const { tables, selection } = editor;
  let clicked = null;
  let pressed = null;
  let isTap = false;

  tables.box.addEventListener("pointerdown", ({ pointerType }) => {
    isTap = pointerType !== "mouse";
  });
  tables.box.addEventListener("mousedown", (event) => {
    const cell = cellOf(event.target);
    const isExtending = (event.shiftKey || editor.isExtending) && selection.active;
    if (!cell || event.button || (!isExtending && event.target.closest(OWN_CLICKS))) return;
    // After a single click typing replaces the text, also in the cell that was chosen already.
    const isSecond = clicked === cell && (isTap || event.detail > 1);
    const isAgain = event.target === document.activeElement && (isSecond || editor.mode !== "chosen");
    if (isAgain && !isExtending && !selection.isRange && controlIn(cell)) {
      if (editor.mode !== "editing") pressed = cell;
      editor.mode = "editing";
      return;
    }
    event.preventDefault();
    if (isExtending) {
      selection.extendTo(tables.spot(cell));
      editor.extend(false);
      return;
    }
    editor.moveTo(tables.spot(cell));
    pressed = clicked = cell;
  });

  tables.box.addEventListener("focusout", () => {
    clicked = null;
  });
  tables.box.addEventListener("dragstart", (event) => event.preventDefault());

  document.addEventListener("mousemove", (event) => {
    if (!pressed || !event.buttons) return;
    const cell = cellOf(document.elementFromPoint(event.clientX, event.clientY));
    if (cell === pressed && !selection.isRange) return;
    scrollAtEdge(tables.box, event);
    if (!cell) return;
    editor.settle();
    selection.extendTo(tables.spot(cell));
  });

  document.addEventListener("mouseup", () => {
    pressed = null;
  });
}
