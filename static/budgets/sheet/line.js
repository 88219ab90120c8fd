// The rows of one point, or of the points that series side by side have at one nominal value.

import { readingLabel, resultLabel } from "./columns.js";
import { newKey } from "./contents.js";
import { element, words } from "./elements.js";
import { equipmentControl } from "./equipment.js";
import { rareEntries } from "./rare.js";
import { showBrief, showResult } from "./verdicts.js";

const FEWEST_REPEATS = 3;

export class Line {
  constructor(table) {
    Object.assign(this, { table, grid: table.grid, height: 1, rows: [] });
    // By series. The `lead` is the one whose nominal value and equipment stand for them all.
    this.points = new Map();
    this.body = element("tbody");
    const icon = element("span", { "aria-hidden": "true" }, "⋯");
    const click = () => this.grid.dialog.open(this);
    this.button = element("button", { type: "button", class: "more-button", "aria-haspopup": "dialog", click }, icon);
    this.marks = element("span", { class: "marks" });
  }

  get filled() {
    return [...this.points.values()].filter((point) => !point.isEmpty);
  }

  get isEmpty() {
    return !this.filled.length;
  }

  get isBlank() {
    return this.filled.every((point) => point.isBlank);
  }

  seriesOf(point) {
    return [...this.points].find(([, one]) => one === point)[0];
  }

  put(point) {
    const former = this.points.get(point.place.series);
    if (former) this.release(former, { forget: true });
    this.points.set(point.place.series, point);
    point.line = this;
    this.lead ??= point;
    this.grid.isRearranged = true;
  }

  release(point, { forget = false } = {}) {
    this.points.delete(this.seriesOf(point));
    if (point === this.lead) [this.lead] = this.filled;
    if (forget) this.grid.points.delete(point.key);
    this.grid.isRearranged = true;
  }

  drop() {
    for (const point of this.points.values()) this.grid.points.delete(point.key);
    this.body.remove();
    this.grid.isRearranged = true;
  }

  // A series that has no point here gets an empty one, which is stored once it is typed in.
  fillLanes() {
    const { lanes } = this.table;
    for (const [series, point] of [...this.points]) if (!lanes.includes(series)) this.release(point, { forget: true });
    for (const series of lanes.filter((one) => !this.points.has(one))) {
      this.put(this.grid.makePoint(newKey(), this.table.placeIn(series)));
    }
    this.lead ??= this.points.get(lanes[0]);
  }

  // Repeated readings keep an empty row under them. Rows are never taken away.
  neededHeight() {
    if (!this.table.columns.some(({ kind }) => kind === "reading")) return 1;
    const used = Math.max(0, ...this.filled.map((point) => point.content.lastPosition));
    const repeats = (this.table.test.repeats || this.isAskedToRepeat) && !this.isBlank;
    return Math.max(this.height, repeats ? Math.max(used + 1, FEWEST_REPEATS) : used);
  }

  update() {
    this.fillLanes();
    this.wasUsed ||= !this.isEmpty;
    this.version = this.table.version;
    const signature = JSON.stringify([this.version, this.lead.key, [...this.points.values()].map(({ key }) => key)]);
    if (signature !== this.signature) this.clear(signature);
    this.growTo(this.neededHeight());
    this.showRare();
  }

  clear(signature) {
    Object.assign(this, { signature, rows: [], spanning: [], results: [], equipment: [], fields: [], foot: null });
    this.labelled = this.piece = null;
    this.body.replaceChildren();
    this.body.dataset.step = this.lead.key;
  }

  growTo(height) {
    this.height = Math.max(this.height, height);
    for (const point of this.points.values()) point.growTo(this.height);
    const isNew = !this.rows.length;
    while (this.rows.length < this.height) {
      const row = this.rows.length;
      this.rows.push(element("tr", {}, ...this.table.columns.flatMap((column) => this.cellsAt(column, row))));
      this.body.insertBefore(this.rows[row], this.foot);
      for (const cell of row ? this.spanning : []) cell.rowSpan = row + 1;
    }
    if (isNew && this.table.hasFoot) this.foot = this.body.appendChild(this.footRow());
    if (this.foot) this.foot.hidden = this.isBlank;
    this.body.classList.toggle("tall", this.height > 1);
    this.label();
    if (isNew) this.showState();
  }

  cellOf(column, attributes, ...children) {
    const cell = element("td", { class: column.kind, ...attributes }, ...children);
    if (this.points.has(column.series)) cell.dataset.step = this.points.get(column.series).key;
    if (column.run) cell.dataset.run = column.run;
    return cell;
  }

