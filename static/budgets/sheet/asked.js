// Asks above the grid for what the set-up lacks. The fields themselves move there, and back to their own tab.

import { byId, element, words } from "./elements.js";

export class Asked {
  constructor(store, fields, tabs) {
    Object.assign(this, { store, fields, tabs });
    // By field that was moved: what marks its place.
    this.moved = new Map();
    tabs.addEventListener("change", () => {
      this.putBack();
      if (tabs.current === "readings") fields.choose();
      this.show();
    });
    fields.addEventListener("change", () => this.show());
    // An answered field stays until the readings go on, so that nothing moves under the pointer.
    store.addEventListener("set", ({ detail }) => {
      if (detail.address.includes("/readings/") && this.moved.size && !this.missing().length) this.putBack();
    });
  }

  emptyCells() {
    const addresses = Object.values(this.store.state.runs).flatMap((run) => run.missing);
    return addresses.filter((address) => !this.store.get(address));
  }

  // The controls that some instrument in their scope still needs.
  missing() {
    const empty = new Set(this.emptyCells());
    const controls = [...this.fields.addresses.keys()];
    return controls.filter((control) => this.fields.addressesOf(control).some((address) => empty.has(address)));
  }

  putBack() {
    for (const [field, place] of this.moved) place.replaceWith(field);
    this.moved.clear();
    this.fields.askFor([]);
    byId("asked").hidden = true;
  }

  bring(field) {
    if (this.moved.has(field)) return;
    const place = document.createComment("");
    field.replaceWith(place);
    this.moved.set(field, place);
    const inspection = byId("asked-fields").querySelector(".inspection");
    byId("asked-fields").insertBefore(field, inspection);
    byId("asked").hidden = false;
  }

  show() {
    if (this.tabs.current === "readings") this.fields.askFor([...this.fields.askedFor, ...this.emptyCells()]);
    const missing = this.missing();
    const boxes = new Set(missing.map((control) => control.closest(".inspection") ?? control.closest(".field")));
    for (const control of this.fields.addresses.keys()) {
      control.closest(".field").classList.toggle("needed", missing.includes(control));
    }
    if (this.tabs.current === "readings") boxes.forEach((box) => this.bring(box));
    const [sign, word] = boxes.size ? [boxes.size, words.stillNeeded] : ["✓", words.complete];
    byId("setup-mark").replaceChildren(
      element("span", { class: `status ${boxes.size ? "warning" : "good"}`, title: word }, sign),
      element("span", { class: "unseen" }, word));
  }
}
