// One point's controls. They outlive the rows that show them, so that focus and selection stay.

import { addressOf } from "./contents.js";
import { element } from "./elements.js";

export function numberInput(address, store) {
  const input = element("input", { "data-cell": address, class: "number", inputmode: "decimal", autocomplete: "off" });
  input.value = store.get(address);
  return input;
}

// A list keeps among its choices what is chosen, though the point's test may not have it.
export function choiceList(address, choices, store) {
  const chosen = store.get(address);
  const all = chosen && !choices.some(([value]) => String(value) === chosen) ? [...choices, [chosen, chosen]] : choices;
  const select = element("select", { "data-cell": address }, ...all.map(([value, label]) => new Option(label, value)));
  select.value = chosen;
  return select;
}

export class Point {
  // `place` is where it stands, or will stand once something is typed in it.
  constructor(grid, key, place) {
    Object.assign(this, { grid, key, place, line: null });
    // For each reading's position, an input for every column of the layout. Those that the table
    // does not show are hidden, and not in the page.
    this.rows = [];
    this.controls = new Map();
  }

  get content() {
    return this.grid.contents.of(this.key);
  }

  get table() {
    return this.line.table;
  }

  // Series that stand side by side share one.
  get nominal() {
    return this.line.lead.control({ path: "nominal" });
  }

  // Looks at its cells, after any of them has changed.
  survey() {
    const { content, grid: { arrangement, layout } } = this;
    const present = content.runs;
    this.shapes = new Map(arrangement.runs.map((run) =>
      [run, present.has(run) ? arrangement.storedShape(content, run) : arrangement.plannedShape(this.place, run)]));
    const read = new Set(content.list.filter(({ input }) => input).map(({ run, input }) => `${run}/${input}`));
    this.usedColumns = [...layout.columns.keys()].filter((index) => {
      const { run, input } = layout.columns[index];
      return read.has(`${run}/${input}`);
    });
    this.isEmpty = content.isEmpty;
    this.isBlank = content.isBlank;
  }

  // For a cell that the instruments share, that of the first one whose channel the table is for.
  shapeFor(run) {
    return this.shapes.get(run ?? this.table.leadingRun);
  }

  control({ path, choices }, run = null) {
    const address = addressOf(this.key, path, run);
    const id = JSON.stringify([address, choices]);
    if (!this.controls.has(id)) {
      const { store } = this.grid;
      this.controls.set(id, choices ? choiceList(address, choices, store) : numberInput(address, store));
    }
    return this.controls.get(id);
  }

  growTo(count) {
    const { grid } = this;
    while (this.rows.length < count) {
      const row = this.rows.length;
      this.rows.push(grid.layout.columns.map((column) =>
        numberInput(grid.readingAddress(this.key, column, row), grid.store)));
    }
  }
}
