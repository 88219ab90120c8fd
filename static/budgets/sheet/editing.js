// Makes the grid behave as a spreadsheet: ties the keys, the pointer and the buttons to the editor.

import { GridClipboard } from "./clipboard.js";
import { isClosed } from "./controls.js";
import { Editor } from "./editor.js";
import { byId } from "./elements.js";
import { offerKeypad } from "./keypad.js";
import { Keys } from "./keys.js";
import { dismiss } from "./messages.js";
import { followPointer } from "./pointer.js";
import { offerStriking } from "./striking.js";
import { cellOf } from "./on_screen.js";

function followTyping(editor, say) {
  const { grid, store, selection } = editor;

  // The grid gives the focus back to a control that it has moved, and so does a window that returns.
  let focused = null;
  document.addEventListener("focusin", ({ target }) => {
    if (grid.box.contains(target)) selection.follow(cellOf(target));
    if (target !== focused) editor.settle();
    focused = target;
  });

  grid.box.addEventListener("beforeinput", (event) => {
    if (event.inputType.startsWith("history")) {
      event.preventDefault();
      editor[event.inputType === "historyUndo" ? "undo" : "redo"]();
    } else if (isClosed(store, event.target.dataset.cell)) event.preventDefault();
    else if (editor.mode === "chosen" && event.target === selection.control) event.target.select();
  });

  grid.box.addEventListener("input", ({ target }) => {
    const address = target.dataset.cell;
    if (!address) return;
    dismiss();
    selection.collapse();
    if (editor.mode === "chosen" && target === document.activeElement) editor.mode = "typing";
    store.set(address, target.value);
    grid.grow();
    say("");
  });
}

// A gesture ends with a click, or when the focus moves. A field outside the grid has the browser's undo.
function keepHistory({ grid, store, history }) {
  store.addEventListener("set", ({ detail }) => {
    const field = document.activeElement;
    if (grid.box.contains(field) || !field.matches("[data-cell]")) history.record(detail);
  });
  document.addEventListener("click", ({ target }) => {
    if (!target.closest("[data-cell], #keypad")) history.close();
  }, true);
}

function followClipboard(editor, clipboard) {
  const { selection } = editor;
  const isOurs = () => selection.active?.cell.contains(document.activeElement);
  for (const name of ["copy", "cut"]) {
    document.addEventListener(name, (event) => {
      if (isOurs() && editor.mode !== "editing") clipboard.copy(event);
    });
  }
  document.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (!isOurs() || (editor.mode !== "chosen" && !/[\t\n;]/.test(text.trim()))) return;
    event.preventDefault();
    clipboard.paste(text);
  });
}

function offerButtons(editor, clipboard) {
  const actions = {
    undo: () => editor.undo(),
    redo: () => editor.redo(),
    // Unlike navigator.clipboard, these work without HTTPS.
    cut: () => document.execCommand("cut"),
    copy: () => document.execCommand("copy"),
    paste: () => clipboard.pasteByButton(),
    clear: () => editor.fillWith(""),
    fill: () => editor.fillDown(),
    extend: () => editor.extend(!editor.isExtending),
  };
  for (const control of byId("editing").querySelectorAll("button")) control.disabled = false;
  // The focus stays in the cell, and a touch screen's keyboard stays open.
  byId("editing").addEventListener("mousedown", (event) => event.preventDefault());
  byId("editing").addEventListener("click", ({ target }) => {
    const action = actions[target.closest("[data-action]")?.dataset.action];
    if (!action) return;
    editor.settle();
    editor.selection.focus();
    action();
  });
}

export function makeEditable(grid, store, say) {
  const editor = new Editor(grid, store);
  const clipboard = new GridClipboard(editor);
  followTyping(editor, say);
  keepHistory(editor);
  followPointer(editor);
  followClipboard(editor, clipboard);
  new Keys(editor).listen();
  offerButtons(editor, clipboard);
  offerStriking(editor, say);
  offerKeypad(byId("keypad"));
  // Out of the tab of the readings, as "All pass" can be undone in another.
  document.querySelector("main").append(byId("editing-notice"));
  store.addEventListener("state", () => queueMicrotask(() => editor.removeUnmade()));
}
