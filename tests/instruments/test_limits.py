"""Limits as people write them. None of this needs the database."""

from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.utils import translation

from instruments.equipment.inheritance import scale_to
from instruments.equipment.limit_tables import limits_table, read_limits
from instruments.equipment.limit_text import parse_limit
from instruments.equipment.limits import cleaned_limits
from instruments.equipment.models import Channel, TypeChannel

DC = Channel(name="DC 10 V", unit="V", range_min=Decimal(-10), range_max=Decimal(10))
AC = Channel(name="AC 10 V", unit="V", range_min=Decimal(0), range_max=Decimal(10))
HUMIDITY = Channel(unit="%")


@pytest.mark.parametrize(
    ("text", "channel", "parts"),
    [
        ("±(35 ppm of reading + 5 ppm FS)", DC, {"reading": "0.0035", "full_scale": "0.0005"}),
        ("0,5 % z měřené hodnoty + 2 digity", DC, {"reading": "0.5", "digits": "2"}),
        ("+/- 0.06%rdg+0.03% of range", AC, {"reading": "0.06", "full_scale": "0.03"}),
        ("0.1 % of span + 40 µV", DC, {"range": "0.1", "absolute": "0.00004"}),
        ("1e+1 mV + 3d", DC, {"absolute": "0.01", "digits": "3"}),
        ("2 % + 1 % of reading", HUMIDITY, {"absolute": "2", "reading": "1"}),
    ],
)
def test_a_limit_is_read_as_its_data_sheet_writes_it(text, channel, parts):
    found = {key.removeprefix("percent_of_"): n for key, n in parse_limit(text, channel).items()}
    assert found == {key: Decimal(figure) for key, figure in parts.items()}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.5 %", "is not understood"),
        ("35 ppm", "is not understood"),
        ("0.03 % of range", "is ambiguous"),
        ("2 mA", "cannot be converted"),
        ("1 mV + 2 mV", "two parts of the same kind"),
        ("1 mV +", "is not understood"),
    ],
)
def test_an_unclear_limit_is_refused(text, cause):
    with pytest.raises(ValidationError, match=cause):
        parse_limit(text, DC)


def test_rows_may_meet_but_not_overlap():
    def rows(*ends):
        keys = ("low", "high", "frequency_low", "frequency_high")
        return [{**dict(zip(keys, one, strict=False)), "digits": "1"} for one in ends]

    assert len(cleaned_limits(rows((0, 1), (1, 10, 45, 1000), (1, 10, 1000, None)))) == 3
    for overlapping in (
        [(0, 2), (1, 10)],
        [(), (1, 10)],
        [(0, 1), (0, 1, 45, 65)],
        [(0, 1, 50, 50), (0, 1, 45, 65)],
        [(0, 1, 50, 50), (0, 1, 50, 50)],
    ):
        with pytest.raises(ValidationError, match="Rows 1 and 2 give two limits"):
            cleaned_limits(rows(*overlapping))
    with pytest.raises(ValidationError, match="Row 1: The range ends below"):
        cleaned_limits(rows((2, 1)))
    with pytest.raises(ValidationError, match="Row 1: Give at least one part"):
        cleaned_limits([{"low": "0", "digits": "0"}])


def test_a_pasted_block_may_have_a_column_for_each_part():
    text = (
        "Kanál\tFrekvence od [kHz]\tFrekvence do [kHz]\t% z hodnoty\tppm z rozsahu\t% z rozpětí\n"
        "AC 10 V\t0,045\t20\t0,06\t300\t\n"
        "DC 10 V\t\t\t35 ppm\t\t0,1\n"
    )
    found = read_limits(text, [DC, AC])
    figures = {name: {k: Decimal(v) for k, v in row.items()} for name, (row,) in found.items()}
    assert figures["DC 10 V"] == {
        "percent_of_reading": Decimal("0.0035"),
        "percent_of_range": Decimal("0.1"),
    }
    assert figures["AC 10 V"] == {
        "frequency_low": 45,
        "frequency_high": 20000,
        "percent_of_reading": Decimal("0.06"),
        "percent_of_full_scale": Decimal("0.03"),
    }


def test_a_heading_says_what_bare_figures_are():
    text = "Frequency [kHz];Accuracy ±(% of reading + digits)\n45 Hz - 1 kHz;0.5 + 2\n1 to 20;1 + 3"
    assert [[float(n) for n in row.values()] for row in read_limits(text, [AC])[AC.name]] == [
        [45, 1000, 0.5, 2],
        [1000, 20000, 1, 3],
    ]
    assert read_limits("MPE [mV]\n2", [AC]) == {AC.name: [{"absolute": "0.002"}]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Channel;Limit\nDC 1 V;1 mV", "Row 2: No channel is named “DC 1 V”"),
        ("Channel;Limit;Colour\nDC 10 V;1 mV;red", "is not recognised"),
        ("DC 10 V;;;;;1 mV", "heading"),
        ("Channel;Limit\nDC 10 V;1 mV\nAC 10 V;1 mV\nDC 10 V;2 mV", "Rows 2 and 4"),
        ("Channel;Frequency to;Limit\nAC 10 V;1,000;1 mV", "is ambiguous"),
    ],
)
def test_nothing_of_a_pasted_block_is_dropped_or_guessed(text, cause):
    with pytest.raises(ValidationError, match=cause):
        read_limits(text, [DC, AC])


@pytest.mark.parametrize("language", ["en", "cs"])
def test_the_table_for_editing_reads_back_as_it_is_stored(language):
    parts = {"absolute": "0.0010", "percent_of_reading": "0.5", "percent_of_range": "0.1"}
    rows = [
        {"low": "-10", "high": "0.5", **parts, "percent_of_full_scale": "0.2", "digits": "2"},
        {"low": "0.5", "frequency_low": "45", "frequency_high": "1000", "digits": "1"},
    ]
    channels = [Channel(name="DC; rear", unit="V", limits=rows), AC]
    with translation.override(language):
        assert read_limits(limits_table(channels), channels) == {"DC; rear": rows}
        assert read_limits(limits_table([HUMIDITY]), [HUMIDITY]) == {}


@pytest.mark.parametrize(
    ("of_type", "own", "scale"),
    [
        ("V", "mV", 1000),
        ("kPa", "bar", Decimal("0.01")),
        ("°C", "°F", None),
        ("°C", "K", None),
        ("bar", "psi", None),
        ("V", "A", None),
        ("V", "", None),
    ],
)
def test_a_types_figures_serve_only_a_decimal_multiple_of_its_unit(of_type, own, scale):
    assert scale_to(Channel(unit=own), TypeChannel(unit=of_type)) == scale


def test_a_data_sheet_may_head_the_channels_as_ranges_and_repeat_the_per_cent_sign():
    text = "Rozsah\tPřesnost ±(% z hodnoty + digity)\nDC 10 V\t0,09 % + 2"
    assert read_limits(text, [DC, AC]) == {DC.name: [{"percent_of_reading": "0.09", "digits": "2"}]}


def test_a_channel_without_a_name_is_offered_and_found_as_pages_call_it():
    with translation.override("cs"):
        assert limits_table([HUMIDITY, AC]).splitlines()[1:] == ["hlavní;", "AC 10 V;"]
    for name in ("hlavní", "Main", ""):
        assert read_limits(f"Channel;Limit\n{name};3", [AC, HUMIDITY]) == {"": [{"absolute": "3"}]}
    with pytest.raises(ValidationError, match="The channels are: AC 10 V; main"):
        read_limits("Channel;Limit\nother;3", [AC, HUMIDITY])
