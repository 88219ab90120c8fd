// The problems of a set-up's drafts as one list, in which what they share is said once.

// Before the first reading these are asked for at their fields, and are no fault yet.
const ASKED_FOR = new Set(["no_points", "no_equipment", "missing", "inspection_open", "unread_points"]);

// `runs` are those of the sheet's state. A note's `whose` is empty where it concerns every draft.
export function mergedProblems(runs, { hasDeviation, withAskedFor }) {
  const drafts = Object.entries(runs).filter(([, run]) => run.state === "draft");
  const notes = new Map();
  for (const [id, run] of drafts) {
    const cautions = run.cautions.map((text) => ({ severity: "caution", text }));
    for (const problem of [...run.problems, ...cautions]) {
      if (!withAskedFor && ASKED_FOR.has(problem.code)) continue;
      const kind = problem.severity === "deviation" && hasDeviation(id) ? "covered" : problem.severity;
      const key = `${kind} ${problem.text}`;
      if (!notes.has(key)) notes.set(key, { ...problem, kind, runs: [] });
      if (!notes.get(key).runs.includes(id)) notes.get(key).runs.push(id);
    }
  }
  return [...notes.values()].map((note) => ({
    ...note,
    blocks: note.kind === "block" || note.kind === "deviation",
    whose: note.runs.length < drafts.length ? note.runs.map((id) => runs[id].label).join(", ") : "",
  }));
}
