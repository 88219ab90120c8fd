// The as-left points that an adjustment adds.

import { addressOf, isOfTheLine } from "./contents.js";
import { isSameValue } from "./numbers.js";

function isCopied({ path }, { fields }) {
  return ["test", "series", "channel"].includes(path) || isOfTheLine(path) || Boolean(fields[path]?.copied);
}

// Whether an as-left point repeats an as-found one: its place, nominal value and settings agree.
function repeats(left, found, tests) {
  const settings = Object.values(tests[found.place.test].fields).filter((one) => one.copied && one.shared && !one.rare);
  return ["test", "counterparts", "series"].every((part) => left.place[part] === found.place[part])
    && ["nominal", ...settings.map(({ path }) => path)]
      .every((path) => isSameValue(left.content.text(path), found.content.text(path)));
}

// The as-found points that have no as-left one yet, each with its content and place, in order.
export function unrepeated(arrangement, contents) {
  const points = contents.filter((content) => content.text("nominal"))
    .map((content) => ({ content, place: arrangement.placeOf(content) }));
  const left = points.filter(({ place }) => place.stage);
  return points.filter(({ place }) => !place.stage).filter((found) => {
    const index = left.findIndex((one) => repeats(one, found, arrangement.tests));
    if (index >= 0) left.splice(index, 1);
    return index < 0;
  });
}

// The addresses and texts of a point's copy under a new key, without anything that was measured.
export function copyAsLeft(arrangement, { content, place }, key) {
  const copied = content.list.filter((cell) => isCopied(cell, arrangement.tests[place.test]))
    .filter(({ run }) => !run || arrangement.isOpen(run));
  const cells = copied.map(({ path, run, text }) => [addressOf(key, path, run), text]);
  return [[addressOf(key, "stage"), "as_left"], ...cells];
}
