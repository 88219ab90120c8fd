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
    const stated = heading.match(UNIT)?.[1].trim();
    const { unit } = layout.columns[column] ?? layout.nominal;
    if (stated && stated !== unit) throw new Error(fill(words.otherUnit, { name: heading, unit }));
    return column;
  });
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

// A block that names its points never overwrites readings: it takes a free point, or a new one.
function pointFor(grid, from, nominal, columns) {
  const points = [...grid.points.values()];
  const text = (input) => grid.store.get(input.dataset.cell);
  const isFree = (point) => point.rows.every((inputs) => columns.every((c) => !inputs[c] || !text(inputs[c])));
  const free = points.slice(points.indexOf(from)).filter(isFree);
  return free.find((point) => text(point.nominal) && sameValue(text(point.nominal), nominal))
    ?? free.find((point) => !text(point.nominal)) ?? grid.addPoint();
}

function write(grid, point, firstRow, rows, columns) {
  grid.ensureRows(point, firstRow + rows.length);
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
  let columns;
  if (headed >= 0) {
    columns = mapHeadings(grid.layout, rows[headed]);
    if (rows.slice(0, headed).some(isFigures)) throw new Error(words.aboveHeadings);
    rows = rows.slice(headed + 1);
  } else {
    columns = Array.from({ length: grid.layout.columns.length - place.column }, (_, n) => place.column + n);
  }
  if (rows.some((cells) => cells.some((cell, index) => cell && columns[index] === undefined))) {
    throw new Error(words.tooWide);
  }
  const at = columns.indexOf(-1);
  if (at < 0) {
    write(grid, place.point, place.row, rows, columns);
    return true;
  }
  for (const cells of rows) cells[at] &&= withoutOwnUnit(place.point.nominal, cells[at]);
  for (const group of byPoint(rows, at)) {
    const point = pointFor(grid, place.point, group.nominal, columns);
    if (group.nominal) grid.store.set(point.nominal.dataset.cell, group.nominal);
    write(grid, point, 0, group.rows, columns);
  }
  return true;
}
