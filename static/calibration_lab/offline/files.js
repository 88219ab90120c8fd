// Finds every static file that a page needs, by following the imports of its scripts and its styles' fonts.

const NAMED = {
  js: /\b(?:from|import)\s*\(?\s*"(\.\.?\/[^"]+)"/g,
  css: /url\("?(?!data:|#)([^")]+)"?\)/g,
};

export function filesNamedIn(path, text) {
  const pattern = NAMED[path.split(".").pop()];
  const resolve = (relative) => new URL(relative, `file://${path}`).pathname;
  return pattern ? [...text.matchAll(pattern)].map(([, relative]) => resolve(relative)) : [];
}

// A map from each path to its response. It rejects unless `get` finds them all.
export async function withAllTheyNeed(paths, get) {
  const files = new Map();
  async function add(path) {
    if (files.has(path)) return;
    files.set(path, null);
    const response = await get(path);
    if (!response.ok) throw new Error(`${path}: ${response.status}`);
    const body = await response.blob();
    files.set(path, new Response(body, { headers: { "Content-Type": response.headers.get("Content-Type") } }));
    if (/\.(js|css)$/.test(path)) await Promise.all(filesNamedIn(path, await body.text()).map(add));
  }
  await Promise.all(paths.map(add));
  return files;
}
