// The table of points and readings. It only ever grows, so that the focus is never lost.

import { button, element, words } from "./elements.js";

const FEWEST_ROWS = 3;
const STEP = /(?:^|\/)step\/([\w-]+)\//;

export class Grid {
  constructor(table, layout, store, removePoint) {
    Object.assign(this, { table, layout, store, removePoint });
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
    const more = element("details", {}, element("summary", {}, words.more),
      ...rare.map((field) => this.control(key, field)), button(words.remove, () => this.removePoint(point)));
    more.open = rare.some((field) => this.store.get(this.fieldAddress(key, field)));
    point.head = element("td", { class: "point" }, point.nominal,
      ...fields.filter((field) => !field.rare).map((field) => this.control(key, field)), more);
    point.result = element("td", { class: "result" });
    // The last row takes up the height that the point's own fields need beyond its readings.
    point.filler = element("tr", {}, element("td", { colspan: this.layout.columns.length + 1, style: "height: 100%" }));
    point.body = element("tbody", {}, point.filler);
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

  showResults(openBudget) {
    for (const [key, point] of this.points) {
      const { result = "", verdict = "", note = "" } = this.store.state.points[key] ?? {};
      const signature = result + verdict + note;
      if (point.shown === signature) continue;
      point.shown = signature;
      const badge = element("span");
      badge.innerHTML = verdict;
      point.result.replaceChildren(element("strong", {}, result), badge, element("p", {}, note));
      if (result.includes("±")) point.result.append(button(words.budget, () => openBudget(key)));
    }
  }
}
