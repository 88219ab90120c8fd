// The tables of points and readings, kept in step with the store's cells.
// A table has lines, and a line has a point, or one for each series where they stand side by side.
// An empty point is stored only once it is typed in, and then gets the cells that say where it is.

import { Adding } from "./adding.js";
import { Arrangement, byRank } from "./arrangement.js";
import { Contents, PLACE_PATHS, addressOf, isOfTheLine, parseAddress } from "./contents.js";
import { words } from "./elements.js";
import { isSameValue } from "./numbers.js";
import { Point } from "./point.js";
import { PointDialog } from "./point_dialog.js";
import { Table } from "./table.js";

export class Grid {
  constructor(box, layout, store, say) {
    Object.assign(this, { box, layout, store, say });
    // By key, in the order of the screen: table by table, and in each, series by series.
    this.points = new Map();
    this.tables = new Map();
    this.contents = new Contents(layout.instruments.map(({ id }) => id));
    // The keys of the points whose cells have changed since the tables last followed them.
    this.changed = new Set();
    this.adding = new Adding(this);
    this.dialog = new PointDialog(this);
    store.addEventListener("set", ({ detail }) => this.noteEdit(detail.address, detail.text));
    this.show();
  }

  // After every answer of the server.
  show() {
    const { state } = this.store;
    for (const column of this.layout.columns) {
      const now = state.columns.find(({ input, run }) => input === column.input && run === column.run);
      Object.assign(column, now ?? { editable: false });
    }
    this.arrangement = new Arrangement(this.layout, state.tests);
    this.invalid = new Set(state.invalid);
    this.contents.rescan(this.store);
    this.changed = new Set([...this.contents.byKey.keys(), ...this.points.keys()]);
    this.isRearranged = true;
    this.grow();
    for (const table of this.tables.values()) {
      table.showVerdicts();
      for (const line of table.lines) line.showState();
    }
  }

  // Adds the rows, points and tables that the edits since the last call ask for.
  grow() {
    if (!this.changed.size && !this.isRearranged) return;
    const focused = this.box.contains(document.activeElement) ? document.activeElement : null;
    const { selectionStart, selectionEnd } = focused ?? {};
    const lines = this.placeChanged();
    const isUsedAnew = [...lines].some((line) => line.wasEmpty !== line.isEmpty);
    if (this.isRearranged || isUsedAnew) this.chooseTables();
    const tables = this.isRearranged ? this.tables.values() : new Set([...lines].map(({ table }) => table));
    for (const table of tables) {
      table.keepSpare(this.store.state.sharedIsOpen);
      table.layOut();
      for (const line of table.lines.filter((one) => lines.has(one) || one.version !== table.version)) {
        line.update();
        line.wasEmpty = line.isEmpty;
      }
    }
    if (this.isRearranged || isUsedAnew) this.putInOrder();
    if (!focused?.isConnected || focused === document.activeElement) return;
    focused.focus({ preventScroll: true });
    focused.setSelectionRange?.(selectionStart, selectionEnd);
  }

  // Puts each changed point where its cells say, and returns the lines that this concerns.
  placeChanged() {
    const beside = [...this.changed].flatMap((key) => [...this.points.get(key)?.line.points.values() ?? []]);
    const keys = new Set([...this.changed, ...beside.map(({ key }) => key)]);
    this.changed.clear();
    const points = [...keys].flatMap((key) => {
      const content = this.contents.of(key);
      const place = content.isEmpty ? null : this.arrangement.placeOf(content);
      const point = this.points.get(key) ?? (place && this.makePoint(key, place));
      if (!point) return [];
      point.place = place ?? point.table.placeIn(point.line.seriesOf(point));
      point.survey();
      return [point];
    });
    const lines = new Set();
    for (const point of points.filter(({ key }) => this.points.has(key))) {
      if (point.line) lines.add(point.line);
      if (!point.isEmpty && !this.isInPlace(point)) this.putInPlace(point);
      lines.add(point.line);
    }
    return lines;
  }

  isInPlace(point) {
    const { line, place } = point;
    if (!line || line.table.spec.id !== this.arrangement.tableOf(place).id) return false;
    const [own, shown] = [point, line.lead].map(({ content }) => content.text("nominal"));
    return line.seriesOf(point) === place.series && isSameValue(own, shown);
  }

  putInPlace(point) {
    const { line } = point;
    line?.release(point);
    if (line?.isEmpty) line.table.dropLine(line);
    this.tableFor(this.arrangement.tableOf(point.place)).take(point);
  }

  makePoint(key, place) {
    const point = new Point(this, key, place);
    point.survey();
    this.points.set(key, point);
    return point;
  }

  tableFor(spec) {
    if (!this.tables.has(spec.id)) {
      this.tables.set(spec.id, new Table(this, spec));
      this.isRearranged = true;
    }
    return this.tables.get(spec.id);
  }

  // A table without points is there if the procedure expects it, or if somebody is about to use it.
  chooseTables() {
    const used = [...this.tables.values()].filter((table) => table.isUsed).map(({ spec }) => spec);
    const isOpen = this.store.state.sharedIsOpen || !used.length;
    const wanted = [...used, ...(isOpen ? this.arrangement.expectedTables(used) : [])].map((one) => this.tableFor(one));
    for (const table of this.tables.values()) {
      const isInUse = table.isAskedFor || (!table.spec.stage && table.box.contains(document.activeElement));
      if (wanted.includes(table) || isInUse) continue;
      for (const line of [...table.lines]) table.dropLine(line);
      table.box.remove();
      this.tables.delete(table.spec.id);
    }
  }

