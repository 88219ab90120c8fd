"""What changed between two versions, in the editor's words."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.audit.presentation import Difference, json_differences

from ..procedures.checks.wellformed import draft_content
from ..procedures.shapes import ROOT, Shape
from .labels import choice_label, label_of, row_title
from .typed import as_text, is_composite


def _children(shape: Shape, value: Any) -> dict[Any, tuple[str, Shape, Any]]:
    """Title, shape and value, by a key that stays with a row when it moves."""
    if shape.kind == "table":
        return {key: (key, shape.item, one) for key, one in (value or {}).items()}
    if shape.kind == "list":
        titles = [row_title(row, index) for index, row in enumerate(value or [])]
        return {
            (title, titles[:index].count(title)): (title, shape.item, value[index])
            for index, title in enumerate(titles)
        }
    return {
        key: (label_of(shape.model, key), one.shape, (value or {}).get(key, one.default))
        for key, one in shape.members.items()
    }


def _shown(shape: Shape, value: Any) -> str:
    if value is None:
        return ""
    if shape.kind == "flag":
        return _("yes") if value else _("no")
    if shape.kind == "choice" and isinstance(value, str):
        return choice_label(value, shape.model) or value
    if not is_composite(shape):
        return as_text(value, shape)
    stated = [
        f"{title}: {f'({text})' if is_composite(inner) else text}"
        for key, (title, inner, one) in _children(shape, value).items()
        if (not shape.members or key in value) and (text := _shown(inner, one))
    ]
    return "; ".join(stated) or "–"


def _between(shape: Shape, old: Any, new: Any, where: list[str]) -> Iterator[Difference]:
    if not is_composite(shape) or (shape.kind == "group" and None in (old, new)):
        texts = _shown(shape, old), _shown(shape, new)
        if texts[0] != texts[1]:
            yield Difference(" › ".join(where), *texts)
        return
    before, after = _children(shape, old), _children(shape, new)
    for key, (title, inner, _value) in {**after, **before}.items():
        values = (side[key][2] if key in side else None for side in (before, after))
        yield from _between(inner, next(values), next(values), [*where, title])
    if shape.kind == "list":
        kept = before.keys() & after.keys()
        orders = [", ".join(key[0] for key in side if key in kept) for side in (before, after)]
        if orders[0] != orders[1]:
            yield Difference(" › ".join([*where, _("order of rows")]), *orders)


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Difference]:
    return list(_between(ROOT, old, new, []))


def audited_differences(old: Any, new: Any) -> list[Difference]:
    """Content that was written directly in the database may fit no form, and is shown as it is."""
    try:
        for content in filter(None, (old, new)):
            draft_content(content)
    except ValidationError:
        return list(json_differences(_("definition"), old, new))
    return differences(old or {}, new or {})
