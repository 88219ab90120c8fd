// Copies of drafts' pages, which worker.js shows when there is no network.
//
// Each has a cache of its own, with the page, an `about` and all its files under /kept/NAME/. So a
// copy always runs with the scripts of its own release, and goes whole when its cache is deleted.

import { withAllTheyNeed } from "./files.js";

const LIST = "list";
const LOGGED_OUT_AT = "logged-out-at";
const GIVE_UP_AFTER_MS = 8000;
const LINKED = "link[href], script[src]";

export const canKeep = Boolean(isSecureContext && navigator.serviceWorker && navigator.locks);

const placeOf = (name, path) => `/kept/${name}${path}`;
const aboutOf = async (name) => (await caches.match(placeOf(name, "/about")))?.json();
const inTurn = (task) => navigator.locks.request("copies", task);
const parsed = (html) => new DOMParser().parseFromString(html, "text/html").documentElement;

export function timeText(at) {
  const { lang } = document.documentElement;
  return new Date(at).toLocaleString(lang === "en" ? "en-GB" : lang, { dateStyle: "medium", timeStyle: "short" });
}

export async function keptCopies() {
  const names = canKeep ? (await caches.keys()).filter((name) => name !== LIST) : [];
  return (await Promise.all(names.map(aboutOf))).filter(Boolean);
}

export async function drop(name) {
  if (canKeep) await inTurn(() => caches.delete(name));
}

// A tab that was open before the logout must not write its copy again.
export async function dropAll() {
  if (!canKeep) return;
  await inTurn(async () => {
    for (const name of await caches.keys()) if (name !== LIST) await caches.delete(name);
    localStorage.setItem(LOGGED_OUT_AT, Date.now());
  });
}

// Points the page at the files of its copy, and resolves to those files.
async function takeFiles(name, page, { areUnchanged, cache }) {
  const paths = [...page.querySelectorAll(LINKED)].map((element) => {
    const attribute = element.matches("link") ? "href" : "src";
    const path = element.getAttribute(attribute).replace(placeOf(name, ""), "");
    element.setAttribute(attribute, placeOf(name, path));
    return path;
  });
  const held = (path) => (areUnchanged ? caches.match(placeOf(name, path)) : null);
  return withAllTheyNeed(paths, async (path) => (await held(path)) ?? fetch(path, { cache }));
}

async function write(about, page, files = []) {
  const cache = await caches.open(about.name);
  const headers = {
    "Content-Type": "text/html; charset=utf-8",
    "Content-Security-Policy": about.policy,
    "Cache-Control": "no-store",
  };
  await Promise.all([...files].map(([path, file]) => cache.put(placeOf(about.name, path), file)));
  await cache.put(placeOf(about.name, "/page"), new Response(`<!doctype html>${page.outerHTML}`, { headers }));
  await cache.put(placeOf(about.name, "/about"), Response.json(about));
}

// The page for any other address. It holds nobody's data, and so outlasts a logout.
async function keepList(url, release, language) {
  const old = await aboutOf(LIST);
  if (old?.release === release && old.language === language) return old;
  const response = await fetch(url, { headers: { "X-Background": "1" } });
  if (!response.ok) throw new Error(`${url}: ${response.status}`);
  const page = parsed(await response.text());
  const files = await takeFiles(LIST, page, { cache: "no-cache" });
  const about = { name: LIST, release, language, policy: response.headers.get("Content-Security-Policy") };
  await inTurn(() => write(about, page, files));
  return about;
}

export class Copy {
  // `page` is an <html> element that the copy may change. Its #offline says what it is.
  constructor(page) {
    for (const message of page.querySelectorAll("[data-message]")) message.remove();
    this.page = page;
    this.facts = { ...page.querySelector("#offline").dataset };
    this.data = page.querySelector(`#${this.facts.start}`);
    this.start = JSON.parse(this.data.textContent);
    this.name = this.start.storage;
    this.isKept = "keptAt" in page.dataset;
  }

  // `cache` is as for fetch(): the files of a page that has just been loaded need not be asked for again.
  async keep(cache) {
    const { list, release, url } = this.facts;
    const { policy } = await keepList(list, release, this.page.lang);
    const areUnchanged = (await aboutOf(this.name))?.release === release;
    const files = await takeFiles(this.name, this.page, { areUnchanged, cache });
    await inTurn(async () => {
      if (Number(localStorage.getItem(LOGGED_OUT_AT)) > performance.timeOrigin) return;
      for (const other of await keptCopies()) {
        if (other.url === url && other.name !== this.name) await caches.delete(other.name);
      }
      await write(this.stamped(policy), this.page, files);
      this.isKept = true;
    });
  }

  // With what the server has last acknowledged. A copy that is gone stays gone.
  update(state) {
    // The state stands in for the parts that the page came with.
    Object.assign(this.start, { state, parts: {} });
    if (this.isWaiting) return Promise.resolve();
    this.isWaiting = true;
    return inTurn(async () => {
      this.isWaiting = false;
      const old = await aboutOf(this.name);
      if (this.isKept && old?.release === this.facts.release) await write(this.stamped(old.policy), this.page);
    });
  }

  stamped(policy) {
    const { run, url, user, title, release, drafts } = this.facts;
    const others = this.facts.others.trim().split(/\s+/);
    const at = Date.now();
    this.page.dataset.keptAt = at;
    this.data.textContent = JSON.stringify(this.start).replaceAll("<", "\\u003c");
    return { name: this.name, run, url, others, user, title, release, drafts, policy, at };
  }
}

// The server's release, and the name of each of these runs' copies if it is still a draft; or the `trouble`.
export async function askAbout(url, runs) {
  const query = new URLSearchParams(runs.map((run) => ["id", run]));
  const headers = { Accept: "application/json", "X-Background": "1" };
  try {
    const response = await fetch(`${url}?${query}`, { headers, signal: AbortSignal.timeout(GIVE_UP_AFTER_MS) });
    if (response.status === 401) return { trouble: "login" };
    if (response.status === 403) return { drafts: {} };
    if (response.ok) return await response.json();
  } catch {
    // No answer, or that of a hotel's login page.
  }
  return { trouble: "offline" };
}

async function renew({ url }) {
  const response = await fetch(url, { headers: { "X-Background": "1" } });
  const page = parsed(await response.text());
  if (page.querySelector("#offline")) await new Copy(page).keep("no-cache");
}

// Drops what is somebody else's or no longer a draft, and renews what is of an earlier release.
export async function tidy(user, openUrl) {
  const all = await keptCopies();
  await Promise.all(all.filter((about) => about.user !== user).map(({ name }) => drop(name)));
  const own = all.filter((about) => about.user === user && !about.others.includes(openUrl));
  if (!own.length) return;
  const { drafts, release } = await askAbout(own[0].drafts, own.map(({ run }) => run));
  if (!drafts) return;
  const isOver = (about) => drafts[about.run] !== about.name;
  await Promise.all(own.filter(isOver).map(({ name }) => drop(name)));
  for (const about of own) if (!isOver(about) && about.release !== release) await renew(about);
}
