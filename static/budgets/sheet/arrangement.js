// Which table each point belongs in, which tables a procedure lays out, and their columns.
// A point's `place` is its test, series and stage, and the index of its channel's `counterparts`:
// the channels of the set-up's instruments that are read side by side.

import { addressOf } from "./contents.js";
import { isSameValue } from "./numbers.js";
import { shapeOf } from "./shapes.js";

// An instrument with more channels gets no empty table for each.
const FEW_CHANNELS = 3;

export class Arrangement {
  constructor(layout, tests) {
    Object.assign(this, { layout, tests });
    this.instruments = new Map(layout.instruments.map((instrument) => [instrument.id, instrument]));
    // The page's own run has the first say.
    this.runs = [...new Set([layout.run, ...this.instruments.keys()])];
    // The pieces of a set share a table, if they have one unit.
    const all = layout.counterparts;
    this.groups = all.map(({ piece, unit }, index) =>
      (piece ? all.findIndex((other) => other.piece && other.unit === unit) : index));
  }

  usualChannel(run, statedTest) {
    const { usual } = this.instruments.get(run);
    return usual[statedTest] ?? usual[""];
  }

  // The test and channel that the server will find for an instrument at a point.
  storedShape(content, run) {
    const test = content.text("test");
    const channel = content.text("channel", run) || this.usualChannel(run, test);
    return shapeOf(this.tests, this.layout.channels, test, channel);
  }

  // Those that an instrument gets at a place, once something is typed for it there.
  plannedShape(place, run) {
    const { channels } = this.layout.counterparts[place.counterparts];
    const channel = channels[run] ?? this.usualChannel(run, place.test);
    return shapeOf(this.tests, this.layout.channels, place.test, channel);
  }

  placeOf(content) {
    const present = content.runs;
    const { name, channel } = this.storedShape(content, this.runs.find((run) => present.has(run)) ?? this.runs[0]);
    const series = content.text("series") || this.firstSeries(name, content);
    return { test: name, counterparts: channel.counterparts, series, stage: content.text("stage") };
  }

  // Joined series leave no point without one. A bare nominal value, as an order gives it, waits in
  // the first. What has been measured is never taken to be of a series that it does not name.
  firstSeries(test, content) {
    const { joinsSeries, series } = this.tests[test];
    return joinsSeries && series.length && !content.isMeasured ? series[0][0] : "";
  }

  // The text of an instrument's channel cell. It stays empty for the usual channel.
  channelText(place, run, statedTest = place.test) {
    const channel = this.layout.counterparts[place.counterparts].channels[run];
    return channel && channel !== this.usualChannel(run, statedTest) ? String(channel) : "";
  }

  isOpen(run) {
    return this.layout.columns.every((column) => column.run !== run || column.editable);
  }

  // The addresses and texts that put a point at a place. Beside the instruments that are `present`,
  // one names its channel for all, and the others do so with their first reading.
  cellsFor(key, place, present = []) {
    const { channels } = this.layout.counterparts[place.counterparts];
    const first = this.runs.find((run) => run in channels);
    const runs = [...new Set([first, ...present])].filter((run) => run in channels && this.isOpen(run));
    const named = (run) => this.channelText(place, run) || (this.runs[0] in channels ? "" : String(channels[run]));
    return [
      ...["test", "series", "stage"].map((path) => [addressOf(key, path), place[path]]),
      ...runs.map((run) => [addressOf(key, "channel", run), named(run)]),
    ];
  }

  // Series stand side by side where they give one result, or where each takes only a cell or two.
  hasLanes(test) {
    const { series, joinsSeries, repeats, fields } = this.tests[test];
    return series.length > 0 && (joinsSeries || (!repeats && Object.values(fields).every(({ rare }) => rare)));
  }

  // A table is a place too. With `lanes` it holds all the test's series.
  tableOf({ test, counterparts, series, stage }) {
    const position = this.tests[test].series.findIndex(([name]) => name === series);
    const lanes = position >= 0 && this.hasLanes(test);
    const table = { test, counterparts: this.groups[counterparts], series: lanes ? "" : series, stage, lanes };
    const rank = [stage ? 1 : 0, this.tests[test].order, table.counterparts, lanes ? 0 : position];
    return { ...table, id: JSON.stringify(table), rank };
  }

  tablesOf(test, counterparts, stage) {
    const every = ["", ...this.tests[test].series.map(([name]) => name)];
    const wanted = this.tests[test].joinsSeries && every.length > 1 ? every.slice(1) : every;
    return distinct(wanted.map((series) => this.tableOf({ test, counterparts, series, stage })));
  }

