// Cells that a run's page has not sent. Its store keeps each in localStorage, as sheet:SETUP:USER|ADDRESS.

// By the name of each set-up's storage, the set-up's id and its keys.
export function unsentOf(user, keys = Object.keys(localStorage)) {
  const found = new Map();
  for (const key of keys) {
    const [, storage, setup, owner] = key.match(/^(sheet:(\d+):(\d+))\|/) ?? [];
    if (owner === user) found.set(storage, { setup, keys: [...(found.get(storage)?.keys ?? []), key] });
  }
  return found;
}

// Open pages are told, or their stores would write the cells again with the next attempt to send them.
export function discard(unsent) {
  for (const [storage, { keys }] of unsent) {
    for (const key of keys) localStorage.removeItem(key);
    new BroadcastChannel(storage).postMessage("discarded");
  }
}
