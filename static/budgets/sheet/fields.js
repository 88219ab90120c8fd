// The fields outside the grid. One that is an instrument's own serves all instruments at once, or the chosen one.

import { forgetMarks, showCells } from "./controls.js";
import { byId, element, words } from "./elements.js";
import { isSameValue } from "./numbers.js";

const OWN = /^run\/(\d+)\/(.*)/;

function textOf(control) {
  return control.type === "checkbox" ? (control.checked ? "true" : "") : control.value;
}

// A date that is only half typed reads as empty, or as the year 2.
function isHalfTyped(control) {
  return control.type === "date" && (control.validity.badInput || /^0/.test(control.value));
}

function isAlike(control, first, second) {
  return control.matches("input.number") ? isSameValue(first, second) : first === second;
}

export class Fields extends EventTarget {
  constructor(store, run, say) {
    super();
    Object.assign(this, { store, run: String(run), scope: byId("scope") });
    const controls = [...document.querySelectorAll(".field [data-cell]")];
    // By control: its address for the page's own run.
    this.addresses = new Map(controls.map((control) => [control, control.dataset.cell]));
    // A field that has any of these addresses serves only them.
    this.askedFor = new Set();
    for (const control of controls) {
      control.addEventListener("input", () => {
        if (isHalfTyped(control)) return;
        say("");
        const text = textOf(control);
        for (const address of this.addressesOf(control)) store.set(address, text);
        this.show();
      });
    }
    this.scope?.addEventListener("change", () => this.choose(this.scope.value));
    byId("all-pass")?.addEventListener("click", () => this.passAll());
    byId("all-pass")?.removeAttribute("disabled");
  }

  // The ids of the runs that the fields are filled in for.
  runs() {
    const chosen = this.scope?.value.trim().split(" ") ?? [this.run];
    return chosen.filter((id) => this.store.state.runs[id]?.state === "draft" || chosen.length === 1);
  }

  // A run's id, or nothing for all. Tells whether the fields can serve it.
  choose(id) {
    const option = [...this.scope?.options ?? []].find(({ value }, index) => (id ? value === String(id) : !index));
    if (option) option.selected = true;
    this.refresh();
    this.dispatchEvent(new Event("change"));
    return Boolean(option) || String(id) === this.run;
  }

  // What some instruments lack must not replace what the others have, in their cells or on their cards.
  askFor(addresses) {
    const asked = new Set(addresses);
    if (asked.size === this.askedFor.size && addresses.every((one) => this.askedFor.has(one))) return;
    this.askedFor = asked;
    this.refresh();
  }

  // The cells that a control writes.
  addressesOf(control) {
    const all = this.addressesInScope(control);
    const asked = all.filter((address) => this.askedFor.has(address));
    return asked.length ? asked : all;
  }

  addressesInScope(control) {
    const address = this.addresses.get(control);
    const path = address.match(OWN)?.[2];
    return path ? this.runs().map((id) => `run/${id}/${path}`) : [address];
  }

  controlOf(address) {
    const own = address.replace(OWN, `run/${this.run}/$2`);
    return [...this.addresses].find(([, known]) => known === own)?.[0];
  }

  // A check that failed stays failed.
  passAll() {
    for (const control of document.querySelectorAll(".checks select")) {
      for (const address of this.addressesOf(control)) this.store.set(address, this.store.get(address) || "pass");
    }
    this.refresh();
    this.dispatchEvent(new Event("change"));
  }

  refresh() {
    this.show();
    showCells(this.store);
  }

  // Points each control at a cell. One whose instruments differ shows none of their texts, and lists them.
  show() {
    for (const [control, own] of this.scope ? this.addresses : []) {
      const addresses = this.addressesOf(control);
      const texts = addresses.map((address) => this.store.get(address));
      const differs = texts.some((text) => !isAlike(control, text, texts[0]));
      const leading = addresses.includes(own) ? own : addresses[0];
      const shown = differs ? undefined : leading;
      if (shown !== control.dataset.cell) this.pointAt(control, shown);
      const field = control.closest(".field");
      field.querySelector(".differing")?.remove();
      if (differs || addresses.length < this.addressesInScope(control).length) {
        field.append(element("p", { class: "help differing" }, this.differences(control, addresses)));
      }
    }
  }

  pointAt(control, address) {
    forgetMarks(control);
    Object.assign(control, { disabled: false, indeterminate: !address, placeholder: address ? "" : words.differs });
    if (control.options?.[0].text.startsWith("(")) control.options[0].text = "—";
    if (address) {
      control.dataset.cell = address;
      return;
    }
    delete control.dataset.cell;
    if (control.options) control.selectedIndex = -1;
    else if (control.type === "checkbox") control.checked = false;
    else control.value = "";
  }

  // Such as "120: LG-01, LG-02; 90: LG-07".
  differences(control, addresses) {
    const labels = new Map();
    for (const address of addresses) {
      const text = this.store.get(address);
      const option = text && [...control.options ?? []].find(({ value }) => value === text);
      const written = control.type === "checkbox" && text ? "✓" : option?.text ?? (text || "—");
      const shown = [...labels.keys()].find((other) => isAlike(control, other, written)) ?? written;
      labels.set(shown, [...labels.get(shown) ?? [], this.store.state.runs[address.match(OWN)[1]].label]);
    }
    return [...labels].map(([shown, whose]) => `${shown}: ${whose.join(", ")}`).join("; ");
  }
}
