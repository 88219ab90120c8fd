// What a point has beside its columns: limits of its own, a mean with s and n, a result in words.

import { fieldLabel } from "./columns.js";
import { PLACE_PATHS, isOfTheLine } from "./contents.js";
import { words } from "./elements.js";

// The field that a cell is of, as the point's test has it or else as any other does.
function fieldAt(point, { path, run }) {
  const shapes = run ? [point.shapeFor(run)] : [point.shapeFor(null), ...point.shapes.values()];
  const shape = shapes.find(({ test }) => path in test.fields);
  const field = shape?.test.fields[path] ?? point.grid.layout.fields.find((one) => one.path === path);
  const label = shape ? fieldLabel(shape, field) : field?.label ?? path;
  return { path, run, label, choices: field?.choices, isStray: !shape };
}

function isColumn(point, { path, run }) {
  return point.table.columns.some((column) => column.field?.path === path && column.run === run);
}

function filledFields(point) {
  const isField = ({ path, input }) => !input && !PLACE_PATHS.includes(path) && !isOfTheLine(path);
  return point.content.list.filter((cell) => isField(cell) && !isColumn(point, cell));
}

// For the point's dialog: the rare fields of one instrument, or with null the shared ones, and any
// other that is filled in and has no column.
export function rareFields(point, run) {
  const own = Object.values(point.shapeFor(run).test.fields).filter((field) => field.shared === !run);
  const paths = [...own, ...filledFields(point).filter((cell) => cell.run === run)].map(({ path }) => path);
  return [...new Set(paths)].map((path) => ({ path, run })).filter((cell) => !isColumn(point, cell))
    .map((cell) => fieldAt(point, cell));
}

// An instrument that is on another channel here than its column is for.
function otherChannels(point) {
  return [...point.content.runs]
    .filter((run) => point.shapeFor(run).channel.counterparts !== point.place.counterparts)
    .map((run) => ({ run, label: words.channel, text: point.shapeFor(run).channel.label }));
}

// A series that has other equipment than the line shows.
function otherEquipment(point) {
  return point.table.columns.filter(({ kind }) => kind === "equipment").flatMap(({ role, label, choices }) => {
    const [own, shown] = [point, point.line.lead].map(({ content }) => content.text(`equipment/${role}`));
    const names = own.split(" ").map((id) => new Map(choices).get(Number(id)));
    return own === shown ? [] : [{ label, text: own ? names.join(" + ") : words.asProposed }];
  });
}

// All of a line that is stored and that no column shows, each with a label and a text.
export function rareEntries({ filled, table, grid }) {
  return filled.flatMap((point) => {
    const fields = filledFields(point).map((cell) => {
      const { label, choices, isStray } = fieldAt(point, cell);
      const isRefused = Boolean(grid.store.unsent.get(cell.address)?.refusal);
      const isWrong = isStray || isRefused || grid.invalid.has(cell.address);
      return { run: cell.run, label, text: new Map(choices).get(cell.text) ?? cell.text, isWrong };
    });
    const series = table.spec.lanes ? new Map(table.test.series).get(point.place.series) : "";
    return [...otherChannels(point), ...otherEquipment(point), ...fields].map((entry) => {
      const whose = grid.arrangement.instruments.get(entry.run)?.whose;
      return { ...entry, label: [series, whose, entry.label].filter(Boolean).join(", ") };
    });
  });
}
