// The store's cells by point, kept up to date edit by edit so that typing never scans them all.

const ADDRESS = /^(?:run\/(\d+)\/)?step\/([\w-]+)\/(readings\/([^/]+)\/(\d+)|.+)$/;
// These say only in which table a point is.
export const PLACE_PATHS = ["test", "channel", "series", "stage"];
// Series that stand side by side have these in common.
export const isOfTheLine = (path) => path === "nominal" || path.startsWith("equipment/");

// `run` is null for a cell that the instruments share.
export function addressOf(key, path, run = null) {
  return `${run ? `run/${run}/` : ""}step/${key}/${path}`;
}

// Null for a cell that is no point's. Only a reading has `input` and `position`.
export function parseAddress(address) {
  const [, run, key, path, input, position] = address.match(ADDRESS) ?? [];
  return key ? { address, run: run ? Number(run) : null, key, path, input, position: Number(position ?? 0) } : null;
}

export function newKey() {
  return [...crypto.getRandomValues(new Uint32Array(2))].map((n) => n.toString(36)).join("");
}

// The filled cells of one point. `order` is its place among the stored points.
export class Content {
  constructor(key, order = Infinity) {
    Object.assign(this, { key, order, cells: new Map() });
  }

  put(cell, text) {
    if (text.trim()) this.cells.set(cell.address, { ...cell, text });
    else this.cells.delete(cell.address);
  }

  text(path, run = null) {
    return this.cells.get(addressOf(this.key, path, run))?.text ?? "";
  }

  get list() {
    return [...this.cells.values()];
  }

  get isEmpty() {
    return !this.cells.size;
  }

  // Nothing is in it that a row would show.
  get isBlank() {
    return this.list.every(({ path }) => PLACE_PATHS.includes(path));
  }

  // It has readings, or a mean or a result in words in their place.
  get isMeasured() {
    return this.list.some(({ input, path }) => input || /^outcome$|\.(?:mean|s|n)$/.test(path));
  }

  get lastPosition() {
    return this.list.reduce((last, { position }) => Math.max(last, position), 0);
  }

  // The instruments that have a cell of their own here.
  get runs() {
    return new Set(this.list.map(({ run }) => run).filter(Boolean));
  }
}

export class Contents {
  // Cells of other runs than these, such as a cancelled one, are left out.
  constructor(runs) {
    this.runs = new Set([null, ...runs]);
    this.byKey = new Map();
  }

  rescan(store) {
    this.byKey = new Map(store.state.steps.map((key, order) => [key, new Content(key, order)]));
    for (const address of store.addresses()) {
      const cell = parseAddress(address);
      if (cell) this.put(cell, store.get(address));
    }
  }

  put(cell, text) {
    if (!this.runs.has(cell.run)) return;
    if (!this.byKey.has(cell.key)) this.byKey.set(cell.key, new Content(cell.key, this.byKey.size));
    this.byKey.get(cell.key).put(cell, text);
  }

  of(key) {
    return this.byKey.get(key) ?? new Content(key);
  }

  // In the stored order.
  get filled() {
    return [...this.byKey.values()].filter((content) => !content.isEmpty);
  }
}
