"""A recall's findings as a spreadsheet: all of them, or what one customer is to be sent."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from budgets.procedures.presentation.words import STAGES
from budgets.procedures.schema import Text
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.pages.lists import Column
from calibration_lab.pages.parts import Status
from calibration_lab.tables.writer import Sheet, spreadsheet_response
from instruments.customers.models import Customer

from ..listings import verdict_word
from ..traceability.listings import document_name, document_status
from .comparison import Change, Outcome
from .listings import GRAVITY, findings, owner_name
from .models import Recall


def _figure(label: Any, name: str) -> Column[Any]:
    def value(change: Any) -> Decimal | None:
        return Decimal(text) if (text := getattr(change, name)) else None

    return Column(label, value, numeric=True)


_COLUMNS = [
    Column(gettext_lazy("Channel"), lambda c: c.channel),
    Column(gettext_lazy("Stage"), lambda c: f"{_(STAGES[c.stage])} {c.series}".strip()),
    _figure(gettext_lazy("Nominal value"), "nominal"),
    Column(gettext_lazy("Unit of the point"), lambda c: c.nominal_unit),
    Column(gettext_lazy("Quantity"), lambda c: str(c.label)),
    Column(gettext_lazy("Unit"), lambda c: c.unit),
    _figure(gettext_lazy("As issued"), "value"),
    _figure(gettext_lazy("U as issued"), "expanded_uncertainty"),
    _figure(gettext_lazy("Recomputed"), "new_value"),
    _figure(gettext_lazy("U recomputed"), "new_expanded_uncertainty"),
    _figure(gettext_lazy("Difference"), "difference"),
    Column(
        gettext_lazy("Moves by more than U"),
        lambda c: None if c.outcome == Outcome.UNKNOWN else c.exceeds_uncertainty,
    ),
    Column(gettext_lazy("Verdict as issued"), lambda c: verdict_word(c.verdict)),
    Column(gettext_lazy("Verdict recomputed"), lambda c: verdict_word(c.new_verdict)),
]


def _remark(finding: Any) -> str:
    """The reason for what is missing, and what changes beside the figures."""
    others = (f"{d.label}: {d.old} → {d.new}" for d in getattr(finding, "differences", []))
    return "; ".join(filter(None, [str(Text(**finding.problem)), *others]))


def _rows(found: Any, effect: Callable[[Change], Status]) -> Iterator[list[Any]]:
    for finding in found.iterator(chunk_size=500):
        instrument = finding.run.equipment
        about = [
            owner_name(finding.customer_name),
            document_name(finding),
            document_status(finding),
            finding.day,
            instrument.name,
            instrument.serial_number,
            instrument.inventory_number,
        ]
        for change in finding.changes:
            yield [*about, *(column.value(change) for column in _COLUMNS), effect(change), None]
        # The certificate as a whole, where its rows do not tell all.
        if (remark := _remark(finding)) or not finding.points or finding.has_other_verdict:
            verdicts = map(verdict_word, (finding.verdict, finding.new_verdict))
            yield [*about, *[None] * (len(_COLUMNS) - 2), *verdicts, finding.status, remark]


def export(recall: Recall, customer_id: int | None, form: str) -> HttpResponse:
    found = findings(recall).order_by("customer_name", GRAVITY, "run")
    return export_rows(
        found,
        customer_id,
        form,
        title=gettext_lazy("Recall"),
        number=recall.pk,
        effect=lambda change: change.outcome.status,
    )


def export_rows(
    found: QuerySet[Any],
    customer_id: int | None,
    form: str,
    *,
    title: Any,
    effect: Callable[[Change], Status],
    number: int | None = None,
) -> HttpResponse:
    """A customer's file has nothing of any other's, and is in the language of their certificates.
    The id 0 stands for the laboratory's own equipment."""
    name, language = "", translation.get_language()
    laboratory = Laboratory.current()
    if customer_id == 0:
        found = found.filter(customer=None)
    elif customer_id is not None:
        if (customer := Customer.objects.filter(pk=customer_id).first()) is None:
            raise Http404
        found, name = found.filter(customer=customer_id), customer.name
        language = (customer.certificate_language or laboratory.certificate_language).split("+")[0]
    with translation.override(language):
        about = [_("Customer"), _("Certificate"), _("Status"), _("Date of calibration")]
        about += [_("Instrument"), _("Serial number"), _("Inventory number")]
        sheet = Sheet(
            str(title),
            [*about, *(column.label for column in _COLUMNS), _("Effect"), _("Note")],
            _rows(found, effect),
            preamble=[
                [laboratory.name],
                [_("Results as issued and recomputed. This table replaces no certificate.")],
                [],
            ],
        )
        name = " ".join(str(part) for part in (title, number, name) if part)
        return spreadsheet_response([sheet], name=name, form=form)