  cellsAt(column, row) {
    const point = this.points.get(column.series);
    if (column.kind === "count") return [this.cellOf(column, {}, String(row + 1))];
    if (column.kind === "reading") return [this.cellOf(column, {}, point.rows[row][column.index])];
    if (row) return [];
    this.spanning.push(this.spanningCell(column, point));
    return this.spanning.slice(-1);
  }

  spanningCell(column, point) {
    if (column.kind === "nominal") return element("th", { scope: "row", class: "point" }, this.lead.nominal);
    if (column.kind === "more") return this.cellOf(column, {}, element("div", {}, this.button, this.marks));
    const cell = this.cellOf(column, {});
    if (column.kind === "piece") this.piece = cell;
    const show = this.table.hasSeveral ? showBrief : showResult;
    if (column.kind === "result") this.results.push({ cell, ...column, show });
    if (column.kind === "field") {
      // Not the class of a form's fields.
      cell.className = "setting";
      this.fields.push({ column, control: cell.appendChild(point.control(column.field, column.run)) });
    }
    if (column.kind === "equipment") {
      this.equipment.push(equipmentControl(this.lead.key, column, this.grid.store));
      cell.append(this.equipment.at(-1).box);
    }
    return cell;
  }

  // Each instrument's result spans its columns.
  footRow() {
    const { columns, leadingRun } = this.table;
    const cells = [element("th", { scope: "row", class: "point" }, resultLabel(this.table, leadingRun))];
    columns.slice(1).forEach((column, index) => {
      const before = columns[index];
      if (column.run && column.run === before.run && column.series === before.series) cells.at(-1).colSpan++;
      else if (!column.run) cells.push(element("td"));
      else {
        cells.push(this.cellOf(column, { class: "result" }));
        this.results.push({ cell: cells.at(-1), ...column, show: showBrief });
      }
    });
    return element("tr", { class: "foot" }, ...cells);
  }

  nameOf({ above }, label) {
    const series = above.filter(({ run }) => !run).map((heading) => heading.label);
    const whose = above.filter(({ run }) => run).map((heading) => heading.label);
    return [this.name, ...series, [...whose, label].join(" ")].join(", ");
  }

  // Names every control. A point's own channel decides its units, whatever the heading says.
  label() {
    const shapes = [...this.points.values()].flatMap((point) => [...point.shapes.values()]);
    const signature = [this.name, this.height, ...shapes.map(({ name, channel }) => name + channel.label)].join();
    if (signature === this.labelled || !this.name) return;
    this.labelled = signature;
    const name = (control, column, label, after = "") => {
      control.setAttribute("aria-label", this.nameOf(column, label) + after);
      control.dataset.label = label;
      control.toggleAttribute("data-closed", column.editable === false);
    };
    const { columns } = this.table;
    name(this.lead.nominal, columns[0], columns[0].label);
    this.lead.nominal.placeholder = this.name;
    this.button.setAttribute("aria-label", `${this.name}, ${words.more}`);
    for (const { column, control } of this.fields) name(control, column, column.label);
    for (const { named, column } of this.equipment) named.setAttribute("aria-label", this.nameOf(column, column.label));
    const inputs = [...this.points.values()].flatMap((point) => point.rows.flat());
    for (const input of inputs) input.hidden = !this.body.contains(input);
    for (const column of columns.filter(({ kind }) => kind === "reading")) {
      const [point, read] = [this.points.get(column.series), this.grid.layout.columns[column.index]];
      const users = column.run ? [point.shapeFor(column.run)] : [...point.shapes.values()];
      const shape = users.find(({ test }) => read.input in test.inputs);
      point.rows.forEach(({ [column.index]: input }, row) => {
        name(input, column, shape ? readingLabel(shape, read) : column.label, `, ${row + 1}`);
        input.toggleAttribute("data-stray", !shape);
      });
    }
  }

  // What is behind the point's button is spelled out beside it.
  showRare() {
    const entries = rareEntries(this);
    const text = entries.map(({ label, text: value }) => `${label}: ${value}`).join("; ");
    const isWrong = entries.some((entry) => entry.isWrong);
    if (this.marks.textContent !== text) this.marks.textContent = this.marks.title = text;
    this.marks.classList.toggle("bad", isWrong);
    this.button.classList.toggle("filled", Boolean(text));
    this.body.classList.toggle("spare", this.isEmpty);
    const piece = this.isBlank ? "" : this.grid.layout.counterparts[this.lead.place.counterparts].title;
    if (this.piece && this.piece.textContent !== piece) this.piece.textContent = piece;
  }

  // What the server has answered: results, and the equipment that it proposes.
  showState() {
    const { runs } = this.grid.store.state;
    for (const { cell, series, run, show } of this.results) {
      const points = series === null ? this.filled : [this.points.get(series)];
      show(cell, points.map(({ key }) => runs[run]?.points[key]).find(Boolean));
    }
    for (const { show } of this.equipment) show();
  }
}
