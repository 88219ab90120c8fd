// A table's columns from left to right, and the rows of headings above them.
// A column has a `kind` and a `label`, and `above` it the headings that it shares with its neighbours.

function above(table, series, run) {
  const { whose } = table.arrangement.instruments.get(run) ?? {};
  return [
    ...(table.spec.lanes && series !== null ? [{ label: new Map(table.test.series).get(series) }] : []),
    ...(whose ? [{ label: whose, run, hasVerdict: table.hasFoot || series === null }] : []),
  ];
}

// The heading of an input's readings, for an instrument with this test and channel.
export function readingLabel({ test, named }, column) {
  const input = test.inputs[column.input];
  return input ? named(input.label, input.unit) : column.label;
}

export function fieldLabel({ named }, field) {
  return field.title ? named(field.title, field.unit) : field.label;
}

// For results that are shown as a bare figure.
export function resultLabel({ arrangement, spec, test, words }, run) {
  return test.result ? arrangement.plannedShape(spec, run).named(test.result.label, test.result.unit) : words.result;
}

function laneColumns(table, series, used) {
  const { arrangement, spec, test } = table;
  const shape = (run) => arrangement.plannedShape(spec, run ?? table.leadingRun);
  const at = (kind, run, label) => ({ kind, series, run, label, above: above(table, series, run) });
  const readings = arrangement.readingColumns(spec, series, used).map((index) => {
    const column = arrangement.layout.columns[index];
    return { ...at("reading", column.run, readingLabel(shape(column.run), column)), index, editable: column.editable };
  });
  const fields = Object.values(test.fields).filter(({ rare }) => !rare).flatMap((field) =>
    (field.shared ? [null] : arrangement.runsOf(spec)).map((run) =>
      ({ ...at("field", run, fieldLabel(shape(run), field)), field, editable: !run || arrangement.isOpen(run) })));
  const [after, before] = [true, false].map((optional) => fields.filter(({ field }) => field.optional === optional));
  const count = test.repeats ? [{ ...at("count", null, table.words.row), isUnseen: true }] : [];
  const columns = [...before, ...count, ...readings, ...after];
  if (!table.hasSeveral) return columns;
  // Each instrument's columns stay together.
  return [null, ...arrangement.instruments.keys()].flatMap((run) => columns.filter((column) => column.run === run));
}

// Several instruments have their results under their columns instead, unless series give one result.
function resultColumns(table, entries) {
  if (table.hasFoot) return [];
  const lanes = table.spec.lanes && !table.test.joinsSeries ? table.lanes : [null];
  const read = new Set([...table.arrangement.runsOf(table.spec), ...entries.map(({ run }) => run)]);
  const runs = [...table.arrangement.instruments.keys()].filter((run) => read.has(run));
  return lanes.flatMap((series) => runs.map((run) => {
    const own = table.hasSeveral ? resultLabel(table, run) : table.words.result;
    const label = series === null ? own : `${own}, ${new Map(table.test.series).get(series)}`;
    return { kind: "result", series, run, label, above: above(table, null, run) };
  }));
}

// `used` has, by series, the indices of the columns that hold readings. `equipment` is the state's.
export function columnsOf(table, used, equipment) {
  const { arrangement, spec, test, words } = table;
  const plain = (kind, label, more = {}) => ({ kind, label, above: [], ...more });
  const { named } = arrangement.plannedShape(spec, table.leadingRun);
  const entries = table.lanes.flatMap((series) => laneColumns(table, series, used.get(series) ?? new Set()));
  return [
    plain("nominal", named(test.nominal.label, test.nominal.unit)),
    ...(arrangement.piecesOf(spec).length > 1 ? [plain("piece", words.piece)] : []),
    ...entries,
    ...Object.entries(equipment).filter(([role]) => test.roles.includes(role))
      .map(([role, { label, pieces, choices }]) => plain("equipment", label, { role, pieces, choices })),
    ...resultColumns(table, entries),
    plain("more", words.more, { isUnseen: true }),
  ];
}

// Each row's headings with their spans. A column's own has that `column`.
export function headingRows(columns) {
  const depth = Math.max(...columns.map((column) => column.above.length));
  const rows = Array.from({ length: depth + 1 }, () => []);
  const pathOf = (column, level) => JSON.stringify(column?.above.slice(0, level + 1));
  columns.forEach((column, index) => {
    column.above.forEach((heading, level) => {
      if (pathOf(columns[index - 1], level) === pathOf(column, level)) rows[level].at(-1).colSpan++;
      else rows[level].push({ ...heading, colSpan: 1, rowSpan: 1 });
    });
    const level = column.above.length;
    rows[level].push({ label: column.label, column, colSpan: 1, rowSpan: depth - level + 1 });
  });
  return rows;
}
