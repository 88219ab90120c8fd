// A window's arithmetic. Times are seconds since 1970, and a span is { start, end }.

/** `text` is as an input of the type datetime-local holds it, `offset` seconds ahead of UTC. NaN if empty. */
export function secondsIn(text, offset) {
  return text ? Date.parse(`${text}Z`) / 1000 - offset : NaN;
}

export function textOf(seconds, offset) {
  return new Date((seconds + offset) * 1000).toISOString().slice(0, 19);
}

const between = (value, low, high) => Math.min(Math.max(value, low), high);

/** With its "start", its "end" or the "whole" moved. It stays a second long, and goes no further out of `limits`. */
export function moved({ start, end }, part, seconds, limits) {
  const earliest = Math.min(Math.ceil(limits.start), start);
  const latest = Math.max(Math.floor(limits.end), end);
  const by = Math.round(seconds);
  if (part === "start") return { start: between(start + by, earliest, end - 1), end };
  if (part === "end") return { start, end: between(end + by, start + 1, latest) };
  const shift = between(by, earliest - start, latest - end);
  return { start: start + shift, end: end + shift };
}

const STEPS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600];
const KEYS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 };

/** How far a key moves it on a chart of `limits`: a round time of about 1 % of that. 0 for any other key. */
export function stepFor({ key, shiftKey }, limits) {
  const step = STEPS.findLast((one) => one <= (limits.end - limits.start) / 100) ?? 1;
  return (KEYS[key] ?? 0) * step * (shiftKey ? 10 : 1);
}

/** Its left edge and its width on a chart of `limits`, in per cent. */
export function placeOf(span, limits) {
  const share = (time) => between(100 * (time - limits.start) / (limits.end - limits.start), 0, 100);
  return { left: share(span.start), width: share(span.end) - share(span.start) };
}
