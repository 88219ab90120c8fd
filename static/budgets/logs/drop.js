// Files that are dropped on a run go to its logs, one at a time, so that any number can be sent.

const box = document.getElementById("log-drop");
const words = box.dataset;
let isSending = false;

function say(text, tone = "") {
  box.className = `notice ${tone}`;
  box.textContent = text;
  box.hidden = !text;
}

/** Gives what went wrong. */
async function sendOne(file) {
  const body = new FormData();
  body.set("csrfmiddlewaretoken", document.querySelector("[name=csrfmiddlewaretoken]").value);
  body.set("files", file);
  const about = (text) => [text.replace("{file}", () => file.name)];
  try {
    const response = await fetch(words.upload, { method: "POST", body, headers: { Accept: "application/json" } });
    if (response.status === 413) return about(words.tooLarge);
    return (await response.json()).refusals ?? about(words.failed);
  } catch {
    return about(words.failed);
  }
}

async function send(files) {
  if (isSending || !files.length) return;
  isSending = true;
  const refusals = [];
  for (const [done, file] of files.entries()) {
    say(words.sending.replace("{done}", done + 1).replace("{total}", files.length));
    box.scrollIntoView({ block: "nearest" });
    refusals.push(...await sendOne(file));
  }
  isSending = false;
  if (!refusals.length) {
    location.assign(words.page);
    return;
  }
  say(`${refusals.join(" ")} `, "bad");
  if (refusals.length < files.length) {
    box.append(Object.assign(document.createElement("a"), { href: words.page, textContent: words.goOn }));
  }
}

const hasFiles = (event) => event.dataTransfer?.types.includes("Files");

document.addEventListener("dragover", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  if (!isSending) say(words.invite);
});
document.addEventListener("dragleave", (event) => {
  if (hasFiles(event) && !event.relatedTarget && !isSending) say("");
});
document.addEventListener("drop", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  send([...event.dataTransfer.files]);
});
document.getElementById("log-files")?.addEventListener("change", ({ target }) => send([...target.files]));
