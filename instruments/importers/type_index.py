"""Finding the catalogue's types from the cells of a table."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from ..equipment.models import EquipmentType


def _plain(text: str) -> str:
    """Without case or accents. Punctuation counts: a PG-1.6 is not a PG-16."""
    letters = unicodedata.normalize("NFD", " ".join(text.lower().split()))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def type_key(maker: str, model: str) -> tuple[str, str]:
    return _plain(maker), _plain(model)


class TypeIndex:
    def __init__(self) -> None:
        self._by_key: dict[tuple[str, str], EquipmentType] = {}
        self._by_text: defaultdict[str, set[EquipmentType]] = defaultdict(set)
        for found in EquipmentType.objects.prefetch_related("channels"):
            self._by_key[type_key(found.manufacturer, found.model)] = found
            for text in filter(None, (found.model, str(found), found.external_id)):
                self._by_text[_plain(text)].add(found)

    def known(self) -> Iterable[tuple[str, str]]:
        return self._by_key.keys()

    def of_maker(self, maker: str, model: str) -> EquipmentType | None:
        return self._by_key.get(type_key(maker, model)) if self._by_key else None

    def named(self, text: str) -> EquipmentType:
        """By its designation, with or without its maker, or by its external identifier."""
        found = self._by_text.get(_plain(text), set())
        if len(found) == 1:
            return next(iter(found))
        problem = _("The catalogue has no type “%(text)s”. Add it first, or leave this empty.")
        if found:
            problem = _("Several makers have a type “%(text)s”. Write the maker before it.")
        raise ValidationError({"equipment_type": problem % {"text": text}})
