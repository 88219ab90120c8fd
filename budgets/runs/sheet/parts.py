"""The sheet's state in parts, so that only those travel which the page does not have.

A part is a piece of the state with the digest of its content. The page says which digests it has,
so any process can answer, whatever it remembers. static/budgets/sheet/parts.js is the other end.
"""

import json
from base64 import urlsafe_b64encode
from collections.abc import Collection, Iterable
from hashlib import blake2b
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder


class Part:
    def __init__(self, **content: Any) -> None:
        self.content = content
        text = json.dumps(content, cls=DjangoJSONEncoder)
        self.digest = urlsafe_b64encode(blake2b(text.encode(), digest_size=9).digest()).decode()


def _add(whole: dict[Any, Any], content: dict[Any, Any]) -> None:
    for key, value in content.items():
        if isinstance(value, dict):
            _add(whole.setdefault(key, {}), value)
        elif isinstance(value, list):
            whole.setdefault(key, []).extend(value)
        else:
            whole[key] = value


def merged(parts: Iterable[Part]) -> dict[str, Any]:
    """Objects are merged and lists are joined. No other value is in two parts."""
    whole: dict[str, Any] = {}
    for part in parts:
        _add(whole, part.content)
    return whole


def difference(parts: Iterable[Part], known: Collection[str]) -> dict[str, Any]:
    """What turns the parts with the `known` digests into these."""
    now, had = {part.digest: part.content for part in parts}, set(known)
    return {
        "parts": {digest: content for digest, content in now.items() if digest not in had},
        "gone": [digest for digest in known if digest not in now],
    }
