"""Random tables of readings and corrections, with the values that they mean.

The factors are those of the SI brochure and NIST SP 811, and nothing here comes from the product.
"""

import csv
import io
import statistics
from dataclasses import dataclass, field
from decimal import Decimal

from hypothesis import strategies as st

from tests.support.spreadsheets import xlsx


@dataclass(frozen=True)
class Unit:
    """A reading x in this unit is (x + `offset`) · `factor` in the wanted one."""

    spellings: tuple
    factor: float
    offset: float = 0.0
    is_for_readings: bool = True


# By the wanted unit, which comes first.
UNITS = {
    "°C": [
        Unit(("°C", "C", "Deg C", "degC", "ºC", "Celsius"), 1),
        Unit(("°F", "F", "Deg F", "*F", "Fahrenheit"), 5 / 9, -32),
        Unit(("K", "kelvin"), 1, -273.15),
        Unit(("mK",), 1e-3, is_for_readings=False),
    ],
    "kPa": [
        Unit(("kPa", "KPA"), 1),
        Unit(("bar", "BAR"), 100),
        Unit(("mbar", "hPa"), 0.1),
        Unit(("psi", "PSI", "psig"), 6.894757293168),
        Unit(("mmHg", "mm Hg"), 0.133322387415),
    ],
    "V": [Unit(("V", "VDC", "Volts", "V DC"), 1), Unit(("mV",), 1e-3), Unit(("µV", "uV"), 1e-6)],
    "mm": [
        Unit(("mm",), 1),
        Unit(("µm", "um"), 1e-3),
        Unit(("in", "inch"), 25.4),
        Unit(("m",), 1e3),
    ],
    "g": [
        Unit(("g", "grams"), 1),
        Unit(("mg",), 1e-3),
        Unit(("kg", "KG"), 1e3),
        Unit(("lb",), 453.59237),
    ],
    "Ω": [Unit(("Ω", "OHM", "Ohms"), 1), Unit(("kΩ", "kOhm"), 1e3), Unit(("mΩ",), 1e-3)],
    "m/s": [Unit(("m/s",), 1), Unit(("km/h",), 1 / 3.6), Unit(("ft/min",), 0.3048 / 60)],
}
# For each field: headings that are known, and ones that have to be mapped by hand.
COLUMNS = {
    "readings": {
        "nominal": (["Nominal", "Jmenovitá hodnota"], ["Step", "x"]),
        "readings.reference": (["Reference", "Etalon"], ["Master", "Ch1"]),
        "readings.indicated": (["Reading", "Údaj"], ["Probe", "Sensor 12", "y"]),
    },
    "corrections": {
        "indication": (["Indication", "Údaj"], ["Display", "x"]),
        "correction": (["Correction", "Korekce"], ["Δx", "Offset"]),
        "uncertainty": (["U", "Nejistota"], ["Doubt"]),
    },
}
DIFFERENCES = ("correction", "uncertainty")
HEADINGS = ["{} [{}]", "{} ({})", "{} / {}", "{}/{}", "{}, {}", "{} {}", "{} in {}", "{}_{}"]
HEADINGS += ["{}, {} (SN 123, probe 456)", "{} (avg) ({})"]
PLACES = ["heading", "heading", "row", "column", "columns", "cells", "title", "footnote", "format"]
SENTENCES = ["All values in {}", "Unit: {}", "Hodnoty jsou uvedeny v {}"]
SUMMARIES = {
    "Avg": statistics.fmean,
    "Průměr:": statistics.fmean,
    "Std dev": statistics.stdev,
    "s": statistics.stdev,
    "Min": min,
    "Max": max,
    "Median": statistics.median,
}


@dataclass
class Sample:
    """`meant` gives each field's values in the wanted unit. `columns` is the mapping by hand."""

    wanted: str
    rows: list
    content: bytes = field(repr=False)
    columns: dict
    meant: dict


def _pick(draw, options):
    return draw(st.sampled_from(list(options)))


def _figures(draw, name, unit, count):
    """As the file has them, with two or four decimals, since three may be taken for thousands."""
    if name in DIFFERENCES:
        lowest = 1 if name == "uncertainty" else -999
        return [Decimal(draw(st.integers(lowest, 999))).scaleb(-2) for _row in range(count)]
    values = [40.0 + (10 * row if name == "indication" else 0) for row in range(count)]
    if name != "nominal":
        values = [value + draw(st.integers(-50, 50)) / 100 for value in values]
    return [Decimal(f"{value / unit.factor - unit.offset:.4f}") for value in values]


def _cell(number, place, spelling, form):
    if form == "xlsx" and place != "cells":
        return float(number), f'0.0000" {spelling}"' if place == "format" else "0.0000"
    text = str(number).replace(".", "," if form in (";", "\t") else ".")
    return f"{text} {spelling}" if place == "cells" else text


def _content(rows, form):
    if form == "xlsx":
        return xlsx([[cell or None for cell in row] for row in rows])
    text, width = io.StringIO(), max(map(len, rows))
    csv.writer(text, delimiter=form).writerows(row + [""] * (width - len(row)) for row in rows)
    return text.getvalue().encode()


@st.composite
def samples(draw, kind, wanted_units=tuple(UNITS)):
    wanted, place = _pick(draw, wanted_units), _pick(draw, PLACES)
    form = "xlsx" if place == "format" else _pick(draw, [";", ",", "\t", "|", "xlsx"])
    count, is_by_hand = draw(st.integers(2, 4)), draw(st.booleans())
    for_readings = [unit for unit in UNITS[wanted] if unit.is_for_readings]
    shared = _pick(draw, for_readings) if place in ("column", "title", "footnote") else None
    labels = draw(st.lists(st.sampled_from([*SUMMARIES]), max_size=3, unique=True))
    labels = labels if kind == "readings" else []
    # Each column is its heading, its cell in the row of units, and its other cells.
    columns, mapping, meant = [["No.", "", *map(str, range(1, count + 1)), *labels]], {}, {}
    for name, headings in COLUMNS[kind].items():
        unit = shared or _pick(draw, UNITS[wanted] if name in DIFFERENCES else for_readings)
        spelling, figures = _pick(draw, unit.spellings), _figures(draw, name, unit, count)
        offset = 0 if name in DIFFERENCES else unit.offset
        meant[name] = [(float(figure) + offset) * unit.factor for figure in figures]
        heading = _pick(draw, headings[is_by_hand and name != next(iter(COLUMNS[kind]))])
        if place == "heading":
            heading = _pick(draw, HEADINGS).format(heading, spelling)
        if is_by_hand:
            mapping["ABCDEFGH"[len(columns)]] = name
        figures += [Decimal(f"{SUMMARIES[label](figures):.4f}") for label in labels]
        cells = [_cell(figure, place, spelling, form) for figure in figures]
        if name == "nominal":
            cells[count:] = [""] * len(labels)
        columns.append([heading, _pick(draw, ["{}", "[{}]", "({})"]).format(spelling), *cells])
        if place == "columns" or (place == "column" and len(meant) == len(COLUMNS[kind])):
            columns.append([_pick(draw, ["Unit", "jednotka"]), "", *[spelling] * len(cells)])
    rows = [list(row) for row in zip(*columns, strict=True)]
    if place != "row":
        del rows[1]
    sentence = [_pick(draw, SENTENCES).format(spelling)]
    rows = [sentence] * (place == "title") + rows + [sentence] * (place == "footnote")
    if draw(st.booleans()):
        rows = [["Sample record 12/2026"], ["Ambient", "73", "°F"], [], *rows]
    return Sample(wanted, rows, _content(rows, form), mapping, meant)