  // Every table that the procedure has for these instruments.
  possibleTables(stage = "") {
    const each = Object.entries(this.tests).flatMap(([test, { fits }]) =>
      fits.flatMap((counterparts) => this.tablesOf(test, counterparts, stage)));
    return distinct(each).sort(byRank);
  }

  // Those that are laid out before they have a point, given the tables that are `used`.
  expectedTables(used) {
    const run = this.runs[0];
    const own = this.layout.channels[this.usualChannel(run, "")].counterparts;
    const inUse = used.length ? used.map((table) => table.counterparts) : [this.groups[own]];
    const active = new Set(this.groups).size > FEW_CHANNELS ? inUse : this.groups;
    const expected = this.possibleTables().filter((table) => {
      const { usualFor, result, hasOnlySeries } = this.tests[table.test];
      if (!active.includes(table.counterparts) || !usualFor.includes(table.counterparts)) return false;
      const beside = used.filter((other) => other.counterparts === table.counterparts);
      const alike = beside.filter((other) => other.test === table.test);
      const hasSeries = (one) => Boolean(one.lanes || one.series);
      if (alike.length) return hasSeries(table) && alike.some(hasSeries);
      // Two tests with a result for one channel are two ways to one end.
      if (result && beside.some((other) => this.tests[other.test].result)) return false;
      return hasSeries(table) || !hasOnlySeries;
    });
    if (expected.length || used.length) return expected;
    return this.tablesOf(this.layout.channels[this.usualChannel(run, "")].test, own, "");
  }

  piecesOf(table) {
    const { counterparts } = this.layout;
    return [...counterparts.keys()].filter((n) => counterparts[n].piece && this.groups[n] === table.counterparts);
  }

  // The piece with this nominal value, for choice one that is not `taken`.
  pieceFor(table, nominal, taken) {
    const alike = this.piecesOf(table).filter((n) => isSameValue(this.layout.counterparts[n].piece, nominal));
    return alike.find((n) => !taken.includes(n)) ?? alike[0];
  }

  // Names the test and the channel, as far as the instruments have several.
  channelTitle(test, counterparts, { asTable = false } = {}) {
    const { title, unit, piece } = this.layout.counterparts[counterparts];
    const fitting = Object.values(this.tests).filter(({ fits }) => fits.includes(counterparts));
    const parts = fitting.some((other) => other !== this.tests[test]) ? [this.tests[test].label] : [];
    if (asTable && piece) return new Set(this.groups).size > 1 ? [...parts, unit] : parts;
    const needsChannel = parts.length ? this.tests[test].fits.length > 1 : this.groups.length > 1;
    return needsChannel ? [title, ...parts] : parts;
  }

  // The parts of a table's heading. It has none where there can be no other table.
  titleOf(table, words) {
    const { series } = this.tests[table.test];
    const names = new Map(series);
    const parts = this.channelTitle(table.test, table.counterparts, { asTable: true });
    if (table.series) parts.push(names.get(table.series) ?? table.series);
    else if (series.length && !table.lanes) parts.push(words.noSeries);
    else if (table.lanes && !this.tests[table.test].joinsSeries) parts.push([...names.values()].join(", "));
    return parts;
  }

  // The series of a table's columns: those that the run calls for, and any that is `used`.
  lanesOf(table, used) {
    if (!table.lanes) return [table.series];
    const { series, needed } = this.tests[table.test];
    return series.map(([name]) => name).filter((name) => name in needed || used.has(name));
  }

  // The instruments that have a channel for the table.
  runsOf(table) {
    const pieces = this.piecesOf(table);
    const all = (pieces.length ? pieces : [table.counterparts]).map((n) => this.layout.counterparts[n]);
    return [...this.instruments.keys()].filter((run) => all.some(({ channels }) => run in channels));
  }

  // The indices in the layout's columns of one series' readings. What is `used` is always there.
  readingColumns(table, series, used) {
    const { inputs, needed } = this.tests[table.test];
    const [wanted, runs] = [needed[series] ?? Object.keys(inputs), [null, ...this.runsOf(table)]];
    return this.layout.columns.flatMap(({ input, run }, index) =>
      ((wanted.includes(input) && runs.includes(run)) || used.has(index) ? [index] : []));
  }
}

function distinct(tables) {
  return [...new Map(tables.map((table) => [table.id, table])).values()];
}

export function byRank(first, second) {
  return first.rank.map((part, index) => part - second.rank[index]).find(Boolean) ?? 0;
}
