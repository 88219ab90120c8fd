"""The published examples of `tests/data/methods.json`, by their ids."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

_FILE = Path(__file__).parents[1] / "data" / "methods.json"
CASES = {case["id"]: case for case in json.loads(_FILE.read_text("utf-8"))}


def as_printed(text):
    """Equal to any number that rounds to these digits."""
    last = Decimal(text).as_tuple().exponent
    return pytest.approx(float(text), abs=0.5001 * 10.0**last, rel=0)


def published(case):
    """Each printed figure as its name, index and text, but for those known to be misprinted."""
    misprinted = {one["figure"] for one in case["differs"]}
    for name, texts in case["published"].items():
        for index, text in enumerate(texts) if isinstance(texts, list) else [(None, texts)]:
            if text and (name if index is None else f"{name}/{index}") not in misprinted:
                yield name, index, text
