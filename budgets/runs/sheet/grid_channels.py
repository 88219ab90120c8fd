"""The channels of a set-up's instruments that are read side by side, and so share a table."""

from collections.abc import Callable, Mapping, Sequence

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from instruments.equipment.kinds import kind_label
from instruments.equipment.models import Channel

from ...procedures.definition import Definition
from ..models import Run
from ..point_tests import name_of_test_on

# By run, its channel. An instrument that has no such channel is absent.
Counterparts = dict[int, Channel]


def first_of(counterparts: Counterparts) -> Channel:
    return next(iter(counterparts.values()))


def matched_channels(
    definition: Definition, channels: Mapping[Run, Sequence[Channel]]
) -> list[Counterparts]:
    """In the order of the first run's channels. Counterparts are of one test. For choice they are
    those that the runs were started with, or have one name, or one kind and unit."""
    sort = {
        channel.pk: (name_of_test_on(definition, "", channel), channel.nominal_value)
        for own in channels.values()
        for channel in own
    }
    started = {run.channel_id for run in channels}
    likenesses: list[Callable[[Channel, Channel], bool]] = [
        lambda a, b: a.pk in started and b.pk in started,
        lambda a, b: a.name == b.name,
        lambda a, b: (a.quantity_kind, a.unit) == (b.quantity_kind, b.unit),
        lambda a, b: len({a.quantity_kind, b.quantity_kind} - {""}) < 2,
    ]
    found: list[Counterparts] = []
    for run, own in channels.items():
        left = list(own)
        for is_like in likenesses:
            for counterparts in (one for one in found if run.pk not in one):
                model = first_of(counterparts)
                alike = (c for c in left if sort[c.pk] == sort[model.pk] and is_like(model, c))
                if match := next(alike, None):
                    counterparts[run.pk] = match
                    left.remove(match)
        found += [{run.pk: channel} for channel in left]
    return found


def channel_title(channel: Channel, among: Sequence[Channel]) -> str:
    """Such as "DC voltage, 10 V". The kind is named where it tells channels apart."""
    name = channel.name
    if name.isdigit():
        name = _("channel %(number)s") % {"number": name}
    has_kinds = len({one.quantity_kind for one in among}) > 1
    kind = kind_label(channel.quantity_kind) if has_kinds and channel.quantity_kind else ""
    if kind.casefold() in name.casefold() or name.casefold() in kind.casefold():
        return str(capfirst(max(name, kind, key=len) or channel.unit))
    return str(capfirst(f"{kind}, {name}"))
