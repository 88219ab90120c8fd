// The page's three parts. The address keeps the one that is open.

import { byId } from "./elements.js";

const NAMES = ["setup", "readings", "certificate"];

export class Tabs extends EventTarget {
  constructor() {
    super();
    for (const [index, name] of NAMES.entries()) {
      byId(`tab-${name}`).addEventListener("click", () => this.open(name));
      byId(`tab-${name}`).addEventListener("keydown", ({ key }) => {
        const step = { ArrowRight: 1, ArrowLeft: NAMES.length - 1 }[key];
        if (!step) return;
        this.open(NAMES[(index + step) % NAMES.length]);
        byId(`tab-${this.current}`).focus();
      });
    }
    this.open(NAMES.find((name) => location.hash === `#${name}`) ?? "readings");
  }

  open(wanted) {
    if (wanted === this.current) return;
    if (this.current) history.replaceState(null, "", wanted === "readings" ? location.pathname : `#${wanted}`);
    this.current = wanted;
    for (const name of NAMES) {
      byId(`part-${name}`).hidden = name !== wanted;
      byId(`tab-${name}`).ariaSelected = name === wanted;
      byId(`tab-${name}`).tabIndex = name === wanted ? 0 : -1;
    }
    byId("scope-box")?.toggleAttribute("hidden", wanted === "readings");
    this.dispatchEvent(new Event("change"));
  }

  // Opens the part that holds a control, and puts the focus on it.
  reveal(control) {
    this.open(control.closest("[role=tabpanel]").id.replace("part-", ""));
    control.focus();
    control.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
}
