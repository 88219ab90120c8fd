"""Today's names of the records that audit events refer to, with one query for each kind."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from django.db import models

Reference = tuple[type[models.Model], str]


def has_name(model: type[models.Model]) -> bool:
    return model.__str__ is not models.Model.__str__


def _joins(model: type[models.Model], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A name may be made of its neighbours', and a neighbour with no page is named by its own."""
    yield prefix, model
    if not prefix or (prefix.count("__") == 1 and not hasattr(model, "get_absolute_url")):
        for field in model._meta.concrete_fields:
            related: Any = field.related_model
            if related and has_name(related):
                yield from _joins(related, f"{prefix}{field.name}__")


@cache
def _light_rows(model: type[models.Model]) -> models.QuerySet[Any]:
    joins = dict(_joins(model))
    bulky = [
        prefix + field.name
        for prefix, joined in joins.items()
        for field in joined._meta.concrete_fields
        if isinstance(field, models.JSONField | models.BinaryField)
    ]
    paths = [prefix.removesuffix("__") for prefix in joins if prefix]
    rows = model._base_manager.defer(*bulky)
    return rows.select_related(*paths) if paths else rows


def names_of(references: Iterable[Reference]) -> dict[Reference, str]:
    """A record that has been removed has none."""
    wanted = defaultdict(set)
    for model, key in references:
        if key.isdecimal() and has_name(model):
            wanted[model].add(key)
    return {
        (model, str(record.pk)): str(record)
        for model, keys in wanted.items()
        for record in _light_rows(model).filter(pk__in=keys)
    }
