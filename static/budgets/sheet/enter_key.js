// Where Enter leads: to the cell that is measured next.

import { cellOf, controlIn, isNominal, isOpen } from "./on_screen.js";

const MOST_TURNS = 100000;
const isReading = (cell) => Boolean(controlIn(cell)?.dataset.cell.includes("/readings/"));
const takesReading = (cell) => isReading(cell) && isOpen(controlIn(cell));
const keyOf = (cell) => controlIn(cell)?.closest("[data-step]").dataset.step;

// Whether further readings of the same point go beneath this one, rather than other points.
function isStacked({ grid }, control) {
  const { table, line } = grid.pointAt(control);
  return table.test.repeats || line.height > 1;
}

// The cells of a point in the procedure's order, each a row and a column, without end.
function* prescribed(grid, point) {
  const { columns } = grid.layout;
  const indices = grid.columnsOf(point);
  const shared = indices.filter((index) => !columns[index].run);
  const own = indices.filter((index) => columns[index].run && columns[index].editable);
  const turns = { shared, forward: own, backward: [...own].reverse() };
  const cycle = grid.shape(point).test.sequence.flatMap((turn) => turns[turn]);
  const rows = columns.map(() => 0);
  while (cycle.length) for (const column of cycle) yield [rows[column]++, column];
}

function nextPrescribed({ grid, tables }, { point, row, column }) {
  let isNext = column < 0;
  let turns = 0;
  for (const [nextRow, nextColumn] of prescribed(grid, point)) {
    if (isNext) {
      grid.ensureRows(point, nextRow + 1);
      const cell = cellOf(point.rows[nextRow]?.[nextColumn]);
      return cell && tables.spot(cell);
    }
    isNext = nextRow === row && nextColumn === column;
    if (turns++ > MOST_TURNS) break;
  }
  return null;
}

// A point that is prepared begins at its first reading, and an empty one at its nominal value.
function beginning(tables, spot) {
  const nominal = isNominal(spot.cell) ? spot : tables.next(spot, 0, -1, isNominal);
  if (!nominal) return spot;
  const top = tables.spot(nominal.cell);
  if (!controlIn(nominal.cell).value) return top;
  return takesReading(spot.cell) ? spot : tables.next(top, 0, 1, takesReading) ?? top;
}

// After the last prepared point of a table comes the next table, if that is prepared and unread.
function nextPoint(tables, spot) {
  const nominal = isNominal(spot.cell) ? spot : tables.next(spot, 0, -1, isNominal);
  const below = nominal && tables.vertical(nominal, 1, isNominal);
  if (!below || controlIn(below.cell).value) return below && beginning(tables, below);
  const further = tables.vertical(below, 1, isNominal);
  const reading = further && beginning(tables, further);
  return reading && isReading(reading.cell) && !controlIn(reading.cell).value ? reading : below;
}

// Enter in an empty cell ends the column: on to the next one, or to the next point.
function inStack({ tables }, spot, { point, column }, followsOrder) {
  if (controlIn(spot.cell).value) return tables.vertical(spot, 1);
  const top = tables.spot(cellOf(point.rows[0][column]));
  return (!followsOrder && tables.next(top, 0, 1, takesReading)) || nextPoint(tables, top);
}

// Of the series that stand side by side, every other runs backwards.
function wayOf({ table, place }) {
  const position = table.test.series.findIndex(([name]) => name === place.series);
  return table.spec.lanes && position % 2 === 1 ? -1 : 1;
}

// Through the point's readings, then along its series, and from the end of that to the next series.
// A column that was passed by at this point, such as an optional standard, is passed by at the next.
function inRow(editor, spot, { point }, isNewRow) {
  const { tables } = editor;
  const isOwn = (cell) => takesReading(cell) && keyOf(cell) === point.key;
  const beside = tables.next(spot, 0, 1, isOwn);
  if (beside) return beside;
  const first = tables.last(spot, 0, -1, (cell) => isOwn(cell) && controlIn(cell).value);
  const along = tables.next(first, wayOf(point), 0);
  const next = along && beginning(tables, along);
  if (next && (isReading(next.cell) || isNewRow)) return next;
  // A falling series ends at the top, from where the way out leads past the table's last point.
  const end = next ? spot : tables.last(spot, 1, 0, (cell) => controlIn(cell)?.value);
  return tables.next(spot, 0, 1, takesReading) ?? nextPoint(tables, end);
}

// `rowStart` is the cell of this row from which the user has come along it, if any.
export function afterEnter(editor, spot, followsOrder, rowStart) {
  const { grid, tables } = editor;
  const control = controlIn(spot.cell);
  const place = grid.locate(control);
  const next = place && followsOrder && control.value && nextPrescribed(editor, place);
  if (next) return next;
  if (!isReading(spot.cell)) {
    const isBlank = isNominal(spot.cell) && !control.value;
    const isFurther = (cell) => controlIn(cell) && isOpen(controlIn(cell));
    return (!isBlank && tables.next(tables.spot(spot.cell), 0, 1, isFurther)) || nextPoint(tables, spot);
  }
  if (isStacked(editor, control)) return inStack(editor, spot, place, followsOrder);
  return inRow(editor, spot, place, isNominal(rowStart));
}

// After a row that was typed with Tab, the next row begins where that one did.
export function afterTabs(editor, spot, rowStart) {
  const { tables } = editor;
  const isInStack = isNominal(rowStart) && isStacked(editor, controlIn(spot.cell));
  const start = tables.spot(rowStart);
  return tables.vertical((isInStack && tables.next(start, 0, 1, isReading)) || start, 1);
}
