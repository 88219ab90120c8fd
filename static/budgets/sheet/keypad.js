// A bar above a touch screen's numeric keypad, which on iOS has neither a minus nor an Enter.

// The text after the minus key, and where the caret goes. Over a selected text it starts afresh.
export function withOtherSign(text, start, end) {
  if (start === 0 && end === text.length && text !== "-") return ["-", 1];
  return /^[-−–]/.test(text) ? [text.slice(1), Math.max(end - 1, 0)] : [`-${text}`, end + 1];
}

function change(input, edit) {
  if (input.readOnly) return;
  input.dispatchEvent(new InputEvent("beforeinput", { bubbles: true, inputType: "insertText" }));
  edit();
  input.dispatchEvent(new InputEvent("input", { bubbles: true, inputType: "insertText" }));
}

function focusNextField(input) {
  const fields = [...document.querySelectorAll("[data-cell]:enabled")];
  const next = fields.slice(fields.indexOf(input) + 1).find((field) => field.offsetParent);
  if (next) next.focus();
  else input.blur();
}

const KEYS = {
  minus: (input) => change(input, () => {
    const [text, caret] = withOtherSign(input.value, input.selectionStart, input.selectionEnd);
    input.value = text;
    input.setSelectionRange(caret, caret);
  }),
  mark: (input, mark) => change(input, () => input.setRangeText(mark, input.selectionStart, input.selectionEnd, "end")),
  // The grid takes the Enter. Elsewhere nothing does.
  next: (input) => {
    const enter = new KeyboardEvent("keydown", { key: "Enter", bubbles: true, cancelable: true });
    if (input.dispatchEvent(enter)) focusNextField(input);
  },
};

export function offerKeypad(bar) {
  const isWanted = () => document.activeElement.matches("input[inputmode=decimal]:read-write");
  const place = () => {
    bar.hidden = !matchMedia("(pointer: coarse)").matches || !isWanted();
    if (bar.hidden) return;
    // Nothing outside an open dialog can be pressed.
    const home = document.activeElement.closest("dialog") ?? document.body;
    if (bar.parentElement !== home) home.append(bar);
    bar.style.top = `${visualViewport.offsetTop + visualViewport.height}px`;
  };
  document.addEventListener("focusin", place);
  document.addEventListener("focusout", () => setTimeout(place));
  for (const name of ["resize", "scroll"]) visualViewport.addEventListener(name, place);
  bar.addEventListener("mousedown", (event) => event.preventDefault());
  bar.addEventListener("click", ({ target }) => {
    const key = target.closest("[data-key]");
    if (key && isWanted()) KEYS[key.dataset.key](document.activeElement, key.textContent);
  });
}
