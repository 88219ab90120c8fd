// The channel or the pieces of a standard at one point: what is proposed, or else what is chosen.

import { addressOf } from "./contents.js";
import { button, element, words } from "./elements.js";

// The ids that are chosen, or else those that the server proposes. Undefined where nothing fits.
function idsAt(key, role, store) {
  const chosen = store.get(addressOf(key, `equipment/${role}`));
  return chosen ? chosen.split(" ").map(Number) : store.state.equipment[role]?.used[key];
}

function channelControl(key, { role, choices }, store) {
  const options = [["", ""], ...choices].map(([id, text]) => new Option(text, id));
  const select = element("select", { "data-cell": addressOf(key, `equipment/${role}`) }, ...options);
  select.value = store.get(select.dataset.cell);
  const names = new Map(choices);
  const show = () => {
    const proposed = !store.get(select.dataset.cell) && names.get(idsAt(key, role, store)?.[0]);
    const text = proposed ? `(${proposed})` : words.asProposed;
    if (options[0].text !== text) options[0].text = text;
  };
  return { box: select, named: select, show };
}

// A set may have over a hundred pieces, so their boxes are made only when they are asked for.
function piecesControl(key, { role, choices }, store) {
  const [address, names] = [addressOf(key, `equipment/${role}`), new Map(choices)];
  const [summary, list] = [element("summary"), element("div", { class: "pieces", role: "group" })];
  const box = element("details", { "data-pieces": address, toggle: open }, summary, list);
  const ticks = () => [...list.querySelectorAll("input")];

  function show() {
    const ids = idsAt(key, role, store);
    const load = ids ? ids.map((id) => names.get(id)).join(" + ") || words.noPieces : "—";
    if (summary.textContent !== load) summary.textContent = summary.title = load;
    box.classList.toggle("chosen", Boolean(store.get(address)));
    for (const tick of ticks()) {
      tick.checked = Boolean(ids?.includes(Number(tick.value)));
      tick.disabled = !store.state.sharedIsOpen;
    }
  }

  function choose(ids) {
    store.set(address, ids.join(" "));
    if (ids.length) show();
  }

  function open() {
    if (list.children.length) return;
    const change = () => choose(ticks().filter((tick) => tick.checked).map((tick) => tick.value));
    const boxes = choices.map(([value, text]) =>
      element("label", {}, element("input", { type: "checkbox", value, change }), text));
    list.append(...boxes, button(words.asProposed, () => choose([])));
    show();
  }

  return { box, named: list, show };
}

// `box` goes into the cell, `named` takes the point's name, and `show` follows the store.
export function equipmentControl(key, column, store) {
  return { column, ...(column.pieces ? piecesControl : channelControl)(key, column, store) };
}
