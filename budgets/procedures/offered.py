"""The approved procedures, as forms and lists offer them."""

import json
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any
from unicodedata import normalize

from django.db.models import TextField
from django.db.models.functions import Cast

from calibration_lab.laboratory.measurement_fields import GENERAL
from calibration_lab.laboratory.procedure_select import Offer, ProcedureSelect

from .definition import Definition
from .fitting import Measures, best_fitting, fields_of
from .models import ProcedureVersion


@lru_cache(maxsize=200)
def definition_in(content: str) -> Definition:
    return Definition.model_validate(json.loads(content))


def current_contents(*, with_retired: bool = False) -> dict[int, str]:
    """The latest approved definition of each procedure as JSON, by which what follows from it can
    be remembered. By the procedure's id, in the order of titles."""
    approved = ProcedureVersion.objects.filter(state=ProcedureVersion.State.APPROVED)
    if not with_retired:
        approved = approved.filter(procedure__is_active=True)
    latest = approved.order_by("procedure_id", "-number").distinct("procedure_id").values("pk")
    rows = ProcedureVersion.objects.filter(pk__in=latest)
    texts = rows.values_list("procedure_id", Cast("content", TextField()))
    return dict(sorted(texts, key=lambda row: _title_in(row[1])))


def _title_in(content: str) -> str:
    return normalize("NFD", str(definition_in(content).title).lower())


def current_definitions(*, with_retired: bool = False) -> dict[int, Definition]:
    contents = current_contents(with_retired=with_retired)
    return {pk: definition_in(content) for pk, content in contents.items()}


def measured_by(channels: Iterable[Any]) -> list[Measures]:
    """Of an instrument's or a type's channels."""
    return [(channel.unit, channel.quantity_kind) for channel in channels]


def offer_by_field(field: Any, channels: Sequence[Measures] = ()) -> None:
    """Group a form's ModelChoiceField of procedures. It accepts what it did."""
    definitions = current_definitions(with_retired=True)
    procedures = list(field.queryset)
    offers = [
        Offer(
            str(one.pk),
            one.code,
            str(one),
            fields_of(definitions[one.pk]) if one.pk in definitions else [GENERAL],
        )
        for one in procedures
    ]
    offered = [definitions[one.pk] for one in procedures if one.pk in definitions]
    field.widget = ProcedureSelect(
        offers, fitting=best_fitting(offered, channels), empty=field.empty_label
    )
    field.widget.is_required = field.required
