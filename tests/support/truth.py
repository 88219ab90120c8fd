"""Runs on simulated instruments whose true values are known."""

import json
from pathlib import Path

import pytest

CASES = json.loads((Path(__file__).parents[1] / "data" / "truth.json").read_text("utf-8"))


def having(key):
    """Runs a test for each case that expects this."""
    chosen = [case for case in CASES if key in case["expect"]]
    assert chosen
    return pytest.mark.parametrize("case", chosen, ids=[case["id"] for case in chosen])
