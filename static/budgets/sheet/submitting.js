// Nothing is submitted until the server has every cell, and nothing is known to stand in the way.

import { byId, fill, troubleText, words } from "./elements.js";

export function guardSubmission(store, notes, say) {
  const [form, button] = [byId("sheet-bar"), byId("sheet-submit")];
  const boxes = [...document.querySelectorAll("[name=runs]")];
  const ticked = () => boxes.filter((box) => box.checked).map((box) => box.value);

  function showCount() {
    const count = ticked().length;
    button.textContent = boxes.length > 1 ? fill(words.submitSeveral, { count }) : words.submitOne;
  }

  async function refusal() {
    if (boxes.length && !ticked().length) return words.noneTicked;
    store.takeStored();
    await store.flush();
    if (store.sendable().length && !store.trouble) await store.flush();
    if (store.unsent.size) return troubleText(store.trouble) || words.unsettled;
    // A standard's card may have been put right in another tab.
    const trouble = await store.command({});
    if (trouble) return troubleText(trouble);
    notes.isComplete = true;
    const isOurs = (id) => !boxes.length || ticked().includes(id);
    if (!notes.list().some((note) => note.blocks && note.runs.some(isOurs))) return "";
    notes.reveal();
    return words.notSubmitted;
  }

  let isBusy = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (isBusy) return;
    isBusy = true;
    const text = await refusal();
    say(text);
    isBusy = !text;
    if (!text) form.submit();
  });
  addEventListener("pageshow", () => (isBusy = false));
  for (const box of boxes) box.addEventListener("change", showCount);
  showCount();
  button.disabled = false;
}
