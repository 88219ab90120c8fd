// The service worker. When the server does not answer, it shows the copies that copies.js has kept.

const PATIENCE_MS = 3000;
const PROBE_MS = 5000;
const GATEWAY_ERRORS = [502, 503, 504];

async function isServerAlive() {
  const options = { credentials: "omit", cache: "no-store", signal: AbortSignal.timeout(PROBE_MS) };
  return fetch("/healthz", options).then((response) => response.ok, () => false);
}

// A page that is slow, such as a large export, is waited for as long as the server shows life.
async function unlessServerHangs(answer) {
  const pause = () => new Promise((resolve) => { setTimeout(resolve, PATIENCE_MS, "waiting"); });
  for (;;) {
    const response = await Promise.race([answer, pause()]);
    if (response !== "waiting") return response;
    const outcome = await Promise.race([answer, isServerAlive()]);
    if (outcome !== true) return outcome || null;
  }
}

// One copy serves all runs of a set-up, under the address by which it was last opened.
async function copyFor(url) {
  for (const name of await caches.keys()) {
    const about = await (await caches.match(`/kept/${name}/about`))?.json();
    if (about?.url === url.pathname) return caches.match(`/kept/${name}/page`);
    if (about?.others?.includes(url.pathname)) return Response.redirect(about.url);
  }
  return null;
}

async function navigate(request) {
  const answer = fetch(request);
  const response = await unlessServerHangs(answer.catch(() => null));
  if (response && !GATEWAY_ERRORS.includes(response.status)) return response;
  // The application's own page about an outage says more than the list of copies would.
  const ownPage = response?.headers.has("Content-Security-Policy") ? response : null;
  return (await copyFor(new URL(request.url))) ?? ownPage ?? (await caches.match("/kept/list/page")) ?? answer;
}

addEventListener("install", () => self.skipWaiting());
addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));
addEventListener("fetch", (event) => {
  const { request } = event;
  if (new URL(request.url).pathname.startsWith("/kept/")) {
    event.respondWith(caches.match(request.url).then((file) => file ?? Response.error()));
  } else if (request.destination === "document" && request.method === "GET") {
    event.respondWith(navigate(request));
  }
});
