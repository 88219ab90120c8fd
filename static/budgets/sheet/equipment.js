// The channel or the pieces of a standard at one point: what is proposed, or else what is chosen.

import { button, element, words } from "./elements.js";

const addressOf = (point, name) => `step/${point.key}/equipment/${name}`;

// The ids that are chosen, or else those that the server proposes. Undefined where nothing fits.
function idsAt(point, name, store) {
  const chosen = store.get(addressOf(point, name));
  return chosen ? chosen.split(" ").map(Number) : store.state.equipment[name].used[point.key];
}

function channelControl(point, name, { label, choices }, store) {
  const options = [["", ""], ...choices].map(([id, text]) => new Option(text, id));
  const select = element("select", { "data-cell": addressOf(point, name) }, ...options);
  const show = () => {
    const proposed = !store.get(select.dataset.cell) && new Map(choices).get(idsAt(point, name, store)?.[0]);
    options[0].text = proposed ? `(${proposed})` : words.asProposed;
  };
  return { box: element("label", {}, label, select), show };
}

// A set may have over a hundred pieces, so their boxes are made only when they are asked for.
function piecesControl(point, name, { label, choices }, store) {
  const address = addressOf(point, name);
  const [summary, list] = [element("summary"), element("div", { class: "pieces" })];
  const box = element("details", { "data-pieces": address, toggle: open }, summary, list);
  const ticks = () => [...list.querySelectorAll("input")];

  function show() {
    const ids = idsAt(point, name, store);
    const load = ids ? ids.map((id) => new Map(choices).get(id)).join(" + ") || words.noPieces : "—";
    summary.textContent = `${label}: ${load}`;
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
    const boxes = choices.map(([value, text]) => element("label", {}, element("input", { type: "checkbox", value, change }), text));
    list.append(...boxes, button(words.asProposed, () => choose([])));
    show();
  }

  return { box, show };
}

// `roles` are the names of those that the point's test has.
export function showEquipment(point, roles, store) {
  const byPoint = Object.entries(store.state.equipment).filter(([name]) => roles.includes(name));
  const offered = JSON.stringify(byPoint.map(([name, { choices }]) => [name, choices]));
  if (point.offered !== offered) {
    point.offered = offered;
    point.controls = byPoint.map(([name, role]) => (role.pieces ? piecesControl : channelControl)(point, name, role, store));
    point.equipment.replaceChildren(...point.controls.map(({ box }) => box));
  }
  for (const { show } of point.controls) show();
}
