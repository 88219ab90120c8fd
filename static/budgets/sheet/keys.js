// Moving through the grid as in a spreadsheet, or in the order that the procedure prescribes.

// The cells of a point in the procedure's order, each a row and a column, without end.
function* prescribed(grid, point) {
  const { columns } = grid.layout;
  const { sequence } = grid.shape(point).test;
  const indices = grid.columnsOf(point);
  const shared = indices.filter((index) => !columns[index].run);
  const own = indices.filter((index) => columns[index].run && columns[index].editable);
  const turns = { shared, forward: own, backward: [...own].reverse() };
  const cycle = sequence.flatMap((turn) => turns[turn]);
  const rows = columns.map(() => 0);
  while (cycle.length) for (const column of cycle) yield [rows[column]++, column];
}

function nextPrescribed(grid, { point, row, column }) {
  let isNext = column < 0;
  let turns = 0;
  for (const cell of prescribed(grid, point)) {
    if (isNext) return cell;
    isNext = cell[0] === row && cell[1] === column;
    if (turns++ > 100000) break;
  }
  return null;
}

// Where the next point's test lacks the column, its first one serves.
function vertical(grid, { point, row, column }, step) {
  const points = [...grid.points.values()];
  const neighbour = points[points.indexOf(point) + step];
  if (column < 0) return neighbour?.nominal;
  const inputs = point.rows[row + step] ?? neighbour?.rows.at(step > 0 ? 0 : -1) ?? [];
  return [inputs[column], ...inputs].find((input) => input && !input.hidden) ?? neighbour?.nominal;
}

// The nearest cell in sight to the right of a column, or with a step of −1 to its left.
function beside(inputs, column, step) {
  const others = step > 0 ? inputs.slice(column + 1) : inputs.slice(0, column).reverse();
  return others.find((input) => !input.hidden);
}

function afterEnter(grid, place, input, followsOrder) {
  const { point, column } = place;
  const next = followsOrder && (input.value || column < 0) && nextPrescribed(grid, place);
  if (next) {
    grid.ensureRows(point, next[0] + 1);
    grid.reshape(point);
    return point.rows[next[0]][next[1]];
  }
  if (column < 0) return beside(point.rows[0], column, 1) ?? point.head.querySelector("label:not([hidden]) > *");
  if (input.value) return vertical(grid, place, 1);
  // Enter in an empty cell ends the column: on to the next one, or to the next point.
  const sideways = !followsOrder && beside(point.rows[0], column, 1);
  return sideways || vertical(grid, { point, column: -1 }, 1);
}

export function targetOfKey(grid, event, followsOrder) {
  const input = event.target;
  const place = grid.locate(input);
  if (!place || event.altKey || event.ctrlKey || event.metaKey) return null;
  if (event.key === "Enter") {
    return event.shiftKey ? vertical(grid, place, -1) : afterEnter(grid, place, input, followsOrder);
  }
  if (event.shiftKey) return null;
  const { point, row, column } = place;
  switch (event.key) {
    case "ArrowDown": return vertical(grid, place, 1);
    case "ArrowUp": return vertical(grid, place, -1);
    case "ArrowRight": return input.selectionEnd === input.value.length && beside(point.rows[row], column, 1);
    case "ArrowLeft": return input.selectionStart === 0 && column >= 0 && (beside(point.rows[row], column, -1) ?? point.nominal);
    default: return null;
  }
}
