// Logging out, also without a network. It clears the copies, and asks first about cells that were not sent.

import { dropAll, keptCopies } from "./copies.js";
import { discard, unsentOf } from "./unsent.js";

// Time for a cell that has just been typed to be saved.
const SAVING_MS = 1200;
const YEAR = 365 * 86400;

// Resolves to "keep" or "discard", and to anything else for staying.
async function ask(unsent) {
  const dialog = document.importNode(document.getElementById("unsent-template").content, true).firstElementChild;
  const copies = await keptCopies();
  dialog.querySelector("ul").replaceChildren(...[...unsent].map(([storage, { setup, keys }]) => {
    const copy = copies.find(({ name }) => name === storage);
    const link = document.createElement("a");
    link.href = copy?.url ?? dialog.dataset.setupUrl.replace("/0/", `/${setup}/`);
    link.textContent = copy?.title ?? `${dialog.dataset.setup} ${setup}`;
    const item = document.createElement("li");
    item.append(link, `: ${keys.length}`);
    return item;
  }));
  document.body.append(dialog);
  dialog.showModal();
  await new Promise((resolve) => { dialog.addEventListener("close", resolve, { once: true }); });
  dialog.remove();
  return dialog.returnValue;
}

async function logOut({ user, then, cookie }) {
  if (unsentOf(user).size) await new Promise((resolve) => { setTimeout(resolve, SAVING_MS); });
  const unsent = unsentOf(user);
  const answer = unsent.size ? await ask(unsent) : "keep";
  if (!["keep", "discard"].includes(answer)) return;
  // The server ends the login at the first request that carries this, however late that is.
  document.cookie = `${cookie}=1; path=/; max-age=${YEAR}; samesite=lax`;
  if (answer === "discard") discard(unsent);
  await dropAll().finally(() => location.assign(then));
}

export function guardLogout(form) {
  let isAsking = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (isAsking) return;
    isAsking = true;
    await logOut(form.dataset);
    isAsking = false;
  });
}
