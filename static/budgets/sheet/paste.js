// A block of figures without headings goes into the cells as they lie on the screen.

import { withoutOwnUnit } from "../../calibration_lab/units.js";
import { isNumber, numberOf } from "./blocks.js";
import { Refusal } from "./editor.js";
import { fill, words } from "./elements.js";
import { listed } from "./notices.js";
import { isStacked } from "./order.js";
import { cellOf, controlIn } from "./tables.js";

const isReading = (control) => control.dataset.cell.includes("/readings/");
const isNominal = (control) => control.dataset.cell.endsWith("/nominal");
const isSame = (a, b) => a === b || numberOf(a) === numberOf(b);

// The controls to the right of one, in its first row.
function rightOf({ tables }, control) {
  const spot = tables.spot(cellOf(control));
  return [...tables.geometry(spot.cell).line(spot, 0, 1)].map(({ cell }) => controlIn(cell)).filter(Boolean);
}

// Each text of some rows with its address, where the first row goes into `controls` and the others
// are further readings beneath. Whatever else a point has, it has once.
function entriesOf({ grid }, controls, rows) {
  const places = controls.map((control) => control && isReading(control) && grid.locate(control));
  return rows.flatMap((texts, below) => texts.flatMap((text, index) => {
    const [control, place] = [controls[index], places[index]];
    if (!control && text) throw new Refusal(words.tooWide);
    if (below && control && !place && text && text !== rows[0][index]) throw new Refusal(words.tooLong);
    if (!control || (below && !place)) return [];
    if (!place) return [{ control, text }];
    const address = grid.readingAddress(place.point.key, grid.layout.columns[place.column], place.row + below);
    return [{ address, text: withoutOwnUnit(control, text) }];
  }));
}

function write(editor, entries) {
  for (const { control, address, text } of entries) {
    if (address) editor.set(address, text);
    else editor.write(control, text);
  }
}

// From a reading or a field, a block overwrites as in a spreadsheet. The grid grows to take it.
function pasteCells(editor, start, rows) {
  const { grid, tables } = editor;
  const first = [start, ...rightOf(editor, start)];
  write(editor, entriesOf(editor, first, rows.slice(0, 1)));
  grid.grow();
  const reading = first.find(isReading);
  if (reading && isStacked(editor, reading)) return write(editor, entriesOf(editor, first, rows));
  let spot = tables.spot(cellOf(start));
  for (const texts of rows.slice(1)) {
    if (!tables.next(spot, 1, 0)) grid.grow();
    spot = tables.next(spot, 1, 0);
    if (!spot) throw new Refusal(words.tooLong);
    const controls = first.map((control) => {
      const { column } = tables.spot(cellOf(control));
      return controlIn(tables.geometry(spot.cell).at(spot.row, column));
    });
    write(editor, entriesOf(editor, controls, [texts]));
  }
  return undefined;
}

// Each row with its nominal value, where an empty one continues the point above.
function withNominals(start, rows) {
  let above = "";
  return rows.flatMap(([typed, ...texts], index) => {
    if (!typed && !texts.some(Boolean)) return [];
    above = withoutOwnUnit(start, typed) || above;
    if (!isNumber(above)) throw new Refusal(fill(words.noNominal, { row: index + 1 }));
    return [{ nominal: above, rows: [texts] }];
  });
}

function joined(lines) {
  const points = [];
  for (const { nominal, rows } of lines) {
    if (points.length && isSame(points.at(-1).nominal, nominal)) points.at(-1).rows.push(...rows);
    else points.push({ nominal, rows });
  }
  return points;
}

// The nominal values of the table, beginning at `start` and going round.
function nominalsFrom({ tables }, start) {
  const spot = tables.spot(cellOf(start));
  const along = (way) => [...tables.geometry(spot.cell).line(spot, way, 0)]
    .map(({ cell }) => controlIn(cell)).filter((control) => control && isNominal(control));
  return { below: [start, ...along(1)], above: along(-1).reverse() };
}

// From a nominal value, a block names its points and never overwrites: each takes the prepared point
// with that value, or else an empty one.
function pastePoints(editor, start, rows, notes) {
  const { grid, store } = editor;
  const textOf = (control) => store.get(control.dataset.cell);
  const lines = withNominals(start, rows);
  const isAnew = !textOf(start);
  const { below, above } = nominalsFrom(editor, start);
  if (lines.length && ![...below, ...above].some(textOf)) editor.write(start, lines[0].nominal);
  grid.grow();
  const sample = rightOf(editor, [...below, ...above].find(textOf) ?? start).find(isReading);
  const [taken, again] = [new Set(), []];
  for (const point of sample && isStacked(editor, sample) ? joined(lines) : lines) {
    const entries = (nominal) => entriesOf(editor, rightOf(editor, nominal), point.rows).filter(({ text }) => text);
    const fits = (nominal) => entries(nominal).every(({ control, address, text }) => {
      const present = address ? store.get(address) : textOf(control);
      return !present || (present === text && !(address && isAnew)) || (!address && isLike(control, text));
    });
    const free = () => nominalsFrom(editor, start).below.find((one) => !taken.has(one) && !textOf(one) && fits(one));
    const alike = [...below, ...above].filter((one) => !taken.has(one) && isSame(textOf(one), point.nominal));
    let nominal = alike.find(fits);
    if (!nominal) {
      if (!free()) grid.grow();
      nominal = free();
      if (!nominal) throw new Refusal(words.tooLong);
      if (alike.length) again.push(point.nominal);
      editor.write(nominal, point.nominal);
    }
    taken.add(nominal);
    write(editor, entries(nominal));
  }
  if (again.length) notes.push(fill(words.addedAgain, { points: listed(again) }));
}

function isLike(control, text) {
  return control.options ? control.selectedOptions[0].text === text : isSame(control.value, text);
}

// Throws a Refusal for a block that does not fit.
export function pasteBlock(editor, start, rows, notes) {
  if (isNominal(start)) pastePoints(editor, start, rows, notes);
  else pasteCells(editor, start, rows);
}
