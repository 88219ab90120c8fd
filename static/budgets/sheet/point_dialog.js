// What is behind a point's button: its rare fields, more readings, moving it and removing it.

import { addressOf } from "./contents.js";
import { button, element, troubleText, words } from "./elements.js";
import { choiceList, numberInput } from "./point.js";
import { rareFields } from "./rare.js";

let count = 0;

function labelled(label, control) {
  control.id = `point-field-${++count}`;
  return element("div", { class: "field" }, element("label", { for: control.id }, label), control);
}

function listOf(choices, chosen) {
  return element("select", {}, ...choices.map(([value, label]) => new Option(label, value, false, value === chosen)));
}

export class PointDialog {
  constructor(grid) {
    Object.assign(this, { grid, store: grid.store });
    this.box = element("dialog", { class: "point-dialog", "aria-labelledby": "point-dialog-title" });
    this.box.addEventListener("input", ({ target }) => {
      if (target.dataset.cell) this.store.set(target.dataset.cell, target.value);
      grid.grow();
    });
    this.box.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || !event.target.matches("input")) return;
      event.preventDefault();
      this.close();
    });
    this.box.addEventListener("close", () => {
      if (!this.box.open) this.box.replaceChildren();
    });
    document.body.append(this.box);
  }

  open(line) {
    const points = line.filled;
    const { sharedIsOpen } = this.store.state;
    const repeat = button(words.moreReadings, () => this.askForReadings(points[0]));
    const [nominal, unit] = [line.lead.nominal.value, line.lead.shapeFor(null).unitOf(line.table.test.nominal.unit)];
    this.trouble = element("p", { class: "error", role: "alert" });
    this.box.replaceChildren(
      element("h2", { id: "point-dialog-title" }, nominal ? `${line.name}: ${nominal} ${unit}` : line.name),
      ...points.map((point) => this.fieldsOf(point)),
      ...(sharedIsOpen ? this.moving(line) : []),
      this.trouble,
      element("div", { class: "actions" },
        element("button", { type: "button", class: "button primary", click: () => this.close() }, words.done),
        ...(line.table.test.repeats ? [] : [repeat]),
        ...(sharedIsOpen ? [button(words.remove, () => this.remove(points))] : [])));
    this.store.announce("state");
    this.box.showModal();
  }

  close(focused) {
    this.box.close();
    focused?.focus();
  }

  field(point, { path, run, label, choices, isStray }) {
    const address = addressOf(point.key, path, run);
    const control = choices ? choiceList(address, choices, this.store) : numberInput(address, this.store);
    control.dataset.label = label;
    control.toggleAttribute("data-stray", Boolean(isStray));
    control.toggleAttribute("data-closed", Boolean(run) && !this.grid.arrangement.isOpen(run));
    return labelled(label, control);
  }

  // Beside other instruments, each may be on a channel of its own.
  channelField(point, run) {
    const { layout, arrangement } = this.grid;
    const own = layout.counterparts.map(({ channels }) => channels[run]).filter(Boolean);
    if (own.length < 2) return [];
    const usual = layout.channels[arrangement.usualChannel(run, point.content.text("test"))];
    const choices = [["", `(${usual.label})`], ...own.map((id) => [id, layout.channels[id].label])];
    return [{ path: "channel", run, label: words.channel, choices }];
  }

  fieldsOf(point) {
    const { instruments } = this.grid.layout;
    const { spec, test } = point.table;
    const group = (fields) => element("div", { class: "fields" }, ...fields.map((field) => this.field(point, field)));
    const folded = (title, fields, ...more) => {
      const details = element("details", {}, element("summary", {}, title), group(fields), ...more);
      details.open = fields.some(({ path, run }) => path !== "channel" && point.content.text(path, run));
      return details;
    };
    const isAlone = instruments.length === 1;
    const first = [...(isAlone ? rareFields(point, instruments[0].id) : []), ...rareFields(point, null)];
    const paths = Object.keys(test.fields);
    first.sort((a, b) => paths.indexOf(a.path) - paths.indexOf(b.path));
    const each = (isAlone ? [] : instruments).map(({ id, whose }) =>
      folded(whose, [...this.channelField(point, id), ...rareFields(point, id)]));
    if (spec.lanes) return folded(new Map(test.series).get(point.place.series), first, ...each);
    return element("div", {}, group(first), ...each);
  }

  moving(line) {
    const { arrangement } = this.grid;
    const [points, { place }] = [line.filled, line.filled[0]];
    const here = [place.test, place.counterparts];
    const others = Object.entries(arrangement.tests).flatMap(([test, { fits }]) => fits.map((one) => [test, one]));
    const titles = new Map([...others, here].map((one) =>
      [JSON.stringify(one), arrangement.channelTitle(...one).join(" · ")]));
    const channel = listOf([...titles], JSON.stringify(here));
    const stage = listOf([["", words.asFound], ["as_left", words.asLeft]], place.stage);
    const names = Object.values(arrangement.tests).flatMap((test) => test.series);
    const series = listOf([...new Map([["", words.noSeries], ...names])], place.series);
    const hasSeries = names.length > 0 && points.length === 1;
    const move = button(words.move, () => {
      const [test, counterparts] = JSON.parse(channel.value);
      const chosen = { test, counterparts, stage: stage.value, ...(hasSeries ? { series: series.value } : {}) };
      for (const point of points) this.grid.movePoint(point, { ...point.place, ...chosen });
      this.store.announce("state");
      this.close(points[0].nominal);
    });
    const fields = element("div", { class: "fields" },
      ...(titles.size > 1 ? [labelled(words.testAndChannel, channel)] : []),
      ...(hasSeries ? [labelled(words.series, series)] : []),
      labelled(words.stage, stage));
    return [element("details", { class: "moving" }, element("summary", {}, words.moveThePoint), fields, move)];
  }

  askForReadings(point) {
    point.line.isAskedToRepeat = true;
    point.line.update();
    this.close(point.rows.flat().find((input) => !input.hidden && !input.value));
  }

  // The server keeps a point that has readings, so those are asked for before any other goes.
  async remove(points) {
    const { table, line } = points[0];
    const index = table.lines.indexOf(line);
    for (const { key } of [...points].sort((a, b) => b.content.isMeasured - a.content.isMeasured)) {
      const trouble = await this.store.command({ remove: key });
      this.trouble.textContent = troubleText(trouble) ?? "";
      if (trouble) return;
    }
    this.grid.dropPoint(points[0]);
    this.close((table.lines[index] ?? table.lines.at(-1))?.lead.nominal);
  }
}
