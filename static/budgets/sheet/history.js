// Undo and redo. Whatever is set in the store between two calls of `close` is one gesture.
// Undoing sets the cells again, so the audit trail has both the change and its undoing.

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
      // `changes` has by address the text before and after. `known` are the points that there were.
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
    const opposite = new Map();
    this.isReplaying = true;
    for (const [address, [before, after]] of changes) {
      const now = this.store.get(address);
      if (same(now, before)) continue;
      if (this.isClosed(address)) outcome.closed.push(address);
      else if (!same(now, after)) outcome.overtaken.push(address);
      else {
        this.store.set(address, before);
        opposite.set(address, [after, before]);
        outcome.changed.push(address);
      }
    }
    this.isReplaying = false;
    if (opposite.size) pile.push({ changes: opposite, known });
    return outcome;
  }
}
