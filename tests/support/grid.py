"""The run page's grid, as browser tests use it."""

import re

from playwright.sync_api import expect

from tests.support.browser import log_in


def open_sheet(page, run, origin=""):
    page.set_viewport_size({"width": 1440, "height": 900})
    log_in(page, "technician")
    page.goto(origin + run.get_absolute_url())


def table_of(page, title):
    return page.locator("#grid").get_by_role("table", name=re.compile(re.escape(title)))


def type_cells(page, *texts):
    for text in texts:
        page.keyboard.type(text)
        page.keyboard.press("Enter")


def saved(page):
    expect(page.locator("#sheet-status")).to_have_text("Everything is saved.")
