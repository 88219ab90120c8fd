// A small chart of results with their uncertainties, between their limits. It is drawn here, from figures
// that the page has already, so that an edit need not fetch all points again.

const [WIDTH, HEIGHT] = [290, 130];
const MARGIN = { left: 52, right: 14, top: 10, bottom: 22 };

// Maps figures to pixels. Equal figures land in the middle.
export function scale(values, from, to) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return (value) => (high > low ? from + ((value - low) / (high - low)) * (to - from) : (from + to) / 2);
}

// In rising order of the nominal value. A limit that a point lacks is null.
export function plotted(points) {
  return points.map((point) => {
    const [x, y, uncertainty] = point.plot.figures.map(Number);
    return { point, x, y, uncertainty, limits: point.plot.limits.map((text) => (text === null ? null : Number(text))) };
  }).sort((a, b) => a.x - b.x);
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function label(value, digits, attributes) {
  const text = value.toLocaleString(document.documentElement.lang, { maximumSignificantDigits: digits });
  return shape("text", attributes, text.replace("-", "−"));
}

// Nothing for one point without limits, of which a chart says no more than its figure.
export function plotOf(points, current, description) {
  const all = plotted(points);
  const limits = all.flatMap((one) => one.limits).filter((limit) => limit !== null);
  if (all.length < 2 && !limits.length) return null;
  const heights = [...limits, ...all.flatMap(({ y, uncertainty }) => [y - uncertainty, y + uncertainty])];
  const x = scale(all.map((one) => one.x), MARGIN.left + 12, WIDTH - MARGIN.right - 12);
  const y = scale(heights, HEIGHT - MARGIN.bottom, MARGIN.top);
  const [low, high] = [Math.min(...heights), Math.max(...heights)];
  // Enough digits to tell the two ends apart, also where they are far from zero.
  const digits = Math.min(2 + Math.ceil(Math.log10(Math.max(-low, high) / (high - low) + 1)), 12);
  const marks = all.map((one) => {
    const bar = `M${x(one.x)} ${y(one.y - one.uncertainty)}V${y(one.y + one.uncertainty)}`;
    const ticks = one.limits.map((limit) => (limit === null ? "" : `M${x(one.x) - 8} ${y(limit)}h16`)).join("");
    return shape("g", { class: one.point.judged?.tone ?? "" },
      shape("path", { class: "limit", d: ticks }), shape("path", { d: bar }),
      shape("circle", { cx: x(one.x), cy: y(one.y), r: one.point === current ? 4.5 : 2.5 }));
  });
  const hasZero = low < 0 && high > 0;
  return shape("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": description, class: "plot" },
    shape("path", { class: "axis", d: [low, high, ...(hasZero ? [0] : [])].map((value) =>
      `M${MARGIN.left} ${y(value)}H${WIDTH - MARGIN.right}`).join("") }),
    ...[low, high].map((value) => label(value, digits, { x: MARGIN.left - 4, y: y(value) + 4, "text-anchor": "end" })),
    ...[...new Set([all[0].x, all.at(-1).x])].map((value) =>
      label(value, 9, { x: x(value), y: HEIGHT - 5, "text-anchor": "middle" })),
    ...marks);
}
