"""What the order's form is told as it is filled in: its fields' texts, and their source."""

from collections.abc import Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.template.loader import render_to_string

from calibration_lab.numbers import format_number

from ..customers.models import Customer
from ..equipment.intervals import interval_of
from ..equipment.models import Equipment, EquipmentType
from ..equipment.specifications import FIGURES, KEYS, methods
from .models import OrderItem, terms_in_words
from .points import format_channel_points, format_points
from .serial_numbers import Arrival, identify, parse_serial_numbers
from .terms import Offered, Terms, last_terms, starting_terms, terms_of_type

# Shown in the field, where it can be changed, for a new instrument whose type has no interval.
PROPOSED_MONTHS = 12


def _texts(terms: Terms, months: int | None) -> dict[str, str]:
    """By the names of the form's fields. What is not offered is left out."""
    item = OrderItem(**terms.values)
    texts = {
        "procedure": item.procedure,
        "points": format_points(item.points) or format_channel_points(item.channel_points),
        "interval_months": str(months or ""),
    }
    texts = {name: text for name, text in texts.items() if text}
    if item.specification:
        stated = {key: item.specification.get(key, "") for key in KEYS}
        texts |= {k: format_number(text) if k in FIGURES else text for k, text in stated.items()}
        texts["keeps_point_limits"] = "on" if item.keeps_point_limits else ""
    return texts


def _shown(terms: Terms, owner: Equipment | EquipmentType, offered: Offered) -> dict[str, Any]:
    item = OrderItem(**terms.values)
    if not item.points:
        item.channel_points = item.channel_points or terms.shown_points
    words = terms_in_words(item, list(owner.channels.all()), offered)
    return {"day": terms.day, "terms": words, "item": item}


def _hint(owner: Equipment | EquipmentType | None) -> str:
    """For the empty field of points, so that it shows what the channels are called."""
    names = [channel.name or channel.unit for channel in owner.channels.all()] if owner else []
    return "\n".join(f"{name}: …" for name in names) if names[1:] else ""


def offer_for_item(equipment: Equipment | None, found: EquipmentType | None) -> dict[str, Any]:
    offered = methods()
    owner: Equipment | EquipmentType
    if equipment:
        owner, terms = equipment, starting_terms(equipment, offered)
        usual = equipment.equipment_type.interval_months if equipment.equipment_type else None
        months = equipment.interval_months if interval_of(equipment) else usual
    elif found:
        owner, terms = found, terms_of_type(found, offered)
        months = found.interval_months if interval_of(found) else PROPOSED_MONTHS
    else:
        return {"fields": _texts(Terms({}), PROPOSED_MONTHS), "html": "", "hint": ""}
    html = render_to_string("instruments/order_offer.html", _shown(terms, owner, offered))
    return {"fields": _texts(terms, months), "html": html, "hint": _hint(owner)}


def _returning(arrivals: Sequence[Arrival], offered: Offered) -> dict[Equipment, Terms]:
    known = [arrival.known for arrival in arrivals if arrival.known and not arrival.problem]
    return {one: last for one in known if (last := last_terms(one, offered))}


def offer_for_group(
    text: str, customer: Customer | None, found: EquipmentType | None
) -> dict[str, Any]:
    """The fields get the last terms where all are returning and had the same, or else the type's.
    A type that is only being described is not saved yet."""
    offered, problems = methods(), []
    try:
        arrivals = identify(parse_serial_numbers(text), customer, found)
    except ValidationError as error:
        arrivals, problems = [], error.messages
    last = _returning(arrivals, offered)
    stored = found if found and found.pk else None
    terms = terms_of_type(stored, offered) if stored else Terms({})
    context: dict[str, Any] = {"usual": stored and _shown(terms, stored, offered)}
    all_return = bool(last) and len(last) == len(arrivals)
    earlier = [one.values for one in last.values()]
    if all_return and all(one == earlier[0] for one in earlier):
        terms, context = Terms({**terms.values, **earlier[0]}), {}
    new = [arrival for arrival in arrivals if not (arrival.known or arrival.problem)]
    proposed = PROPOSED_MONTHS if new else None
    months = found.interval_months if found and interval_of(found) else proposed
    shown = {one: _shown(its, one, offered) for one, its in last.items()}
    context |= {
        "rows": [(one, shown.get(one.known) if one.known else None) for one in arrivals],
        "problems": [*problems, *(one.problem for one in arrivals if one.problem)][:3],
        "new": len(new),
        "refused": sum(bool(arrival.problem) for arrival in arrivals),
        "known": sum(bool(one.known and not one.problem) for one in arrivals),
    }
    return {
        "fields": _texts(terms, months),
        "html": render_to_string("instruments/order_arrivals.html", context),
        "count": render_to_string("instruments/order_count.html", context).strip(),
        "hint": _hint(stored or next(iter(last), None)),
        "returning": "all" if all_return else "some" if last else "",
    }
