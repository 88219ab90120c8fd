"""The laboratory's own fields, as a certificate states them."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils import translation

from instruments.equipment.models import Equipment, OwnField
from instruments.equipment.models.own_fields import Value

from ..engine.messages import N_
from ..procedures.schema import LANGUAGES, Text, worded
from ..runs.dossier import StatedField
from ..runs.keeping import looked_up
from ..runs.models import Run
from .progress import item_of

_SAMPLES: dict[str, Value] = {
    OwnField.Kind.NUMBER: "123.40",
    OwnField.Kind.DATE: "2000-01-31",
    OwnField.Kind.YES_NO: True,
}


def _in_use(ids: Sequence[int]) -> list[OwnField]:
    """Nobody keeps the values of a retired field up to date, so none is printed."""
    return list(OwnField.objects.filter(pk__in=ids, is_active=True)) if ids else []


def _in_both_languages(field: OwnField, value: Value | None) -> Text:
    texts = {}
    for language in LANGUAGES:
        with translation.override(language):
            texts[language] = field.worded(value)
    return Text(**texts)


def _stated(field: OwnField, value: Text) -> StatedField:
    label = Text(cs=field.label_cs, en=field.label_en)
    return StatedField.model_validate(
        {"id": field.pk, "of": field.of, "label": label, "value": value}
    )


def _order_values(run: Run, customer_id: int | None) -> Mapping[str, Value]:
    """An order tells nothing to anyone but the customer who placed it."""
    item = item_of(run.pk) or (item_of(run.replaces_id) if run.replaces_id else None)
    return item.order.own_fields if item and item.order.customer_id == customer_id else {}


@looked_up
def _stated_fields(run: Run, ids: tuple[int, ...]) -> list[StatedField]:
    if not (fields := _in_use(ids)):
        return []
    cards = Equipment.objects.values_list("customer", "own_fields")
    owner_id, of_instrument = cards.get(pk=run.equipment_id)
    customer_id, as_issued = owner_id, list[Any]()
    if run.replaces_id:
        originals = Run.objects.values_list("frozen__customer__id", "frozen__own_fields")
        customer_id, as_issued = originals.get(pk=run.replaces_id)
    values = {**of_instrument, **_order_values(run, customer_id)}
    texts = {field.pk: _in_both_languages(field, values.get(field.key)) for field in fields}
    if customer_id != owner_id:
        # The card is a later owner's, so the instrument has only what the original stated.
        original = {one["id"]: Text(**one["value"]) for one in as_issued or ()}
        of_card = [field.pk for field in fields if field.of == OwnField.Of.INSTRUMENT]
        texts |= {pk: original.get(pk, Text()) for pk in of_card}
    return [_stated(field, texts[field.pk]) for field in fields if texts[field.pk]]


def stated_fields(run: Run, ids: Sequence[int]) -> list[StatedField]:
    """Those among `ids` that the run's instrument and order have a value for, in their order."""
    return list(_stated_fields(run, tuple(ids)))


def _sample(field: OwnField) -> Text:
    if field.kind in _SAMPLES:
        return _in_both_languages(field, _SAMPLES[field.kind])
    return worded(N_("Sample value"))


def sample_fields(ids: Sequence[int]) -> list[StatedField]:
    """For a preview."""
    return [_stated(field, _sample(field)) for field in _in_use(ids)]
