// Copying, cutting and pasting, by the keys and by the buttons.

import { blockText, doubtfulNumber, mayHaveHeadings, readBlock } from "./blocks.js";
import { Refusal, textIn } from "./editor.js";
import { byId, fill, troubleText, words } from "./elements.js";
import { aboutCells, ask, tell } from "./messages.js";
import { isNumber } from "./numbers.js";
import { controlIn } from "./on_screen.js";
import { pasteBlock } from "./paste.js";
import { post } from "./store.js";

const MOST_PROBLEMS = 8;

// Of a result, its figures without the marks and notes beside them.
function textOf(cell) {
  if (controlIn(cell)) return textIn(controlIn(cell));
  const shown = cell?.matches(".result, .equipment") ? cell.querySelector("strong, summary") : cell;
  return shown?.textContent ?? "";
}

// Pasted back into the grid, results must not become readings.
function withoutResults(rows) {
  const kept = rows.filter((cells) => cells.some(controlIn));
  const isTyped = (_, index) => kept.some((cells) => controlIn(cells[index]));
  return kept.map((cells) => cells.filter(isTyped).map((cell) => (controlIn(cell) ? textOf(cell) : "")));
}

export class GridClipboard {
  constructor(editor) {
    Object.assign(this, { editor, store: editor.store, selection: editor.selection, copied: null });
  }

  copy(event) {
    const rows = this.selection.rows().filter((cells) => cells.some((cell) => controlIn(cell) || textOf(cell)));
    const text = blockText(rows.map((cells) => cells.map(textOf)), document.documentElement.lang);
    this.copied = { text, rows: withoutResults(rows) };
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
    const addresses = this.selection.controls().map(({ dataset }) => dataset.cell);
    const struck = addresses.filter((one) => one in this.store.state.struck);
    if (event.type === "cut") this.editor.fillWith("");
    else tell(fill(words.copied, { number: rows.flat().filter(Boolean).length }), aboutCells(words.someStruck, struck));
  }

  // Browsers let a button read the clipboard only over HTTPS, and only if the user agrees.
  async pasteByButton() {
    const text = await navigator.clipboard?.readText().catch(() => null);
    if (typeof text === "string") await this.paste(text);
    else tell(words.useOwnPaste, [], "warning");
  }

  async paste(text) {
    const lines = (one) => one.replace(/\r\n/g, "\n").replace(/\n+$/, "");
    if (this.copied?.rows.length && lines(text) === lines(this.copied.text)) return this.#pasteRows(this.copied.rows);
    if (!text) return tell(words.nothingChanged);
    const labels = Object.values(this.store.state.runs).map((run) => run.label);
    if (!mayHaveHeadings(text, labels)) return this.#pasteRows(readBlock(text));
    return this.#pasteTable(text);
  }

  #pasteRows(rows, start = this.selection.controls()[0]) {
    if (rows?.length === 1 && rows[0].length === 1) return this.editor.fillWith(rows[0][0]);
    return this.editor.change((notes) => {
      if (!rows) throw new Refusal(words.doubtfulCommas);
      if (!start?.isConnected) throw new Refusal(words.chooseCell);
      pasteBlock(this.editor, start, rows, notes);
      const text = doubtfulNumber(rows);
      if (text) notes.push(fill(words.doubtfulMark, { text }));
    });
  }

  // What the point under the cursor is, for a table that does not say.
  #cursor(start) {
    const { grid } = this.editor;
    const point = grid.pointAt(start);
    if (!point) return {};
    const { test, series, stage, counterparts } = point.place;
    const { channels } = grid.layout.counterparts[counterparts];
    return { key: point.key, nominal: point.nominal.value, test, series, stage, channels };
  }

  async #pasteTable(text) {
    const start = this.selection.controls()[0];
    const request = { text, cursor: this.#cursor(start), answers: {} };
    tell(words.readingTable);
    await this.store.flush();
    if (this.store.sendable().length && !this.store.trouble) await this.store.flush();
    for (;;) {
      const { state: answer, trouble } = this.store.sendable().length
        ? { trouble: this.store.trouble ?? { message: words.changedMeanwhile } }
        : await post(byId("editing").dataset.url, request);
      if (trouble) {
        return tell(words.notPasted, [trouble.kind === "offline" ? words.needsServer : troubleText(trouble)], "bad");
      }
      if (!answer.has_headings) return this.#pasteWords(text, start);
      const problems = answer.problems.slice(0, MOST_PROBLEMS);
      if (problems.length) return tell(words.notPasted, [...problems, ...answer.notes], "bad");
      const [question] = answer.questions;
      if (!question) return this.#take(answer);
      request.answers[question.key] = await ask(question);
      if (!request.answers[question.key]) return tell(words.notPasted);
    }
  }

  // No headings after all, but an overload or a list's option among figures, which is kept as it is.
  #pasteWords(text, start) {
    const rows = readBlock(text);
    if (!rows || start?.options || rows[0].some(isNumber)) return this.#pasteRows(rows, start);
    return tell(words.notPasted, [words.unknownHeadings], "bad");
  }

  #take({ cells, notes }) {
    this.editor.change((said) => {
      const isStale = ([address, , seen]) => this.store.get(address) !== seen;
      if (cells.some(isStale)) throw new Refusal(words.notPasted, [words.changedMeanwhile]);
      for (const [address, text] of cells) this.editor.set(address, text);
      said.push(...notes);
    });
  }
}
