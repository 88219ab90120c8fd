// Numbers as people type them, with either decimal mark. Only the server calculates with them.

const NUMBER = /^[-+−–]?(?:\d+(?:\s\d{3})*(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?$/;

export const isNumber = (text) => NUMBER.test(text.trim());
export const plain = (text) => text.replace(/[−–]/g, "-").replace(/\s/g, "");
export const numberIn = (text) => Number(plain(text).replace(",", ".") || NaN);

export function isSameValue(first, second) {
  return first.trim() === second.trim() || numberIn(first) === numberIn(second);
}
