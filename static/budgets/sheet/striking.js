// Striking out the active reading, or restoring it, with a reason.

import { byId, troubleText, words } from "./elements.js";

export function offerStriking({ store, selection }, say) {
  let address;

  byId("strike").addEventListener("click", () => {
    const { control } = selection;
    address = control?.dataset.cell;
    if (!control?.value || !address.includes("/readings/")) return say(words.chooseReading);
    byId("strike-reading").textContent = control.value;
    byId("strike-dialog").returnValue = "";
    return byId("strike-dialog").showModal();
  });

  byId("strike-dialog").addEventListener("close", async ({ target }) => {
    if (!target.returnValue) return;
    const action = address in store.state.struck ? "restore" : "strike";
    say(troubleText(await store.command({ [action]: address, reason: byId("strike-reason").value })));
    byId("strike-reason").value = "";
  });
}
