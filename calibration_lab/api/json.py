"""JSON in which a number keeps its digits: 40.00 arrives as Decimal("40.00"), never as a float."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from typing import IO, Any

from django.utils.translation import gettext as _
from rest_framework import parsers, renderers
from rest_framework.exceptions import ParseError, ValidationError
from rest_framework.utils.encoders import JSONEncoder

from ..characters import Unfit
from ..errors import dotted
from ..numbers import canonical
from .problems import Path

# PostgreSQL stores neither of these, and UTF-8 has no lone surrogates.
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_DEEPEST = 40
_NUMBER = re.compile(r"[-.\d]{1,400}([eE][+-]?0*\d{1,3})?")


def _number(text: str) -> Decimal:
    if not _NUMBER.fullmatch(text):
        raise ValueError(_("“%(text)s” is not a number.") % {"text": text[:40]})
    return Decimal(text)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        [(key, _count)] = Counter(key for key, _value in pairs).most_common(1)
        raise ValueError(_("“%(key)s” is given twice.") % {"key": key})
    return found


def _check(value: Any, path: Path = ()) -> None:
    if len(path) > _DEEPEST:
        raise RecursionError
    if isinstance(value, dict):
        for key, inner in value.items():
            _check(key, path)
            _check(inner, (*path, key))
    elif isinstance(value, list):
        for index, inner in enumerate(value):
            _check(inner, (*path, index))
    elif isinstance(value, str) and (found := _UNSTORABLE.search(value)):
        raise ValidationError({dotted(path): str(Unfit(value, found.start()))})


class Parser(parsers.BaseParser):
    media_type = "application/json"

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        try:
            text = stream.read().decode("utf-8-sig")
            data = json.loads(
                text, parse_float=_number, parse_constant=_number, object_pairs_hook=_object
            )
            _check(data)
        except RecursionError:
            raise ParseError(_("The JSON is nested too deeply."), "malformed") from None
        except ValueError as error:
            problem = _("The body is not JSON in UTF-8: %(cause)s") % {"cause": error}
            raise ParseError(problem, "malformed") from None
        return data


class MergePatchParser(Parser):
    media_type = "application/merge-patch+json"


class _Encoder(JSONEncoder):
    def default(self, value: Any) -> Any:
        return canonical(value) if isinstance(value, Decimal) else super().default(value)


class Renderer(renderers.JSONRenderer):
    encoder_class = _Encoder
