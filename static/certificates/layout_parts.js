// The parts of a layout's form that need no page.

/** The names with one of them a step earlier or later. At either end it stays. */
export function moved(names, name, step) {
  const place = Math.max(0, names.indexOf(name) + step);
  const others = names.filter((other) => other !== name);
  return [...others.slice(0, place), name, ...others.slice(place)];
}

/** Runs `work` one at a time. Calls made meanwhile give one more run, so the last change is always shown. */
export function oneAtATime(work) {
  let isRunning = false;
  let isWanted = false;
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    try {
      while (isWanted) {
        isWanted = false;
        await work();
      }
    } finally {
      isRunning = false;
    }
  };
}