  openTable(spec) {
    const table = this.tableFor(spec);
    table.isAskedFor = true;
    this.grow();
    return table;
  }

  // Orders the tables and the map of points, and numbers the lines.
  putInOrder() {
    const tables = [...this.tables.values()].sort((a, b) => byRank(a.spec, b.spec));
    this.tables = new Map(tables.map((table) => [table.spec.id, table]));
    this.isAdjusted = tables.some(({ spec }) => spec.stage);
    this.points.clear();
    let [number, previous] = [0, this.adding.offer];
    for (const table of tables) {
      if (previous.nextElementSibling !== table.box) previous.after(table.box);
      previous = table.box;
      table.showTitle(this.isAdjusted);
      for (const point of table.points) this.points.set(point.key, point);
      for (const line of table.lines) {
        line.name = `${words.point} ${++number}`;
        line.label();
      }
    }
    this.box.classList.toggle("narrow-tables", tables.every((table) => table.isNarrow && table.shownTitle));
    this.isRearranged = false;
    this.adding.show();
  }

  // Every edit comes by here, whoever makes it.
  noteEdit(address, text) {
    const cell = parseAddress(address);
    if (!cell) return;
    const { key, path, run } = cell;
    const [point, before] = [this.points.get(key), this.contents.of(key)];
    const [wasEmpty, wasAbsent] = [before.isEmpty, run && !before.runs.has(run)];
    this.contents.put(cell, text);
    this.changed.add(key);
    if (!point || PLACE_PATHS.includes(path)) return;
    if (text.trim() && wasEmpty) this.begin(point);
    if (text.trim() && point.table.spec.lanes) this.nameSeries(point);
    if (text.trim() && wasAbsent) this.nameChannel(point, run);
    if (point !== point.line.lead || !isOfTheLine(path)) return;
    for (const other of point.line.points.values()) {
      if (other !== point && !other.content.isEmpty) this.store.set(addressOf(other.key, path), text);
    }
    if (path === "nominal") this.findPiece(point.line, text);
  }

  // The first entry in an empty point brings its table's cells along, and those of its line.
  begin(point) {
    const { lead } = point.line;
    point.place = { ...lead.place, series: point.place.series };
    const shared = lead.content.list.filter(({ path }) => point !== lead && isOfTheLine(path));
    for (const [address, text] of this.arrangement.cellsFor(point.key, point.place)) this.store.set(address, text);
    for (const { path, text } of shared) this.store.set(addressOf(point.key, path), text);
  }

  nameSeries({ key, place, content }) {
    if (!content.text("series")) this.store.set(addressOf(key, "series"), place.series);
  }

  nameChannel({ key, place, content }, run) {
    const text = this.arrangement.channelText(place, run, content.text("test"));
    if (text) this.store.set(addressOf(key, "channel", run), text);
  }

  // Among the pieces of a set, the nominal value tells which is meant, until it has been read.
  findPiece(line, nominal) {
    const points = [...line.points.values()].filter(({ content }) => !content.isEmpty);
    if (points.some(({ content }) => content.lastPosition)) return;
    const others = line.table.lines.filter((other) => other !== line && other.lead.content.text("nominal"));
    const taken = others.map(({ lead }) => lead.place.counterparts);
    const stored = this.arrangement.placeOf(line.lead.content).counterparts;
    if (!taken.includes(stored) && isSameValue(this.layout.counterparts[stored].piece, nominal)) return;
    const counterparts = this.arrangement.pieceFor(line.table.spec, nominal, taken);
    if (counterparts !== undefined) for (const point of points) this.movePoint(point, { ...point.place, counterparts });
  }

  // An instrument's channel stays as it is, unless the point goes to another test or channel.
  movePoint(point, place) {
    const keepsChannel = place.test === point.place.test && place.counterparts === point.place.counterparts;
    for (const [address, text] of this.arrangement.cellsFor(point.key, place, point.content.runs)) {
      if (!keepsChannel || /\/(?:series|stage)$/.test(address)) this.store.set(address, text);
    }
    point.place = place;
  }

  // What follows is for the code that edits. Rows and columns are logical, whatever is on screen.

  readingAddress(key, column, row) {
    return addressOf(key, `readings/${column.input}/${row + 1}`, column.run);
  }

  // The point's test and channel, and the units that follow from them.
  shape(point, run = this.layout.run) {
    return point.shapeFor(run);
  }

  // The indices of the columns that the point's table shows for it.
  columnsOf(point) {
    const series = point.line.seriesOf(point);
    return point.table.columns.filter((one) => one.kind === "reading" && one.series === series).map((one) => one.index);
  }

  ensureRows(point, count) {
    if (this.layout.columns.length) point.line.growTo(count);
  }

  // For a point that is no longer stored. Its line goes if it is empty, unless it ends the table.
  dropPoint({ key, line, table }) {
    if (!this.points.has(key) || !line.isEmpty || line === table.lines.at(-1)) return;
    table.dropLine(line);
    this.grow();
  }

  pointAt(node) {
    return this.points.get(node?.closest?.("#grid [data-step]")?.dataset.step);
  }

  // Where an input is: its point, row and column. The nominal value is column −1.
  locate(input) {
    const point = this.pointAt(input);
    if (!point) return null;
    if (input === point.nominal) return { point, row: 0, column: -1 };
    const row = point.rows.findIndex((inputs) => inputs.includes(input));
    return row < 0 ? null : { point, row, column: point.rows[row].indexOf(input) };
  }
}
