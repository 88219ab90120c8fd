"""Libraries of other releases: that of 1.0.0, and a pressure gauge's that a test can correct."""

import json
import zipfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pytest

from budgets.procedures import library
from budgets.procedures.exchange import to_toml
from budgets.procedures.models import Procedure
from budgets.runs.worked_examples import worked_run
from tests.support.procedures import GAUGE, both, gauge

BACKUP = Path(__file__).parents[1] / "data" / "backups" / "1.0.0.zip"
CODE = GAUGE["code"]
FAULT = {"name": "zero", "label": both("The zero's drift was left out", "Chyběl drift nuly")}


@cache
def released_library():
    """By code, as the first release installed them."""
    with zipfile.ZipFile(BACKUP) as archive:
        lines = archive.read("tables/procedures_procedureversion.copy").decode().splitlines()
    rows = (line.split("\t") for line in lines)
    return {
        row[4]: json.loads(row[3].replace("\\\\", "\\")) for row in rows if row[2] == "approved"
    }


def corrected_gauge(value="0", half_width="0.03", **changes):
    """The example's E = 0.0647 bar gains `value`. Its u = 0.0221 bar gains half_width/√3, which
    for 0.03 bar gives U = 2·√(0.0221² + 0.0173²) = 0.056 bar instead of 0.044 bar."""
    term = {"name": "d_zero", "label": both("Zero", "Nula"), "unit": "bar", "value": value}
    term |= {"distribution": "rectangular", "half_width": half_width}
    model = f"{GAUGE['model']} + d_zero"
    return first_gauge(**{"model": model, "inputs__3": term, "corrects": [FAULT], **changes})


@contextmanager
def other_library(folder):
    """Gives a function that ships these procedures, as a new release would."""

    def ship(*contents):
        for content in contents:
            (folder / f"{content['code']}.toml").write_bytes(to_toml(content))
        library.library_definition.cache_clear()
        library.library_digest.cache_clear()
        library.install_library([content["code"] for content in contents])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(library, "FOLDER", folder)
        try:
            yield ship
        finally:
            ship()


@pytest.fixture
def ship(db, tmp_path):
    with other_library(tmp_path) as function:
        yield function


def first_gauge(**changes):
    """Its standard is certified in a range, as the register demands."""
    points = [[at, "0.002", "0.004", "2"] for at in ("0", "10")]
    standard = {"unit": "bar", "certificate": {"points": points}}
    return gauge(**{"example__equipment__standard": standard, **changes})


def gauge_procedure():
    return Procedure.objects.get(code=CODE)


def gauge_run(lab, **details):
    return worked_run(lab, CODE, **details)
