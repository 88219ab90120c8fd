"""Lines of the scope and archived equations are stored in the units that their files state."""

from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.db import transaction

from budgets.procedures.library import install_library
from budgets.scope.bands import read_band
from budgets.scope.models import ScopeLine
from budgets.studies.population.models import ArchivedEquation
from calibration_lab.imports.importers import IMPORTERS
from calibration_lab.imports.services import import_at_once
from calibration_lab.tables.table import Choices
from instruments.equipment.frequencies import read_closed_band
from instruments.equipment.limit_text import parse_band


def load(kind, text, stored, details=None, **choices):
    """What would be stored, or else the open questions' keys and the problems."""
    with transaction.atomic():
        _record, table = import_at_once(
            by=None,
            importer=IMPORTERS[kind],
            content=text.encode(),
            file_name="a.csv",
            details=details,
            choices=Choices(**choices),
        )
        found = list(stored.all())
        transaction.set_rollback(True)
    held = [*(question.key for question in table.open_questions), *map(str, table.problems)]
    return " ".join(held) or found


@pytest.fixture
def scope(db):
    install_library()
    lines = ScopeLine.objects.values_list("range_min", "range_max", "unit", "cmc", "cmc_unit")

    def scope(headings, row, procedure="glass-thermometer", **choices):
        text = f"Procedure;{headings}\n{procedure};{row}"
        details = {"quantity": "Sample", "valid_from": "2026-01-01"}
        return load("scope", text, lines, details, **choices)

    return scope


def test_the_scope_s_units_count_wherever_they_stand(scope):
    for headings, row, columns in (
        ("From;To;Unit;CMC / mK", "0;100;°C;20", {}),
        ("From;To;Unit;Best, mK", "0;100;°C;20", {"E": "cmc"}),
        ("From;To;CMC\n;°C;°C;mK", "0;100;20", {}),
        ("From;To;Unit;CMC;Unit", "0;100;°C;20;mK", {}),
        ("min;jedn.;max;jedn.;CMC;jedn.", "0;°C;373,15;K;20;mK", {}),
    ):
        assert scope(headings, row, columns=columns) == [(0, 100, "°C", "20", "mK")], headings


def test_a_line_that_contradicts_itself_is_not_stored(scope):
    assert "is in mK" in scope("From;To;Unit;CMC [mK];Unit of the CMC", "0;100;°C;20;°C")
    assert "differs from the range" in scope("Rozsah;To;Unit;CMC", "0 až 100;150;°C;0,1")
    assert "for k = 1" in scope("From;To;Unit;U (k=1)", "0;100;°C;0,1")
    assert scope("From;To;Unit;u", "0;100;°C;0,1") == "coverage"
    assert "for k = 1" in scope("From;To;Unit;u", "0;100;°C;0,1", answers={"coverage": "1"})
    doubtful = "From;To;Unit;CMC", "0;100,5;°C;1.000 mK"
    assert scope(*doubtful) == "E-point"
    assert scope(*doubtful, answers={"E-point": "thousands"})[0][3:] == ("1000", "mK")


def test_an_equation_s_units_count_wherever_they_stand(db):
    stored = ArchivedEquation.objects.values_list("range_max", "a1", "b1")
    right = [(20, Decimal("0.042"), Decimal("0.0531"))]
    for headings, row, columns in (
        ("n max / rpm;a, cm/s;b, mm", "1200;4,2;53,1", {}),
        ("n max;a;b\n;;1/s;1/min;cm/s;cm", "1200;4,2;5,31", {}),
        ("n max;a;Unit of a;Slope, cm", "20;4,2;cm/s;5,31", {"G": "b1"}),
    ):
        text = f"Type;Serial;n min;{headings}\nC-2;1;0,4;{row}"
        assert load("archived-equations", text, stored, columns=columns) == right, headings
    text = "Type;Serial;n min;n max;Formula [cm/s]\nC-2;1;0,4;20;4.2 + 5.31*x"
    assert "is in cm/s" in load("archived-equations", text, stored)


@pytest.mark.parametrize("read", [read_band, parse_band, read_closed_band])
def test_bands_are_read_alike_and_never_guessed(read):
    for text in ("45 Hz až 1 kHz", "(45 to 1000) Hz", "0,045 - 1 kHz", "from 45 Hz to 1 000 Hz"):
        assert [Decimal(end) for end in read(text, "Hz")] == [45, 1000]
    for text in ("1.000 Hz", "1,500", "45 Hz to 20.000 Hz", "(45 - 1,000) Hz"):
        with pytest.raises(ValidationError, match="thousands"):
            read(text, "Hz")
