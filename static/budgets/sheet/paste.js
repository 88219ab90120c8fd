// A block pasted from a spreadsheet or a CSV file, with or without headings.

import { withoutOwnUnit } from "../../calibration_lab/units.js";
import { fill, words } from "./elements.js";

const UNIT = /\s*[[(]([^\])]*)[\])]\s*$/;
const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
const isFigures = (cells) => cells.some(Boolean) && cells.every((cell) => /^(?:[-+−]?[\d\s]*[.,]?\d+)?$/.test(cell));
const sameValue = (a, b) => Number(a.replace(",", ".")) === Number(b.replace(",", "."));

// A comma separates only where it cannot be a decimal comma.
function separator(lines) {
  for (const mark of ["\t", ";"]) if (lines.some((line) => line.includes(mark))) return mark;
  const filled = lines.filter(Boolean);
  const hasHeadings = filled.some((line) => /\p{L}.*,.*\p{L}/u.test(line));
  return hasHeadings || filled.every((line) => line.split(",").length > 2) ? "," : null;
}

function split(line, mark) {
  if (!mark) return [line.trim()];
  const cell = new RegExp(`(?:^|${mark})(?:"((?:[^"]|"")*)"|([^${mark}]*))`, "g");
  const padded = line.startsWith(mark) ? ` ${line}` : line;
  return [...padded.matchAll(cell)].map(([, quoted, bare]) => (quoted ?? bare).trim());
}

// The grid's column for a heading: its index, −1 for the nominal value, or undefined.
function columnOf(layout, heading) {
  const name = fold(heading.replace(UNIT, ""));
  const matches = ({ names }) => name && names.some((known) => fold(known) === name);
  if (matches(layout.nominal)) return -1;
  const index = layout.columns.findIndex((c) => matches(c) && (!c.run || c.run === layout.run));
  return index < 0 ? undefined : index;
}

function mapHeadings(layout, headings) {
  return headings.map((heading, index) => {
    const column = columnOf(layout, heading);
    const isRepeated = column !== undefined && headings.slice(0, index).some((h) => columnOf(layout, h) === column);
    if (isRepeated) throw new Error(fill(words.repeatedColumn, { name: heading }));
    if (column === undefined && heading) throw new Error(fill(words.unknownColumn, { name: heading }));
    return column;
  });
}

// A column's unit may differ from point to point.
function requireUnits(grid, point, headings) {
  const { test, unitOf } = grid.shape(point);
  for (const heading of headings) {
    const column = grid.layout.columns[columnOf(grid.layout, heading)];
    const unit = column ? unitOf(test.inputs[column.input]?.unit ?? column.unit) : unitOf(test.nominal.unit);
    const stated = heading.match(UNIT)?.[1].trim();
    if (stated && stated !== unit) throw new Error(fill(words.otherUnit, { name: heading, unit }));
  }
}

// Rows with one nominal value, or none, after one another make one point.
function byPoint(rows, at) {
  const groups = [];
  for (const row of rows.filter((cells) => cells.some(Boolean))) {
    const last = groups.at(-1);
    if (last && (!row[at] || row[at] === last.nominal || sameValue(row[at], last.nominal))) last.rows.push(row);
    else groups.push({ nominal: row[at] ?? "", rows: [row] });
  }
  return groups;
}

// A block that names its points never overwrites readings: it takes a free point with that nominal
// value, for choice one of the same test, or else a point that has none yet.
function pointFor(grid, from, nominal, columnsAt, taken) {
  const points = [...grid.points.values()];
  const text = (input) => grid.store.get(input.dataset.cell);
  const isFree = (point) => point.rows.every((inputs) => columnsAt(point).every((c) => !inputs[c] || !text(inputs[c])));
  const free = points.slice(points.indexOf(from)).filter((point) => !taken.includes(point) && isFree(point));
  const planned = free.filter((point) => text(point.nominal) && sameValue(text(point.nominal), nominal));
  return planned.find((point) => grid.shape(point).name === grid.shape(from).name) ?? planned[0]
    ?? free.find((point) => !text(point.nominal)) ?? grid.addPoint();
}

// A point of which nothing is said yet becomes one of the test and channel where the block starts.
function modelOf(grid, point, from) {
  const isBlank = ["nominal", "test", "channel"].every((path) => !grid.store.get(grid.placeAddress(point.key, path)));
  return isBlank ? from : point;
}

function write(grid, point, firstRow, rows, columns) {
  grid.ensureRows(point, firstRow + rows.length);
  grid.reshape(point);
  rows.forEach((cells, row) => cells.forEach((text, index) => {
    const input = point.rows[firstRow + row]?.[columns[index]];
    if (input) grid.store.set(input.dataset.cell, withoutOwnUnit(input, text));
  }));
}

// False for a single value, which the browser pastes itself. Throws an Error to refuse a block.
export function pasteBlock(grid, place, text) {
  const lines = text.replace(/^\ufeff/, "").replace(/[\r\n]+$/, "").split(/\r\n|\r|\n/);
  const mark = separator(lines);
  let rows = lines.map((line) => split(line, mark));
  if (rows.length === 1 && rows[0].length === 1) return false;
  const headed = rows.findIndex((cells) => cells.some((cell) => columnOf(grid.layout, cell) !== undefined));
  const headings = rows[headed] ?? [];
  const named = mapHeadings(grid.layout, headings);
  if (rows.slice(0, Math.max(headed, 0)).some(isFigures)) throw new Error(words.aboveHeadings);
  rows = rows.slice(headed + 1);
  // Without headings, cells go to the columns that the point's test has.
  const columnsAt = (point) => (headed >= 0 ? named
    : [place.column, ...grid.columnsOf(modelOf(grid, point, place.point)).filter((c) => c > place.column)]);
  const at = columnsAt(place.point).indexOf(-1);
  if (at >= 0) for (const cells of rows) cells[at] &&= withoutOwnUnit(place.point.nominal, cells[at]);
  const groups = at < 0 ? [{ rows }] : byPoint(rows, at);
  const points = [];
  for (const group of groups) {
    const point = at < 0 ? place.point : pointFor(grid, place.point, group.nominal, columnsAt, points);
    requireUnits(grid, modelOf(grid, point, place.point), headings);
    if (group.rows.some((cells) => cells.some((cell, index) => cell && columnsAt(point)[index] === undefined))) {
      throw new Error(words.tooWide);
    }
    points.push(point);
  }
  points.forEach((point, index) => {
    const model = modelOf(grid, point, place.point);
    for (const path of ["test", "channel"]) {
      grid.store.set(grid.placeAddress(point.key, path), grid.store.get(grid.placeAddress(model.key, path)));
    }
    if (groups[index].nominal) grid.store.set(point.nominal.dataset.cell, groups[index].nominal);
    write(grid, point, at < 0 ? place.row : 0, groups[index].rows, columnsAt(point));
  });
  return true;
}
