import io
from pathlib import Path

import openpyxl

FILES = Path(__file__).parents[1] / "data" / "files"


def xlsx(*sheets, merged=(), epoch=None):
    """Each sheet is a list of rows. A cell may be a pair of its value and its number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for index, rows in enumerate(sheets, 1):
        page = book.create_sheet(f"List{index}")
        for number, row in enumerate(rows, 1):
            for column, cell in enumerate(row, 1):
                value, number_format = cell if isinstance(cell, tuple) else (cell, None)
                written = page.cell(number, column, value)
                written.number_format = number_format or written.number_format
        for span in merged:
            page.merge_cells(span)
    target = io.BytesIO()
    book.save(target)
    return target.getvalue()


def sheets_of(response):
    """The rows of a downloaded workbook, by the sheets' names."""
    book = openpyxl.load_workbook(io.BytesIO(response.getvalue()))
    return {page.title: list(page.values) for page in book}


def certificate_details(standard):
    """What the import of corrections asks for besides the table."""
    return {
        "channel": standard.channels.first().pk,
        "number": "K-1",
        "issuer": "Sample institute",
        "calibrated_on": "2026-01-05",
        "valid_until": "2028-01-05",
        "usual_coverage_factor": "2",
    }
