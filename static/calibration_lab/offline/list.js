// The page that stands in for any address while there is no network: it lists the runs that are kept.

import { keptCopies, timeText } from "./copies.js";
import { unsentOf } from "./unsent.js";

const byId = (id) => document.getElementById(id);

function rowOf({ name, url, title, user, at }) {
  const row = document.createElement("tr");
  row.insertCell().append(Object.assign(document.createElement("a"), { href: url, textContent: title }));
  row.insertCell().append(timeText(at));
  Object.assign(row.insertCell(), { className: "number", textContent: unsentOf(user).get(name)?.keys.length ?? 0 });
  return row;
}

byId("again").addEventListener("click", () => location.reload());
byId("logged-out").hidden = !document.cookie.split("; ").includes(`${byId("logged-out").dataset.cookie}=1`);
const copies = (await keptCopies()).sort((a, b) => b.at - a.at);
byId("copies").tBodies[0].append(...copies.map(rowOf));
byId("copies").hidden = !copies.length;
byId("no-copies").hidden = copies.length > 0;
