// The sheet's cells: what the server has, and what is typed but not yet acknowledged.
// Unsent cells live in localStorage, so a reload, a lost connection or a new login keeps them.

import { Parts } from "./parts.js";

const SEND_AFTER_MS = 350;
const FOCUS_AFTER_MS = 120;
const RETRY_AFTER_MS = 3000;
const GIVE_UP_AFTER_MS = 30000;

export const csrfToken = () => document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1] ?? "";

export async function post(url, request, signal = AbortSignal.timeout(GIVE_UP_AFTER_MS)) {
  try {
    const response = await fetch(url, {
      method: "POST",
      headers: { Accept: "application/json", "Content-Type": "application/json", "X-CSRFToken": csrfToken() },
      body: JSON.stringify(request),
      signal,
    });
    if (response.ok) return { state: await response.json() };
    if (response.status === 401 || response.status === 403) return { trouble: { kind: "login" } };
    if (response.status < 500) return { trouble: { kind: "refused", ...(await response.json()) } };
    if (response.status === 500) return { trouble: { kind: "failed" } };
  } catch {
    // No answer, or not one of ours: the same as a server that is down.
  }
  return { trouble: { kind: "offline" } };
}

// Each address with its entry, in the order in which they were typed.
export function storedCells(storage) {
  return Object.keys(localStorage)
    .filter((key) => key.startsWith(`${storage}|`))
    .map((key) => [key.slice(storage.length + 1), JSON.parse(localStorage.getItem(key))])
    .sort(([, a], [, b]) => a.order - b.order);
}

export class Store extends EventTarget {
  // It starts from the page's `parts`, or from a `state` that was kept since.
  constructor({ url, storage, user, state, parts }, reason) {
    super();
    Object.assign(this, { url, storage, user, reason, parts: new Parts(parts) });
    this.state = state ?? this.parts.whole();
    // By address: `text`, the server's text that it replaces (`seen`), and once the server has
    // declined it, `theirs` or `refusal`. `sent` holds texts of ours that it may already have.
    this.unsent = new Map();
    this.trouble = null;
    this.queue = Promise.resolve();
    this.takeStored();
    this.order = Date.now() * 1000;
    addEventListener("online", () => this.flush().then(() => this.lookSoon()));
    if (this.unsent.size) this.sendSoon(0);
  }

  // What an earlier page or another tab has not sent.
  takeStored() {
    for (const [address, { text, seen, sent, order }] of storedCells(this.storage)) {
      if (!this.unsent.has(address)) this.unsent.set(address, { text, seen, sent, order });
    }
  }

  get(address) {
    return this.unsent.get(address)?.text ?? this.state.cells[address] ?? "";
  }

  addresses() {
    return [...Object.keys(this.state.cells), ...this.unsent.keys()];
  }

  set(address, text) {
    const earlier = this.unsent.get(address);
    const before = this.get(address);
    if (text.trim() === before.trim()) return;
    const seen = earlier?.seen ?? this.state.cells[address] ?? "";
    this.keep(address, { text, seen, sent: earlier?.sent ?? [], order: earlier?.order ?? this.order++ });
    this.sendSoon(SEND_AFTER_MS);
    this.dispatchEvent(new CustomEvent("set", { detail: { address, before, text } }));
  }

  // Asks for the budget of this point, once the focus has come to rest, and with every later answer.
  focusOn(run, key) {
    this.focus = [run, key];
    this.lookSoon();
  }

  hasPanel() {
    const { panel } = this.state;
    return !this.focus || (panel?.run === this.focus[0] && panel.key === this.focus[1]);
  }

  lookSoon() {
    clearTimeout(this.focusTimer);
    if (!this.hasPanel()) this.focusTimer = setTimeout(() => this.look(), FOCUS_AFTER_MS);
  }

  // It takes no turn, and gives way to any other request, as that brings the budget too.
  async look() {
    if (this.hasPanel() || this.isAsking || (this.sendable().length && !this.trouble)) return;
    this.looking?.abort();
    const { signal } = (this.looking = new AbortController());
    const { state } = await post(this.url, { focus: this.focus, known: this.parts.digests() }, signal);
    if (!state || signal.aborted) return;
    this.take(state);
    this.announce("state");
  }

  take(answer) {
    this.parts.take(answer);
    this.state = this.parts.whole();
  }

  // Only in turn. Resolves to the trouble, if there was any.
  async ask(request) {
    this.looking?.abort();
    this.isAsking = true;
    const { focus } = this;
    const { state, trouble } = await post(this.url, {
      user: this.user, reason: this.reason(), focus, known: this.parts.digests(), ...request,
    });
    this.isAsking = false;
    if (state) this.take(state);
    if (trouble?.kind === "refused" || (state && focus !== this.focus)) this.lookSoon();
    return trouble;
  }

  // One key per cell, so that two tabs never overwrite each other's unsent cells.
  keep(address, entry) {
    const key = `${this.storage}|${address}`;
    if (entry) this.unsent.set(address, entry);
    else this.unsent.delete(address);
    try {
      if (entry) localStorage.setItem(key, JSON.stringify(entry));
      else localStorage.removeItem(key);
    } catch {
      this.isVolatile = true;
    }
  }

  settle(address, keepMine) {
    const { text, theirs, order } = this.unsent.get(address);
    this.keep(address, keepMine ? { text, seen: theirs, sent: [], order } : null);
    this.sendSoon(0);
    this.announce("state");
  }

  sendable() {
    return [...this.unsent].filter(([, entry]) => entry.theirs === undefined && !entry.refusal);
  }

  announce(name) {
    this.dispatchEvent(new Event(name));
  }

  sendSoon(delay) {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.flush(), delay);
    this.announce("status");
  }

  // Requests go one at a time, so that answers cannot overtake each other.
  inTurn(task) {
    this.queue = this.queue.catch(() => {}).then(task);
    return this.queue;
  }

  flush() {
    return this.inTurn(() => this.sendEdits());
  }

  // Strikes out a reading or removes a point. Resolves to the reason if that was not done.
  command(request) {
    this.flush();
    return this.inTurn(async () => {
      const trouble = await this.ask(request);
      this.announce("state");
      return trouble;
    });
  }

  async sendEdits() {
    const edits = this.sendable().map(([address, { text, seen }]) => [address, text.trim(), seen]);
    if (!edits.length) return;
    for (const [address, text] of edits) {
      const entry = this.unsent.get(address);
      this.keep(address, { ...entry, sent: [...new Set([...entry.sent, text])] });
    }
    const trouble = await this.ask({ edits });
    this.trouble = trouble;
    if (!trouble) for (const [address, text] of edits) this.acknowledge(address, text);
    if (trouble?.kind !== "refused" && this.sendable().length) this.sendSoon(trouble ? RETRY_AFTER_MS : 0);
    this.announce(trouble ? "status" : "state");
  }

  acknowledge(address, text) {
    const entry = this.unsent.get(address);
    if (!entry) return;
    const theirs = this.state.conflicts[address];
    const refusal = this.state.refusals[address];
    const isLatest = entry.text.trim() === text;
    if (theirs !== undefined) {
      // An earlier text of our own, saved although its answer was lost, is no conflict.
      this.keep(address, entry.sent.includes(theirs) ? { ...entry, seen: theirs } : { ...entry, theirs });
    } else if (refusal) {
      if (isLatest) this.keep(address, { ...entry, refusal });
    } else {
      this.keep(address, isLatest ? null : { ...entry, seen: this.state.cells[address] ?? "" });
    }
  }
}
