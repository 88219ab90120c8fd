// The sheet's state travels in parts, each named by a digest: see budgets/runs/sheet/parts.py.

const SEVERITIES = ["block", "deviation", "warning"];

function add(whole, content) {
  for (const key of Object.keys(content)) {
    const value = content[key];
    const earlier = Object.hasOwn(whole, key) ? whole[key] : undefined;
    if (Array.isArray(value)) {
      if (earlier) earlier.push(...value);
      else whole[key] = [...value];
    } else {
      whole[key] = value && typeof value === "object" ? add(earlier ?? {}, value) : value;
    }
  }
  return whole;
}

export class Parts {
  constructor(parts = {}) {
    this.known = new Map(Object.entries(parts));
  }

  digests() {
    return [...this.known.keys()].join(" ");
  }

  take({ parts, gone }) {
    for (const digest of gone) this.known.delete(digest);
    for (const [digest, content] of Object.entries(parts)) this.known.set(digest, content);
  }

  // A new object each time. Parts come in any order, so points and problems are put into theirs.
  whole() {
    const state = [...this.known.values()].reduce(add, {});
    const places = new Map(state.steps.map((key, index) => [key, index]));
    const gravity = ({ severity }) => SEVERITIES.indexOf(severity);
    const place = ({ step }) => places.get(step) ?? -1;
    for (const run of Object.values(state.runs)) {
      run.problems.sort((a, b) => gravity(a) - gravity(b) || place(a) - place(b));
      const keys = state.steps.filter((key) => Object.hasOwn(run.points, key));
      run.points = Object.fromEntries(keys.map((key) => [key, run.points[key]]));
    }
    return state;
  }
}
