// Undo and redo. Whatever is set in the store between two calls of `close` is one gesture.
// Undoing sets the cells again, so the audit trail has both the change and its undoing.

import { PLACE_PATHS, parseAddress } from "./contents.js";

const MOST_GESTURES = 200;
const same = (a, b) => a.trim() === b.trim();

export class UndoHistory {
  // `isClosed(address)` says that a cell may not be changed.
  constructor(store, isClosed) {
    Object.assign(this, { store, isClosed, done: [], undone: [], open: null, isReplaying: false });
  }

  // Takes the detail of the store's "set" event.
  record({ address, before, text }) {
    if (this.isReplaying) return;
    if (!this.open) {
      // `changes` has by address the text before and after. `known` are the points that were stored.
      this.open = { changes: new Map(), known: new Set(this.store.state.steps) };
      this.done.push(this.open);
    }
    const { changes } = this.open;
    changes.set(address, [changes.get(address)?.[0] ?? before, text]);
  }

  close() {
    if (!this.open) return;
    const { changes } = this.open;
    for (const [address, texts] of changes) if (same(...texts)) changes.delete(address);
    if (changes.size) this.undone = [];
    else this.done.pop();
    if (this.done.length > MOST_GESTURES) this.done.shift();
    this.open = null;
  }

  // Takes back the gesture that is under way, as if it had never been.
  abandon() {
    const gesture = this.open;
    if (!gesture) return null;
    this.done.pop();
    this.open = null;
    return this.#replay(gesture, []);
  }

  undo() {
    this.close();
    return this.done.length ? this.#replay(this.done.pop(), this.undone) : null;
  }

  redo() {
    this.close();
    return this.undone.length ? this.#replay(this.undone.pop(), this.done) : null;
  }

  // Returns the addresses that were `changed`, and those left because they are `closed` or because
  // they are `overtaken` by another text. The opposite gesture goes onto `pile`.
  #replay({ changes, known }, pile) {
    const outcome = { changed: [], closed: [], overtaken: [], known };
    for (const [address, [before, after]] of changes) {
      const now = this.store.get(address);
      if (same(now, before)) continue;
      if (this.isClosed(address)) outcome.closed.push(address);
      else outcome[same(now, after) ? "changed" : "overtaken"].push(address);
    }
    outcome.changed = this.#withoutNeeded(outcome.changed, changes, known);
    this.isReplaying = true;
    for (const address of outcome.changed) this.store.set(address, changes.get(address)[0]);
    this.isReplaying = false;
    const opposite = outcome.changed.map((address) => [address, [...changes.get(address)].reverse()]);
    if (opposite.length) pile.push({ changes: new Map(opposite), known });
    return outcome;
  }

  // A point that the gesture made keeps its nominal value and its place while a reading stays in it.
  #withoutNeeded(addresses, changes, known) {
    const emptied = new Set(addresses.filter((address) => !changes.get(address)[0]));
    const staying = this.store.addresses().filter((address) => !emptied.has(address) && this.store.get(address));
    const read = new Set(staying.map(parseAddress).filter((cell) => cell?.input).map(({ key }) => key));
    return addresses.filter((address) => {
      const { key, path } = parseAddress(address) ?? {};
      return !(emptied.has(address) && read.has(key) && !known.has(key) && ["nominal", ...PLACE_PATHS].includes(path));
    });
  }
}
