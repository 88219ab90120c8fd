"""A report as a file."""

from collections.abc import Callable

from django.http import HttpResponse
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab import __version__
from calibration_lab.files.http import file_response
from calibration_lab.files.services import PDF
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.printing import Document
from calibration_lab.tables.writer import Sheet, spreadsheet_response

from .models import Reported
from .report import Note, Report, Table


def _document(record: Reported, report: Report) -> Document:
    context = {
        "record": record,
        "report": report,
        "laboratory": Laboratory.current(),
        "today": timezone.localdate(),
        "version": __version__,
    }
    html = render_to_string("studies/report_pdf.html", context)
    return Document(html, "studies/print.css", f"{report.title[:120]}.pdf")


def report_document(record: Reported, report: Callable[[], Report]) -> Document:
    return _document(record, report())


def pdf_response(record: Reported, report: Report) -> HttpResponse:
    document = _document(record, report)
    return file_response(document.pdf(), name=document.file_name, media_type=PDF, inline=True)


def _sheets(report: Report) -> list[Sheet]:
    """Tables of one title and headings share a sheet, with their section as a first column."""
    overview = [[label, value] for label, value in report.facts if value not in ("", None)]
    overview += [[None, note.text] for note in report.notices]
    tables: dict[tuple[str, ...], list[tuple[str, Table]]] = {}
    for section in report.sections:
        for part in section.parts:
            if isinstance(part, Note):
                overview.append([section.title, part.text])
            elif isinstance(part, Table) and part.rows:
                key = (part.title, *map(str, part.headings))
                tables.setdefault(key, []).append((section.title, part))
    sheets = [Sheet(_("Overview"), [_("Title"), report.title], overview)]
    for (title, *headings), alike in tables.items():
        is_named = alike[0][0] != title
        rows = [[*[name] * is_named, *row] for name, table in alike for row in table.rows]
        sheets.append(Sheet(title, [*[_("Part of the study")] * is_named, *headings], rows))
    return sheets


def workbook_response(report: Report, form: str = "xlsx") -> HttpResponse:
    return spreadsheet_response(_sheets(report), name=report.title, form=form)
