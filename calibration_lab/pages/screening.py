"""Refuses unfit characters in every form: `MarkedField`, which all of them use, calls this."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.core.validators import ProhibitNullCharactersValidator

from ..characters import all_tidied, first_unfit, named_refusal, texts_in


class TableTextField(forms.CharField):
    """Cells for the reader of tables, which screens those that it takes, by row and column."""


def is_screened(field: forms.Field) -> bool:
    """Passwords and searches are neither stored as text nor printed, and a choice is not typed."""
    is_typed = isinstance(field.widget, forms.widgets.Input | forms.Textarea)
    is_exempt = isinstance(field.widget, forms.PasswordInput | forms.SearchInput)
    return is_typed and not is_exempt and not isinstance(field, TableTextField | forms.ChoiceField)


def _is_one_line(field: forms.Field) -> bool:
    return isinstance(field.widget, forms.TextInput)


@dataclass
class _Screen:
    field: forms.Field

    def __call__(self, value: Any) -> None:
        if self.field.disabled:
            return
        for _path, text in texts_in(value):
            if unfit := first_unfit(text, one_line=_is_one_line(self.field)):
                raise named_refusal(self.field.label, unfit)


def screen(field: forms.Field) -> None:
    """It takes the place of Django's own check, which knows only the null character."""
    if is_screened(field):
        replaced = _Screen | ProhibitNullCharactersValidator
        others = [one for one in field.validators if not isinstance(one, replaced)]
        field.validators = [_Screen(field), *others]


def tidied_data(field: forms.Field, data: Any) -> Any:
    return all_tidied(data, one_line=_is_one_line(field)) if is_screened(field) else data
