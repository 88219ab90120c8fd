from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from calibration_lab import numbers
from calibration_lab.units import compatible, validate_unit


@pytest.mark.parametrize(
    ("text", "digits"),
    [
        ("40,00", "40.00"),
        (" −0.5 ", "-0.5"),
        ("101 325", "101325"),
        ("1\u00a0234,567 8", "1234.5678"),
        (",5", "0.5"),
        ("1,5E-3", "0.0015"),
    ],
)
def test_numbers_are_read_as_people_type_them(text, digits):
    assert numbers.canonical(numbers.parse_number(text)) == digits


@pytest.mark.parametrize("text", ["", "4O", "1,2,3", "1.234,5", "40 00", "NaN", "inf", "1_0", "٣"])
def test_anything_else_is_no_number(text):
    assert numbers.parse_number(text) is None


def test_czech_typography():
    assert numbers.format_number(Decimal("-0.010"), "cs") == "−0,010"
    assert numbers.format_range("0", "100", "°C", "cs") == "(0 až 100)\u00a0°C"
    assert numbers.format_date(date(2026, 12, 21), "cs") == "21.\u00a012.\u00a02026"


def test_a_column_is_padded_to_its_longest_fraction():
    assert numbers.aligned(["1,25", "10,5", "3", "<b>"]) == [
        "1,25",
        '10,5<span class="pad" data-pad="0"></span>',
        '3<span class="pad" data-pad=",00"></span>',
        "&lt;b&gt;",
    ]


def test_a_forgotten_degree_sign_is_not_taken_for_the_coulomb():
    with pytest.raises(ValidationError, match="Write °C"):
        validate_unit("C")
    assert compatible("A·s", "mC")


@pytest.mark.parametrize(
    ("texts", "digits"),
    [
        (["1,50", "-2.0", "3"], ["1.50", "-2.0", "3"]),
        (["1", " −1 000,5 ", "2e3"], ["1", "-1000.5", "2E+3"]),
        ([], []),
        (["1;2"], None),
        (["1", ""], None),
        (["1_000"], None),
    ],
)
def test_a_column_is_read_whole_or_not_at_all(texts, digits):
    found = numbers.parse_numbers(texts)
    assert (found and [str(number) for number in found]) == digits
