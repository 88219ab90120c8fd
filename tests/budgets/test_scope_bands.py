import pytest
from django.core.exceptions import ValidationError

from budgets.scope.bands import band_text, read_band


@pytest.mark.parametrize(
    ("text", "band"),
    [
        ("40 Hz až 1 kHz", (40, 1000)),
        ("(45 až 65) Hz", (45, 65)),
        ("1,5 - 20 kHz", (1500, 20000)),
        ("10 000 Hz to 1 MHz", (10000, 1000000)),
        ("50Hz", (50, 50)),
        ("do 1 kHz", (None, 1000)),
        ("≥ 40 Hz", (40, None)),
        ("DC", (None, None)),
    ],
)
def test_a_band_is_read_as_annexes_write_it_and_as_it_is_shown(text, band):
    assert read_band(text) == band
    assert read_band(band_text(*read_band(text))) == band


@pytest.mark.parametrize("text", ["40 až 1000", "40 Hz až 1", "1,000 Hz", "50 Hz; 1 kHz", "5 mHz"])
def test_an_unclear_band_is_refused(text):
    with pytest.raises(ValidationError, match="not one band"):
        read_band(text)
