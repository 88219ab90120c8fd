// The table of points and readings. It only ever grows, so that the focus is never lost.

import { button, element, troubleText, words } from "./elements.js";
import { showEquipment } from "./equipment.js";
import { shapeOf, shownColumns } from "./shapes.js";

const FEWEST_ROWS = 3;
const STEP = /(?:^|\/)step\/([\w-]+)\//;

// Gives a list the choices of the point's test, and keeps among them what is chosen.
function offer(select, choices, chosen) {
  const stray = chosen && !choices.some(([value]) => value === chosen);
  const wanted = stray ? [...choices, [chosen, chosen]] : choices;
  if (select.dataset.offered === JSON.stringify(wanted)) return;
  select.dataset.offered = JSON.stringify(wanted);
  select.replaceChildren(...wanted.map(([value, label]) => new Option(label, value)));
  select.value = chosen;
}

export class Grid {
  constructor(box, layout, store, say) {
    const table = element("table", { class: "grid", "aria-label": words.readings });
    Object.assign(this, { box, table, layout, store, say });
    box.append(table);
    document.getElementById("propose").addEventListener("click", () => {
      this.addProposed(store.state.proposed);
      store.announce("state");
    });
    // By key, in order: the point's elements, and `rows`, each a list of inputs.
    this.points = new Map();
    this.headings = layout.columns.map(({ whose, label }) =>
      element("th", { scope: "col" }, element("small", {}, whose), label));
    table.append(element("thead", {}, element("tr", {},
      element("th", { scope: "col" }, layout.nominal.label),
      element("th", { scope: "col" }, element("span", { class: "unseen" }, words.row)),
      ...this.headings,
      element("th", { scope: "col" }, words.result))));
    this.grow();
  }

  // After every answer of the server.
  show() {
    this.relabel(this.store.state.columns);
    this.grow();
    this.showEquipment();
    this.showResults();
    document.getElementById("propose").hidden = !this.store.state.proposed.length || this.usedRows().size > 0;
  }

  async removePoint(point) {
    const trouble = await this.store.command({ remove: point.key });
    this.say(troubleText(trouble));
    if (!trouble) this.dropPoint(point);
  }

  // Choosing a standard that is read in ohms or microvolts changes its column's unit.
  relabel(columns) {
    this.layout.columns.forEach((column, index) => {
      const { label, unit } = columns.find((c) => c.input === column.input && c.run === column.run) ?? column;
      if (label === column.label) return;
      for (const { rows } of this.points.values()) {
        for (const inputs of rows) {
          inputs[index].ariaLabel = inputs[index].ariaLabel.replace(column.label, () => label);
          inputs[index].dataset.label = label;
        }
      }
      Object.assign(column, { label, unit });
      this.headings[index].lastChild.textContent = label;
    });
  }

  readingAddress(key, column, row) {
    return `${column.run ? `run/${column.run}/` : ""}step/${key}/readings/${column.input}/${row + 1}`;
  }

  fieldAddress(key, field) {
    return `${field.shared ? "" : `run/${this.layout.run}/`}step/${key}/${field.path}`;
  }

  // By key, how many rows hold readings; a point that holds nothing at all is absent.
  usedRows() {
    const used = new Map();
    for (const address of this.store.addresses()) {
      const key = address.match(STEP)?.[1];
      if (!key || !this.store.get(address)) continue;
      const row = Number(address.match(/\/readings\/[^/]+\/(\d+)$/)?.[1] ?? 0);
      used.set(key, Math.max(used.get(key) ?? 0, row));
    }
    return used;
  }

  // Keeps an empty row under each point's readings, and an empty point at the end.
  grow() {
    const used = this.usedRows();
    for (const key of [...this.store.state.steps, ...used.keys()]) {
      if (!this.points.has(key)) this.addPoint(key);
    }
    const last = [...this.points.keys()].at(-1);
    if (!last || (used.has(last) && this.store.state.sharedIsOpen)) this.addPoint();
    for (const [key, point] of this.points) {
      this.ensureRows(point, used.has(key) ? Math.max(used.get(key) + 1, FEWEST_ROWS) : 1);
      this.reshape(point);
    }
  }

  placeAddress(key, path) {
    return this.fieldAddress(key, { path, shared: path !== "channel" });
  }

  // The point's test and channel, and the units that follow from them.
  shape(point) {
    const [test, channel] = ["test", "channel"].map((path) => this.store.get(this.placeAddress(point.key, path)));
    return shapeOf(this.store.state.tests, this.layout.channels, test, channel);
  }

  // The indices of the columns that the point's test has.
  columnsOf(point) {
    return shownColumns(this.layout.columns, this.shape(point));
  }

  // Shows what the point's test has. Anything else stays in sight only while it holds an entry.
  reshape(point) {
    const shape = this.shape(point);
    const fit = (control, box, belongs) => {
      box.hidden = !belongs && !this.store.get(control.dataset.cell) && control !== document.activeElement;
      control.toggleAttribute("data-stray", !belongs);
    };
    for (const inputs of point.rows) {
      inputs.forEach((input, index) => fit(input, input, this.layout.columns[index].input in shape.test.inputs));
    }
    for (const [path, label] of point.fields) {
      const own = shape.test.fields[path];
      const control = label.lastChild;
      if (path === "test") control.options[0].text = this.store.state.tests[shape.channel.test].label;
      else if (path === "channel") control.options[0].text = shape.usualChannel.label;
      else fit(control, label, Boolean(own));
      if (own) label.firstChild.textContent = own.title ? shape.named(own.title, own.unit) : own.label;
      if (own?.choices) offer(control, own.choices, this.store.get(control.dataset.cell));
    }
    this.showUnits(point, shape);
  }

