"""The counter that holds the two jobs to their targets, on pages whose steps are known."""

import pytest

from tests.support.steps import Steps

PAGE = """<form method="post" action="/next">
  <input name="text"> <input name="day" type="date"> <input name="filled">
  <label><input type="checkbox" name="tick"> Tick</label>
  <select name="choice"><option>a<option>b</select>
  <input data-cell="step/a/nominal"> <input data-cell="step/a/readings/t/1">
  <details><summary>More</summary></details>
  <button>Save</button>
  <button type="button" onclick="filled.value = 1; tick.click();
    filled.dispatchEvent(new Event('input', {bubbles: true}))">Fill</button>
</form>"""


def test_what_the_user_does_is_counted_and_what_the_page_does_is_not(chromium):
    with chromium.new_context() as context:
        context.route("**/*", lambda route: route.fulfill(body=PAGE, content_type="text/html"))
        page = context.new_page()
        steps = Steps(page)
        page.goto("http://localhost/first")
        page.get_by_text("Fill").click()
        page.locator("[name=text]").press_sequentially("twice")
        page.fill("[name=day]", "2026-01-02")
        page.select_option("[name=choice]", "b")
        page.fill("[data-cell$=nominal]", "20")
        page.fill("[data-cell*=readings]", "20.1")
        page.get_by_text("More").click()
        page.evaluate("history.replaceState(null, '', '#here')")
        page.press("[name=text]", "Enter")
        page.wait_for_url("**/next")
        page.fill("[name=text]", "again")
        page.get_by_text("Tick").click()

        steps.assert_within(page_loads=2, fields=6, clicks=3)
        assert (steps.page_loads, steps.fields, steps.clicks) == (2, 6, 3), str(steps)
        with pytest.raises(AssertionError, match="field: step/a/nominal"):
            steps.assert_within(page_loads=2, fields=5, clicks=3)
