// Blocks of cells as the text that spreadsheets put on the clipboard, and take from it.

import { isNumber, numberIn, plain } from "./numbers.js";

const THOUSANDS = /^[-+−]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?$/;
const SEPARATING_COMMA = /",|,"|\d, +[-−\d]|^,.*,|,,/;
const FORMULA_LIKE = /^[\s']*[=+\-@]/;
// Not the right-to-left override, which reorders digits: the server refuses a cell with it.
const UNSEEN = /[\u00ad\u200b\u200e\u200f\u202a-\u202d\u2060\ufeff]/g;

// A number gets the minus that Excel knows. Other text must not be taken for a formula.
function cellText(text, language) {
  // Czech Excel takes 1.8 for the first of August.
  if (isNumber(text)) return language === "cs" ? plain(text).replace(".", ",") : plain(text);
  const line = text.replace(/\s+/g, " ").trim();
  const guarded = FORMULA_LIKE.test(line) ? `'${line}` : line;
  return guarded.includes('"') ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

export function blockText(rows, language) {
  return rows.map((cells) => cells.map((text) => cellText(text, language)).join("\t")).join("\r\n");
}

function split(line, mark) {
  const cell = new RegExp(`${mark} *(?:"((?:[^"]|"")*)" *(?=${mark}|$)|([^${mark}]*))`, "g");
  return [...`${mark}${line}`.matchAll(cell)].map(([, quoted, bare]) => {
    const text = (quoted?.replaceAll('""', '"') ?? bare).trim();
    return text.startsWith("'") && FORMULA_LIKE.test(text) ? text.slice(1) : text;
  });
}

// A comma separates only where it can be neither a decimal comma nor a mark of thousands.
// Null where there is no telling.
function separatorOf(lines) {
  for (const mark of ["\t", ";"]) if (lines.some((line) => line.includes(mark))) return mark;
  const withCommas = lines.map((line) => line.trim()).filter((line) => line.includes(","));
  const separates = (line) => SEPARATING_COMMA.test(line) || (line.includes(".") && !THOUSANDS.test(line));
  const isOneCell = (line) => /^"[^"]*"$/.test(line) || !/,.*[,.]|\..*,/.test(line);
  if (withCommas.every((line) => isOneCell(line) && !separates(line))) return "\t";
  if (!withCommas.some(separates)) return null;
  // One column in which someone mixed both marks, or a European 1.234,5, is no table of commas.
  const widths = new Set(lines.filter((line) => line.trim()).map((line) => split(line, ",").length));
  const isGrouped = withCommas.every((line) => /^[-+−]?\d{1,3}(?:\.\d{3})+,\d+$/.test(line));
  return widths.size === 1 && !isGrouped ? "," : null;
}

// The rows of cells, or null if the commas are ambiguous.
export function readBlock(text) {
  const lines = text.replace(UNSEEN, "").replace(/(?:\r\n|\r|\n)+$/, "").split(/\r\n|\r|\n/);
  const mark = separatorOf(lines);
  return mark && lines.map((line) => split(line, mark));
}

// A number such as 1,100 among others that all have the other decimal mark. It may mean thousands.
export function doubtfulNumber(rows) {
  const isDoubtful = (text) => /^[-+−]?[1-9]\d{0,2}[.,]\d{3}$/.test(text);
  const markOf = (text) => text.match(/[.,]/)?.[0];
  const numbers = rows.flat().filter(isNumber);
  const marks = new Set(numbers.filter((text) => !isDoubtful(text)).map(markOf).filter(Boolean));
  return numbers.find((text) => isDoubtful(text) && marks.size && !marks.has(markOf(text)));
}

// The rows of each point, for a block that plainly runs on from the first of these nominal values to
// the next ones: each of its figures is within a quarter of the step between them. Otherwise null.
export function rowsByPoint(rows, nominals) {
  const values = nominals.map(numberIn);
  const isAt = (figures, index) => {
    const steps = [values[index - 1], values[index + 1]].map((other) => Math.abs(other - values[index]));
    const reach = Math.min(...steps.filter((step) => step > 0)) / 4;
    return reach < Infinity && figures.every((figure) => Math.abs(figure - values[index]) <= reach);
  };
  const points = [[]];
  for (const texts of rows) {
    const figures = texts.filter(isNumber).map(numberIn);
    if (figures.length && !isAt(figures, points.length - 1)) {
      if (!points.at(-1).flat().some(Boolean) || !isAt(figures, points.length)) return null;
      // Empty rows between two points only set them apart.
      while (!points.at(-1).at(-1).some(Boolean)) points.at(-1).pop();
      points.push([]);
    }
    points.at(-1).push(texts);
  }
  return points.length > 1 ? points : null;
}

// Whether several lines have a word among them, or begin with a line of serial numbers.
export function mayHaveHeadings(text, serials) {
  const lines = text.replace(UNSEEN, "").split(/[\r\n]+/).filter((line) => line.trim());
  if (lines.length < 2) return false;
  const first = lines[0].split(/[\t;]/).map((cell) => cell.trim()).filter(Boolean);
  if (first.length > 1 && first.every((cell) => serials.includes(cell))) return true;
  return lines.some((line) => /(?:^|[\t;,|])[\s"'#([]*\p{L}/u.test(line));
}