  // Where a heading cannot name the unit or the quantity, each point does.
  showUnits(point, { test, named: withUnit }) {
    if (!point.fields.has("test") && !point.fields.has("channel")) return;
    const named = ({ label, unit }) => withUnit(label, unit);
    point.nominal.dataset.label = named(test.nominal);
    point.caption.textContent = named(test.nominal) === this.layout.nominal.label ? "" : named(test.nominal);
    this.layout.columns.forEach((column, index) => {
      const input = test.inputs[column.input];
      if (!input || (column.run && column.run !== this.layout.run)) return;
      for (const inputs of point.rows) inputs[index].dataset.label = named(input);
      point.rows[0][index].placeholder = named(input) === column.label ? "" : named(input);
    });
  }

  // Takes the first point that holds nothing, or a new one, for each of these cells by path.
  addProposed(proposals) {
    const free = [...this.points.values()];
    for (const cells of proposals) {
      const { key } = free.shift() ?? this.addPoint();
      for (const [path, text] of Object.entries(cells)) this.store.set(this.placeAddress(key, path), text);
    }
  }

  control(key, field) {
    const address = this.fieldAddress(key, field);
    const control = field.choices
      ? element("select", { "data-cell": address }, ...field.choices.map(([value, label]) => new Option(label, value)))
      : element("input", { "data-cell": address, class: "number", autocomplete: "off" });
    return element("label", {}, field.label, control);
  }

  addPoint(key = [...crypto.getRandomValues(new Uint32Array(2))].map((n) => n.toString(36)).join("")) {
    const { fields, nominal } = this.layout;
    const rare = fields.filter((field) => field.rare);
    const point = { key, rows: [], name: `${words.point} ${this.points.size + 1}` };
    point.nominal = element("input", {
      "data-cell": `step/${key}/nominal`, class: "number", inputmode: "decimal", autocomplete: "off",
      "aria-label": `${point.name}, ${nominal.label}`, "data-label": nominal.label, placeholder: point.name,
    });
    point.fields = new Map(fields.map((field) => [field.path, this.control(key, field)]));
    point.caption = element("small", { "aria-hidden": "true" });
    point.equipment = element("div", { class: "used" });
    const more = element("details", {}, element("summary", {}, words.more),
      ...rare.map((field) => point.fields.get(field.path)), button(words.remove, () => this.removePoint(point)));
    more.open = rare.some((field) => this.store.get(this.fieldAddress(key, field)));
    point.head = element("td", { class: "point" }, point.caption, point.nominal,
      ...fields.filter((field) => !field.rare).map((field) => point.fields.get(field.path)), point.equipment, more);
    point.result = element("td", { class: "result" });
    // The last row takes up the height that the point's own fields need beyond its readings.
    point.filler = element("tr", {}, element("td", { colspan: this.layout.columns.length + 1, style: "height: 100%" }));
    point.body = element("tbody", { "data-step": key }, point.filler);
    this.points.set(key, point);
    this.table.append(point.body);
    this.ensureRows(point, 1);
    return point;
  }

  ensureRows(point, count) {
    const wanted = this.layout.columns.length ? count : 1;
    while (point.rows.length < wanted) {
      const row = point.rows.length;
      const inputs = this.layout.columns.map((column) => element("input", {
        "data-cell": this.readingAddress(point.key, column, row), class: "number", inputmode: "decimal",
        autocomplete: "off", "aria-label": `${point.name}, ${[column.whose, column.label].join(" ").trim()}, ${row + 1}`,
        "data-label": column.label,
        ...(column.editable ? {} : { "data-closed": "" }),
      }));
      const cells = [element("td", { class: "count" }, inputs.length ? row + 1 : ""),
        ...inputs.map((input) => element("td", { class: "reading" }, input))];
      point.filler.before(element("tr", { style: "height: 1px" }, ...(row ? cells : [point.head, ...cells, point.result])));
      point.rows.push(inputs);
      point.head.rowSpan = point.result.rowSpan = row + 2;
    }
  }

  dropPoint(point) {
    point.body.remove();
    this.points.delete(point.key);
    this.grow();
  }

  // Where an input is: its point, row and column. The nominal value is column −1.
  locate(input) {
    for (const point of this.points.values()) {
      if (!point.body.contains(input)) continue;
      if (input === point.nominal) return { point, row: 0, column: -1 };
      const row = point.rows.findIndex((inputs) => inputs.includes(input));
      return row < 0 ? null : { point, row, column: point.rows[row].indexOf(input) };
    }
    return null;
  }

  showEquipment() {
    for (const point of this.points.values()) showEquipment(point, this.shape(point).test.roles, this.store);
  }

  showResults() {
    for (const [key, point] of this.points) {
      const { result = "", verdict = "", note = "", budget } = this.store.state.points[key] ?? {};
      const signature = result + verdict + note + budget;
      if (point.shown === signature) continue;
      point.shown = signature;
      const badge = element("span");
      badge.innerHTML = verdict;
      point.result.replaceChildren(element("strong", result.includes("±") ? {} : { class: "plain" }, result), badge, element("p", {}, note));
    }
  }
}
