"""The measurement record, and the report on an instrument rejected at inspection."""

from typing import Any

from budgets.engine.messages import N_
from budgets.procedures.presentation.budgets import budget_headings, budget_tables
from budgets.procedures.presentation.grouping import is_plain
from budgets.procedures.presentation.page import results_context
from budgets.procedures.presentation.voice import Voice
from budgets.procedures.schema import Text, worded
from budgets.runs.assembly import dossier_of
from budgets.runs.dossier import Dossier
from budgets.runs.logs.times import shift_text
from budgets.runs.models import Run
from budgets.runs.readings_view import point_title, record_context
from calibration_lab.printing import Document

from .facts import general_facts, instrument_facts, procedure_facts
from .frame import STYLESHEET, document_html
from .naming import naming
from .statements import result_statements


def _document(kind: str, title: Text, run: Run, dossier: Dossier, **context: Any) -> Document:
    voice = Voice.of(dossier.language)
    mark = N_("DRAFT") if not run.frozen else N_("SPECIMEN") if dossier.laboratory.is_demo else ""
    shown = {
        **record_context(dossier, voice),
        "title": title,
        "reference": voice.plain(worded(N_("no."))) + f" {run.pk}",
        "run": run,
        "watermark": mark and voice.plain(worded(mark)),
        "general": general_facts(dossier, voice),
        "instrument": instrument_facts(dossier, voice),
        **context,
    }
    del shown["dossier"]
    html = document_html(f"{kind}.html", dossier, **shown)
    return Document(html, STYLESHEET, f"{kind}-{run.pk}.pdf")


def record_document(run: Run) -> Document:
    dossier = dossier_of(run)
    voice = Voice.of(dossier.language)
    shown = (dossier.definition, dossier.measurement, dossier.results, voice)
    by_moment: dict[tuple[str, str], list[Any]] = {}
    for reading in dossier.readings:
        by_moment.setdefault((reading.point, reading.author), []).append(reading.at)
    nominals = dossier.struck_points | {
        point.key: voice.number(point.nominal, point.unit) for point in dossier.results.points
    }
    if not is_plain(dossier.definition):
        nominals |= {p.key: point_title(dossier, p, voice) for p in dossier.measurement.points}
    return _document(
        "record",
        worded(N_("Measurement record")),
        run,
        dossier,
        method=procedure_facts(dossier, voice),
        entered=[
            (nominals.get(key, ""), who, min(at), max(at)) for (key, who), at in by_moment.items()
        ],
        logged=[
            (nominals.get(one.point, ""), one, shift_text(one.shift) if one.shift else "")
            for one in dossier.logged_windows
        ],
        log_files=list({(one.file_name, one.sha256): None for one in dossier.logged_windows}),
        statements=result_statements(dossier),
        budgets=budget_tables(*shown),
        budget_headings=budget_headings(voice),
        **results_context(*shown),
    )


def rejection_document(run: Run) -> Document:
    dossier = dossier_of(run)
    return _document("rejection", naming(dossier).rejection_title, run, dossier)


def record_pdf(run: Run) -> bytes:
    return record_document(run).pdf()


def rejection_pdf(run: Run) -> bytes:
    return rejection_document(run).pdf()
