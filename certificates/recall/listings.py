from collections import Counter, defaultdict
from typing import Any

import django_filters
from django.db.models import Case, Count, F, OuterRef, QuerySet, TextField, When
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.lists import Column, Listing

from ..listings import verdict_word
from ..traceability.listings import DAY, DOCUMENT, document_status, with_documents
from .comparison import Outcome
from .models import Finding, Recall

GRAVITY = Case(*(When(outcome=outcome, then=rank) for rank, outcome in enumerate(Outcome.values)))


def recalls() -> QuerySet[Any]:
    def counted(**which: Any) -> Any:
        own = Finding.objects.filter(recall=OuterRef("pk"), **which).values("recall")
        return Coalesce(own.annotate(n=Count("pk")).values("n"), 0)

    return Recall.objects.select_related("equipment", "channel__equipment").annotate(
        listed=counted(),
        **{name: counted(outcome=name) for name in Outcome.values if name != "listed"},
    )


def findings(recall: Recall | int) -> QuerySet[Any]:
    rows = Finding.objects.filter(recall=recall).defer("run__frozen")
    return with_customers(rows.select_related("run__equipment", "through__channel__equipment"))


def with_customers(rows: QuerySet[Any]) -> QuerySet[Any]:
    """`customer` is the id of whoever got the certificate, whoever owns the instrument now."""
    return with_documents(rows, "run__").annotate(
        customer=Case(
            When(run__certificate=None, then=F("run__equipment__customer")),
            default=F("run__certificate__customer"),
        ),
        customer_name=Coalesce(
            "run__certificate__customer_name",
            "run__equipment__customer__name",
            output_field=TextField(),
        ),
    )


def owner_name(name: str | None) -> Any:
    return name or _("the laboratory's own equipment")


def by_customer(recall: Recall) -> list[dict[str, Any]]:
    """Those with the most to be told first."""
    counts: dict[int, Counter[str]] = defaultdict(Counter)
    names = {}
    for customer, name, outcome in findings(recall).values_list(
        "customer", "customer_name", "outcome"
    ):
        counts[customer or 0][outcome] += 1
        names[customer or 0] = owner_name(name)
    rows = [
        {"id": pk, "name": names[pk], "all": found.total(), **{o: found[o] for o in Outcome.values}}
        for pk, found in counts.items()
    ]
    return sorted(rows, key=lambda row: (-row["flipped"], -row["moved"], str(row["name"])))


def route(finding: Finding) -> Any:
    return finding.through.channel if finding.through else _("directly")


def _largest_move(finding: Finding) -> Any:
    moves = (c.in_uncertainties for c in finding.changes if c.in_uncertainties is not None)
    return max(moves, default=None)


RECALLS = Listing[Any](
    title=_("Recalls"),
    columns=[
        Column(_("Recall"), str, sort="id", link=True),
        Column(_("Last known to be good"), lambda r: r.in_doubt_from),
        Column(_("Last day in doubt"), lambda r: r.in_doubt_until),
        Column(_("Calibrations"), lambda r: r.listed, numeric=True),
        Column(_("A verdict changes"), lambda r: r.flipped if r.recomputes else None, numeric=True),
        Column(
            _("Moves by more than U"), lambda r: r.moved if r.recomputes else None, numeric=True
        ),
        Column(_("Status"), lambda r: r.status),
    ],
    order="-id",
    empty=_("There has been no recall. Open one when a standard is found out of tolerance."),
)


class FindingFilter(django_filters.FilterSet):
    outcome = django_filters.ChoiceFilter(label=_("Effect"), choices=Outcome.choices)


FINDINGS = Listing[Any](
    title=_("Calibrations that rest on the standard"),
    columns=[
        DOCUMENT,
        Column(_("Effect"), lambda f: f.status, sort="effect", order_by=GRAVITY, link=True),
        Column(_("Instrument"), lambda f: f.run.equipment),
        Column(_("Customer"), lambda f: f.customer_name, sort="customer_name"),
        DAY,
        Column(_("Status"), document_status),
        Column(_("Largest move / U"), _largest_move, numeric=True),
    ],
    further_export_columns=[
        Column(_("Through the standard"), route),
        Column(_("Verdict as issued"), lambda f: verdict_word(f.verdict, f.verdict_is_partial)),
        Column(
            _("Verdict recomputed"), lambda f: verdict_word(f.new_verdict, f.verdict_is_partial)
        ),
    ],
    order="effect",
    search=["run__equipment__search_text", "run__certificate__search_text"],
    filters=FindingFilter,
    empty=_("No calibration rests on this standard in that time."),
)
