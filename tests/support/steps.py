"""What a job costs its user in page loads, fields and clicks, counted by listening in the browser.

- A page load is each document that a tab shows. A POST with its redirect is one.
- A field is each control that the user changes on a page, however often, other than the grid's
  readings. A checkbox, a select or a group of radio buttons is one. A block pasted into the grid
  counts each cell that it changes and that is no reading.
- A click is each click on a link, button or summary, or a key that does the same or submits a form.

What the page's own scripts fill in or click is not counted.
"""

from urllib.parse import urlsplit

_LISTENER = """(() => {
  // A field may be filled before its page has finished loading, so the page names itself.
  const thisPage = performance.timeOrigin;
  const tell = (kind, what, key = "") => window.countStep(kind, thisPage, what, key);
  const words = (element) => (element.getAttribute("aria-label") || element.textContent)
    .trim().replace(/\\s+/g, " ").slice(0, 60);

  // Playwright sends some events as a script would, but from a world that this does not reach.
  const fromThePage = new WeakSet();
  const dispatch = EventTarget.prototype.dispatchEvent;
  EventTarget.prototype.dispatchEvent = function (event) {
    fromThePage.add(event);
    return dispatch.call(this, event);
  };
  let isScriptClicking = false;
  const click = HTMLElement.prototype.click;
  HTMLElement.prototype.click = function () {
    isScriptClicking = true;
    try { click.call(this); } finally { isScriptClicking = false; }
  };
  const on = (type, listen) => addEventListener(type, (event) => {
    if (!fromThePage.has(event) && !isScriptClicking) listen(event);
  }, true);

  const numbers = new Map();
  function changed(control) {
    const cell = control.dataset.cell;
    if (cell?.includes("/readings/")) return;
    if (!numbers.has(control)) numbers.set(control, numbers.size);
    const key = cell ?? (control.type === "radio" ? control.name : numbers.get(control));
    tell("field", cell || control.name || control.id || words(control), String(key));
  }
  on("input", (event) => changed(event.target));
  on("change", (event) => changed(event.target));
  on("paste", () => {
    const cells = () => [...document.querySelectorAll("[data-cell]")];
    const before = new Map(cells().map((cell) => [cell.dataset.cell, cell.value]));
    setTimeout(() => cells()
      .filter((cell) => cell.matches("input") && !cell.readOnly)
      .filter((cell) => cell.value !== (before.get(cell.dataset.cell) ?? ""))
      .forEach(changed));
  });

  // Enter in a form arrives as a click on its first button, if it has one.
  const CLICKED = "a[href], button, summary, input[type=submit], [role=button], [role=tab]";
  on("click", (event) => {
    const clicked = event.target.closest(CLICKED);
    if (clicked) tell("click", words(clicked));
  });
  let isEnterDown = false;
  on("keydown", (event) => { isEnterDown = event.key === "Enter"; });
  on("keyup", () => { isEnterDown = false; });
  on("submit", (event) => { if (isEnterDown && !event.submitter) tell("click", "Enter"); });
})()"""


class Steps:
    """Make it before the job's first page is opened, and end with `steps.assert_within(...)`."""

    def __init__(self, page):
        self.counted = []
        self._page, self._fields = page, set()
        page.context.expose_binding("countStep", self._heard)
        page.context.add_init_script(_LISTENER)
        page.context.on("page", self._watch)
        self._watch(page)

    def _watch(self, tab):
        tab.on("domcontentloaded", self._loaded)

    def _loaded(self, tab):
        if tab.url != "about:blank":
            self.counted.append(("page load", urlsplit(tab.url).path))

    def _heard(self, source, kind, document, what, key):
        if kind == "field":
            field = (document, key)
            if field in self._fields:
                return
            self._fields.add(field)
        self.counted.append((kind, what))

    def _count(self, kind):
        return sum(counted == kind for counted, _ in self.counted)

    @property
    def page_loads(self):
        return self._count("page load")

    @property
    def fields(self):
        return self._count("field")

    @property
    def clicks(self):
        return self._count("click")

    def __str__(self):
        total = f"{self.page_loads} page loads, {self.fields} fields, {self.clicks} clicks"
        lines = [
            what if kind == "page load" else f"    {kind}: {what}" for kind, what in self.counted
        ]
        return "\n".join([total, *lines])

    def assert_within(self, *, page_loads, fields, clicks):
        # Waits for what the browser has yet to tell.
        self._page.wait_for_load_state()
        self._page.evaluate("new Promise((resolve) => setTimeout(resolve))")
        assert 0 < self.page_loads <= page_loads, str(self)
        assert 0 < self.fields <= fields, str(self)
        assert 0 < self.clicks <= clicks, str(self)
