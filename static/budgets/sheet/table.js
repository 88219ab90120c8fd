// The table of one test, channel and stage: its headings, and its lines of points.

import { columnsOf, headingRows } from "./columns.js";
import { element, words } from "./elements.js";
import { Line } from "./line.js";
import { isSameValue } from "./numbers.js";
import { showOverall } from "./verdicts.js";

// A table with more columns to type in needs the whole width.
const NARROW = 3;
// A longer one widens its column, rather than take many lines.
const LONG_HEADING = 24;
let count = 0;

export class Table {
  constructor(grid, spec) {
    Object.assign(this, { grid, spec, words, lines: [], columns: [], verdicts: [], version: 0 });
    this.hasSeveral = grid.layout.instruments.length > 1;
    const { channels } = grid.layout.counterparts[spec.counterparts];
    this.leadingRun = grid.arrangement.runs.find((run) => run in channels);
    this.lanes = grid.arrangement.lanesOf(spec, new Set());
    this.title = element("h3", { id: `grid-title-${++count}` });
    this.head = element("thead");
    this.element = element("table", { class: "grid", "aria-labelledby": this.title.id }, this.head);
    this.box = element("div", { class: "grid-part" }, this.title, this.element);
    // What sticks under the headings, or is scrolled into view, needs their height.
    const measure = ([{ contentRect }]) => this.box.style.setProperty("--head", `${contentRect.height}px`);
    new ResizeObserver(measure).observe(this.head);
  }

  get arrangement() {
    return this.grid.arrangement;
  }

  get test() {
    return this.arrangement.tests[this.spec.test];
  }

  get hasFoot() {
    return this.hasSeveral && !(this.spec.lanes && this.test.joinsSeries);
  }

  get isNarrow() {
    return !this.hasSeveral && this.columns.filter(({ kind }) => ["reading", "field"].includes(kind)).length <= NARROW;
  }

  get isUsed() {
    return this.lines.some((line) => !line.isEmpty);
  }

  // Series by series, so that the next point is the one below.
  get points() {
    return this.lanes.flatMap((series) => this.lines.map((line) => line.points.get(series)));
  }

  placeIn(series) {
    const { test, counterparts, stage } = this.spec;
    return { test, counterparts, series, stage };
  }

  addLine(index = this.lines.length) {
    const line = new Line(this);
    this.element.insertBefore(line.body, this.lines[index]?.body ?? null);
    this.lines.splice(index, 0, line);
    return line;
  }

  dropLine(line) {
    this.lines.splice(this.lines.indexOf(line), 1);
    line.drop();
  }

  // A series joins the latest line of its nominal value that lacks it, as a link to the previous
  // point would. Anything else gets a line of its own, in the stored order.
  take(point) {
    const { content, place: { series } } = point;
    const nominal = content.text("nominal");
    const joins = (line) => !line.isEmpty && (line.points.get(series)?.isEmpty ?? true)
      && isSameValue(line.lead.content.text("nominal"), nominal);
    const isBefore = (line) => !line.isEmpty && line.lead.content.order < content.order;
    const line = (this.spec.lanes && nominal && this.lines.findLast(joins))
      || this.addLine(this.lines.findLastIndex(isBefore) + 1);
    line.put(point);
  }

  // Ends with one empty line, where points may be added. Those that were emptied give way to it.
  keepSpare(isOpen) {
    const spare = this.lines.slice(this.lines.findLastIndex((line) => !line.isEmpty) + 1);
    if (spare.some((line) => line.wasUsed)) {
      const kept = spare.find((line) => line.body.contains(document.activeElement)) ?? spare.at(-1);
      for (const line of spare.filter((one) => one !== kept)) this.dropLine(line);
      kept.wasUsed = false;
    }
    if (!isOpen) for (const line of spare.filter((one) => this.lines.includes(one))) this.dropLine(line);
    if (!this.lines.length || (isOpen && !this.lines.at(-1).isBlank)) this.addLine();
  }

  // Finds the columns that its points call for, and builds the headings anew if those have changed.
  layOut() {
    const used = new Map();
    for (const point of this.lines.flatMap((line) => [...line.points.values()]).filter((one) => !one.isEmpty)) {
      if (!used.has(point.place.series)) used.set(point.place.series, new Set());
      for (const index of point.usedColumns) used.get(point.place.series).add(index);
    }
    this.lanes = this.arrangement.lanesOf(this.spec, used);
    const columns = columnsOf(this, used, this.grid.store.state.equipment);
    const signature = JSON.stringify(columns);
    if (signature === this.signature) return;
    Object.assign(this, { columns, signature, verdicts: [], version: this.version + 1 });
    const rows = headingRows(columns).map((row) => element("tr", {}, ...row.map((one) => this.heading(one))));
    this.head.replaceChildren(...rows);
    this.element.classList.toggle("several", this.hasSeveral);
    this.element.classList.toggle("lanes", this.spec.lanes);
    this.showVerdicts();
  }

  heading({ label, column, run, hasVerdict, colSpan, rowSpan }) {
    const text = column?.isUnseen ? element("span", { class: "unseen" }, label) : label;
    const kind = column ? `of-${column.kind}` : run ? "instrument" : "series";
    const cell = element("th", { scope: "col", class: kind }, text);
    cell.classList.toggle("long", Boolean(column) && !column.run && label.length > LONG_HEADING);
    if (colSpan > 1) cell.colSpan = colSpan;
    if (rowSpan > 1) cell.rowSpan = rowSpan;
    if (run ?? column?.run) cell.dataset.run = run ?? column.run;
    if (hasVerdict) this.verdicts.push({ run, box: cell.appendChild(element("span", { class: "overall" })) });
    return cell;
  }

  // Once anything is measured after an adjustment, every table says its stage.
  showTitle(isAdjusted) {
    const stage = this.spec.stage ? words.asLeft : words.asFound;
    const parts = [...(isAdjusted ? [stage] : []), ...this.arrangement.titleOf(this.spec, words)];
    // A line never breaks before the dot, nor between a figure and its unit.
    const text = parts.map((part) => part.replace(/(\d) /g, "$1\u00a0")).join("\u00a0· ");
    if (text === this.shownTitle) return;
    this.shownTitle = this.title.title = text;
    this.title.replaceChildren(element("span", {}, text || words.readings));
    this.title.hidden = !text;
    this.box.classList.toggle("titled", Boolean(text));
  }

  showVerdicts() {
    for (const { run, box } of this.verdicts) showOverall(box, this.grid.store.state.runs[run]?.verdict);
  }
}
