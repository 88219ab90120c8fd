// Building elements, and the page's translated words.

export const words = Object.assign({}, ...[...document.querySelectorAll(".sheet-words")].map((one) => one.dataset));

export function fill(template, values) {
  return template.replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else made.setAttribute(name, value);
  }
  made.append(...children);
  return made;
}

export function button(label, click) {
  return element("button", { type: "button", class: "button small", click }, label);
}

export function troubleText(trouble) {
  return trouble && (trouble.message ?? words[trouble.kind]);
}

export const byId = (id) => document.getElementById(id);
