// A block of figures without headings goes into the cells as they lie on the screen.

import { withoutOwnUnit } from "../../calibration_lab/units.js";
import { rowsByPoint } from "./blocks.js";
import { Refusal, textIn } from "./editor.js";
import { fill, words } from "./elements.js";
import { listed } from "./messages.js";
import { isNumber, isSameValue } from "./numbers.js";
import { cellOf, controlIn } from "./on_screen.js";

const isReading = (control) => control.dataset.cell.includes("/readings/");
const isNominal = (control) => control.dataset.cell.endsWith("/nominal");
const takesRepeats = ({ grid }, control) => grid.pointAt(control).table.test.repeats;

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

// Repeated readings stay in their point, unless the figures are plainly those of the next ones too.
function pasteRepeats(editor, start, rows, notes) {
  const { grid, store } = editor;
  const place = grid.locate(start);
  const nominals = place && isReading(start) ? nominalsFrom(editor, place.point.nominal).below : [];
  const texts = nominals.map(({ dataset }) => store.get(dataset.cell));
  const shares = rowsByPoint(rows, texts) ?? [rows];
  const starts = shares.map((_, index) => (index ? grid.pointAt(nominals[index]).rows[0][place.column] : start));
  if (!starts.every(Boolean)) throw new Refusal(words.tooLong);
  write(editor, starts.flatMap((one, index) => entriesOf(editor, [one, ...rightOf(editor, one)], shares[index])));
  if (shares.length > 1) notes.push(fill(words.spread, { points: listed(texts.slice(0, shares.length)) }));
}

// From a reading or a field, a block overwrites as in a spreadsheet. The grid grows to take it.
function pasteCells(editor, start, rows, notes) {
  const { grid, tables } = editor;
  const first = [start, ...rightOf(editor, start)];
  if (takesRepeats(editor, start) && (isReading(start) || rows.some((texts) => texts.length > 1))) {
    pasteRepeats(editor, start, rows, notes);
    return;
  }
  let controls = first;
  for (const [index, texts] of rows.entries()) {
    if (index) {
      const below = () => tables.next(tables.spot(cellOf(controls[0])), 1, 0);
      if (!below()) grid.grow();
      const spot = below();
      if (!spot) throw new Refusal(words.tooLong);
      const at = (control) => tables.geometry(spot.cell).at(spot.row, tables.spot(cellOf(control)).column);
      controls = first.map((control) => controlIn(at(control)));
    }
    write(editor, entriesOf(editor, controls, [texts]));
  }
}

// An empty nominal value continues the point above. Where readings are repeated, so does an equal
// one, unless a setting such as the frequency differs.
function pointsIn(editor, start, rows) {
  const isSetting = rightOf(editor, start).map((control) => !isReading(control));
  const points = [];
  rows.forEach(([typed, ...texts], index) => {
    if (!typed && !texts.some(Boolean)) return;
    const [nominal, above] = [withoutOwnUnit(start, typed), points.at(-1)];
    if (!isNumber(nominal || (above?.nominal ?? ""))) throw new Refusal(fill(words.noNominal, { row: index + 1 }));
    const isRepeat = above && takesRepeats(editor, start) && isSameValue(nominal, above.nominal)
      && texts.every((text, column) => !isSetting[column] || !text || text === above.rows[0][column]);
    if (!nominal || isRepeat) above.rows.push(texts);
    else points.push({ nominal, rows: [texts] });
  });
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
  // Pasted again in the same place, a block changes nothing. At an empty point it is meant as a copy.
  const isCopy = !textOf(start);
  const { below, above } = nominalsFrom(editor, start);
  const [taken, again] = [new Set(), []];
  for (const point of pointsIn(editor, start, rows)) {
    const entries = (nominal) => entriesOf(editor, rightOf(editor, nominal), point.rows).filter(({ text }) => text);
    const fits = (nominal) => entries(nominal).every(({ control, address, text }) => {
      const present = address ? store.get(address) : textOf(control);
      return !present || (address ? present === text && !isCopy : isSameValue(textIn(control), text));
    });
    const isFree = (one) => !taken.has(one) && !textOf(one) && fits(one);
    const free = () => nominalsFrom(editor, start).below.find(isFree);
    const alike = [...below, ...above].filter((one) => !taken.has(one) && isSameValue(textOf(one), point.nominal));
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

// Throws a Refusal for a block that does not fit.
export function pasteBlock(editor, start, rows, notes) {
  if (isNominal(start)) pastePoints(editor, start, rows, notes);
  else pasteCells(editor, start, rows, notes);
}
