from typing import Any

import django_filters
from django.db.models import Case, Count, F, OuterRef, Q, QuerySet, Subquery, When
from django.utils.translation import gettext_lazy as _

from budgets.procedures.models import Procedure
from budgets.procedures.schema import Text
from calibration_lab.pages.lists import Column, Listing

from ...listings import verdict_word
from ...traceability.listings import DAY, DOCUMENT, document_status
from ..listings import with_customers
from ..models import Assessment, Impact
from .effects import Effect

GRAVITY = Case(*(When(outcome=effect, then=rank) for rank, effect in enumerate(Effect.values)))
LISTED = [(e.value, e.label) for e in Effect if e not in (Effect.SAME, Effect.PENDING)]


def _assessed(rows: QuerySet[Impact]) -> QuerySet[Any]:
    """An assessment holds for the comparison that the manager saw."""
    given = Assessment.objects.filter(certificate__run=OuterRef("run"), basis=OuterRef("basis"))
    return rows.annotate(assessment=Subquery(given.order_by("-pk").values("text")[:1]))


def affected() -> QuerySet[Any]:
    rows = Impact.objects.filter(outcome__in=[effect for effect, _label in LISTED])
    rows = rows.select_related("run__equipment", "run__setup__procedure_version__procedure")
    rows = rows.defer("run__frozen", "run__setup__procedure_version__content")
    return _assessed(with_customers(rows)).annotate(
        procedure_code=F("run__setup__procedure_version__procedure__code")
    )


def unassessed() -> QuerySet[Any]:
    return affected().filter(assessment=None, run__is_superseded=False)


def counts() -> dict[str, int]:
    is_pending = Q(outcome=Effect.PENDING)
    is_open = ~is_pending & Q(assessment=None, run__is_superseded=False)
    rows = _assessed(Impact.objects.exclude(outcome=Effect.SAME))
    return rows.aggregate(pending=Count("pk", filter=is_pending), open=Count("pk", filter=is_open))


def effect_words(effects: list[Any]) -> str:
    return "; ".join(str(Effect(effect).label) for effect in effects)


class ImpactFilter(django_filters.FilterSet):
    effect = django_filters.ChoiceFilter(label=_("Effect"), choices=LISTED, method="having")
    procedure = django_filters.ModelChoiceFilter(
        "run__setup__procedure_version__procedure",
        label=_("Procedure"),
        queryset=Procedure.objects.order_by("code"),
    )
    is_assessed = django_filters.TypedChoiceFilter(
        "assessment",
        "isnull",
        label=_("Assessed"),
        choices=[("yes", _("yes")), ("no", _("no"))],
        coerce=lambda choice: choice == "no",
    )

    def having(self, rows: QuerySet[Any], name: str, effect: str) -> QuerySet[Any]:
        return rows.filter(effects__contains=[effect])


AFFECTED = Listing[Any](
    title=_("Certificates affected by corrections"),
    columns=[
        DOCUMENT,
        Column(_("Effect"), lambda i: i.status, sort="effect", order_by=GRAVITY, link=True),
        Column(_("Further effects"), lambda i: effect_words(i.effects[1:])),
        Column(_("Instrument"), lambda i: i.run.equipment),
        Column(_("Customer"), lambda i: i.customer_name, sort="customer_name"),
        DAY,
        Column(_("Status"), document_status),
        Column(_("Assessed"), lambda i: bool(i.assessment)),
    ],
    further_export_columns=[
        Column(_("Procedure"), lambda i: str(i.run.setup.procedure_version)),
        Column(_("Verdict as issued"), lambda i: verdict_word(i.verdict, i.verdict_is_partial)),
        Column(
            _("Verdict recomputed"), lambda i: verdict_word(i.new_verdict, i.verdict_is_partial)
        ),
        Column(_("Note"), lambda i: str(Text(**i.problem))),
        Column(_("Assessment"), lambda i: i.assessment),
    ],
    order="effect",
    search=["run__equipment__search_text", "run__certificate__search_text"],
    filters=ImpactFilter,
    empty=_("No correction changes an issued certificate."),
)
