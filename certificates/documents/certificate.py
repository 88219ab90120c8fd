"""The certificate's PDF, from its snapshot and nothing else."""

import textwrap
from itertools import takewhile
from typing import Any

from budgets.engine.messages import N_
from budgets.procedures.presentation.budgets import budget_headings, budget_tables
from budgets.procedures.presentation.charts import result_charts
from budgets.procedures.presentation.curves import curve_sections
from budgets.procedures.presentation.page import advice_context
from budgets.procedures.presentation.tables import result_tables
from budgets.procedures.presentation.voice import Voice
from budgets.procedures.schema import worded
from budgets.runs.readings_view import Facts
from calibration_lab.files.pictures import SIGNATURE_MM, STAMP_MM
from calibration_lab.pdf import render_pdf

from ..snapshot import Snapshot
from ..verification.codes import qr_svg
from .colours import ink
from .equipment import cited_equipment
from .facts import general_facts, instrument_facts, method_facts, plain_text
from .frame import STYLESHEET, document_html, image
from .naming import naming, replacement_notice
from .statements import conformity_statements, uncertainty_statements, wording

_CHART_INCHES = {"full": 1.8, "compact": 1.25}
_PARTICULARS = {"item", "customer"}
_OPENING = {*_PARTICULARS, "approval"}
# Particulars stand side by side while their values take few lines in half of the page.
_HALF_CHARACTERS, _HALF_LINES = 30, 30
_SIGNATURES_IN_A_ROW = 3


def _watermark(snapshot: Snapshot, voice: Voice) -> str:
    if not snapshot.number:
        return voice.plain(worded(N_("PREVIEW")))
    return voice.plain(worded(N_("SPECIMEN"))) if snapshot.laboratory.is_demo else ""


def _fits_in_a_half(facts: Facts) -> bool:
    lines = (line for _label, value in facts if value for line in plain_text(value).splitlines())
    return sum(len(textwrap.wrap(line, _HALF_CHARACTERS)) for line in lines) <= _HALF_LINES


def _arrangement(snapshot: Snapshot, *particulars: Facts) -> dict[str, Any]:
    """The sections' templates. A replacement's changes stand after those that open it."""
    is_compact = snapshot.layout.style == "compact"
    is_full = not is_compact and snapshot.document != "simplified"
    order = snapshot.layout.section_order(is_full=is_full)
    opening = list(takewhile(_OPENING.__contains__, order))
    has_halves = is_compact and all(map(_fits_in_a_half, particulars))
    paired = 2 if has_halves and set(opening[:2]) == _PARTICULARS else 0
    templates = [f"certificates/documents/sections/{name}.html" for name in order]
    return {
        "is_compact": is_compact,
        "has_cover": is_full and set(opening) >= _PARTICULARS,
        "side_by_side": templates[:paired],
        "opening": templates[paired : len(opening)],
        "following": templates[len(opening) :],
    }


def _results(snapshot: Snapshot, voice: Voice) -> dict[str, Any]:
    layout, colour = snapshot.layout, ink(snapshot.layout.colour)
    shown = (snapshot.definition, snapshot.measurement, snapshot.results, voice)
    height = _CHART_INCHES[layout.style]
    return {
        "tables": result_tables(*shown, columns=layout.columns),
        "charts": result_charts(*shown, height=height, colour=colour)
        if layout.prints_charts
        else [],
        "curves": curve_sections(
            *shown[1:], with_charts=layout.prints_curve_charts, height=height + 0.3, colour=colour
        ),
        "budgets": budget_tables(*shown) if snapshot.prints_budgets else [],
        "budget_headings": budget_headings(voice),
        **advice_context(*shown),
    }


def _signatories(snapshot: Snapshot, voice: Voice) -> list[list[tuple[Any, ...]]]:
    """In rows, each with a role, a name and the picture of a signature."""
    roles = [
        *((naming(snapshot).performed_by, person) for person in snapshot.calibrated_by),
        (worded(N_("Approved by")), snapshot.approved_by),
    ]
    signed = [
        (
            voice.text(role),
            person,
            image(person.signature, SIGNATURE_MM) if person and snapshot.number else "",
        )
        for role, person in roles
    ]
    starts = range(0, len(signed), _SIGNATURES_IN_A_ROW)
    return [signed[start : start + _SIGNATURES_IN_A_ROW] for start in starts]


def certificate_html(snapshot: Snapshot) -> str:
    voice, laboratory = Voice.of(snapshot.language), snapshot.laboratory
    names, equipment = naming(snapshot), cited_equipment(snapshot)
    # One chamber may serve in two roles.
    others = {
        (device.equipment_id, str(device), device.channel_name): device
        for _role, device in equipment
        if not device.certificate
    }
    issued = (voice.say(N_("Date of issue")), voice.day(snapshot.issued_on))
    general = [*general_facts(snapshot, voice), issued]
    instrument = instrument_facts(snapshot, voice)
    return document_html(
        "certificate.html",
        snapshot,
        title=names.title,
        names=names,
        reference=snapshot.number,
        replaces=snapshot.replaces and replacement_notice(snapshot, snapshot.replaces.number),
        watermark=_watermark(snapshot, voice),
        qr=qr_svg(snapshot.verify_url),
        is_accredited=snapshot.is_accredited,
        mark=image(laboratory.accreditation_mark) if snapshot.is_accredited else "",
        stamp=image(laboratory.stamp, STAMP_MM) if snapshot.number else "",
        signatories=_signatories(snapshot, voice),
        general=general,
        instrument=instrument,
        method=method_facts(snapshot, voice),
        equipment_used=[(role, device) for role, device in equipment if device.certificate],
        other_equipment=list(others.values()),
        wording={
            n: wording(snapshot, n) for n in ("traceability", "item", "reproduction", "closing")
        },
        uncertainty=uncertainty_statements(snapshot),
        conformity=conformity_statements(snapshot),
        **_results(snapshot, voice),
        **_arrangement(snapshot, general, instrument),
    )


def certificate_pdf(snapshot: Snapshot, **options: Any) -> bytes:
    """`options` go to WeasyPrint."""
    return render_pdf(certificate_html(snapshot), STYLESHEET, **options)
