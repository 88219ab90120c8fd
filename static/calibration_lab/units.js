// "45 %" is 45 in a field whose unit is %. Any other unit stays, and is refused as no number.
// Likewise "±2" is 2 where the label already says ±. A point's frequency may have a prefix: "1 kHz".

const NUMBER_AND_REST = /^\s*([-+−–]?[\d.,][\d.,\s]*?(?:[eE][-+]?\d+)?)\s*([^\d.,\s].*?)\s*$/u;
const BESIDE_ITS_UNIT = /(?<=^|-)(?:range_min|range_max|resolution|value)$/;

const labelOf = (input) => input.dataset.label ?? input.labels[0]?.firstChild.textContent ?? "";

// The one that its label ends with, or else the one that its name implies.
function unitOf(input) {
  const stated = labelOf(input).match(/ \(((?:[^()]|\([^()]*\))+)\)\s*$/)?.[1];
  if (stated) return stated;
  if (/percent/.test(input.name || input.dataset.cell)) return "%";
  if (!BESIDE_ITS_UNIT.test(input.name)) return "";
  return input.form?.elements[input.name.replace(BESIDE_ITS_UNIT, "unit")]?.value.trim() ?? "";
}

// The decimal mark is moved, as multiplying would add digits. Null if it is no multiple of hertz.
function inHertz(number, unit) {
  const places = { k: 3, M: 6, G: 9 }[unit.match(/^([kMG])(?:Hz)?$/)?.[1]];
  const [, whole, mark = "", part = ""] = number.match(/^(\d+)(?:([.,])(\d+))?$/) ?? [];
  if (!places || !whole) return null;
  const moved = (whole + part.padEnd(places, "0").slice(0, places)).replace(/^0+(?=\d)/, "");
  return part.length > places ? moved + mark + part.slice(places) : moved;
}

export function withoutOwnUnit(input, typed) {
  const text = labelOf(input).includes("±") ? typed.replace(/^\s*(?:±|\+\/?-)\s*(?=[\d.,])/, "") : typed;
  const [, number, rest] = text.match(NUMBER_AND_REST) ?? [];
  const isFrequency = rest && unitOf(input) === "Hz" && /\/values\/[^.]+$/.test(input.dataset.cell);
  if (isFrequency && inHertz(number, rest)) return inHertz(number, rest);
  // NFKC makes one of the two signs for micro, and of the two for ohm.
  return rest && rest.normalize("NFKC") === unitOf(input).normalize("NFKC") ? number : text;
}
