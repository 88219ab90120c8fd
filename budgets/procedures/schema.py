"""What the stored formats share. They keep order in lists, since jsonb forgets that of keys."""

from collections.abc import Iterable
from decimal import Decimal
from functools import cache, lru_cache
from typing import Annotated, Any, Self

from django.utils import translation
from pydantic import AfterValidator, BaseModel, ConfigDict

from calibration_lab.numbers import canonical, format_number, is_czech, parse_number

from ..engine.messages import N_, Message

LANGUAGES = ("en", "cs")


class Schema(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False
    )

    @classmethod
    def unchecked(cls, fields: dict[str, Any]) -> Self:
        """For what is made by the thousand, from figures that were checked already. `fields` has
        every field in order, each of its exact type. `model_construct` is no quicker than
        validating."""
        made = object.__new__(cls)
        _set_fields(made, fields)
        _set_given(made, _field_names(cls))
        _set_extra(made, None)
        _set_private(made, None)
        return made


# Pydantic's slots, through their descriptors: `object.__setattr__` takes twice as long.
_set_fields, _set_given, _set_extra, _set_private = (
    vars(BaseModel)[slot].__set__
    for slot in (
        "__dict__",
        "__pydantic_fields_set__",
        "__pydantic_extra__",
        "__pydantic_private__",
    )
)


@cache
def _field_names(schema: type[Schema]) -> set[str]:
    return set(schema.model_fields)


def _number(text: str) -> str:
    number = parse_number(text)
    if number is None:
        raise ValueError(translation.gettext(N_("“%(text)s” is not a number.")) % {"text": text})
    return canonical(number)


# A decimal with the digits that its author wrote.
Number = Annotated[str, AfterValidator(_number)]


class Text(Schema):
    en: str = ""
    cs: str = ""

    def in_language(self, language: str | None = None) -> str:
        return (self.cs or self.en) if is_czech(language) else (self.en or self.cs)

    def __str__(self) -> str:
        return self.in_language()

    def __bool__(self) -> bool:
        return bool(self.en or self.cs)


def joined(texts: Iterable[Text], separator: str = " ") -> Text:
    unique = list(dict.fromkeys(texts))
    return Text(**{name: separator.join(t.in_language(name) for t in unique) for name in LANGUAGES})


def worded(template: str, /, **params: object) -> Text:
    """A catalogue message in both languages. Parameters may be Texts and Decimals."""
    return _worded(template, params) if params else _plainly_worded(template)


@cache
def _plainly_worded(template: str) -> Text:
    return _worded(template, {})


@lru_cache(maxsize=2048)
def _translated(template: str, language: str) -> str:
    with translation.override(language):
        return translation.gettext(template)


def _shown(value: object, language: str) -> str:
    if isinstance(value, Decimal):
        return format_number(value, language)
    if isinstance(value, Text):
        return value.in_language(language)
    if isinstance(value, (str, int, float)):
        return str(value)
    with translation.override(language):
        return str(value)


def _worded(template: str, params: dict[str, object]) -> Text:
    texts = {}
    for language in LANGUAGES:
        values = {name: _shown(value, language) for name, value in params.items()}
        texts[language] = _translated(template, language) % values
    return Text(**texts)


def from_engine(message: Message) -> Text:
    params = {
        name: number if (number := parse_number(text)) is not None else text
        for name, text in message.params.items()
    }
    return worded(message.template, **params)
