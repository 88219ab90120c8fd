import re
from decimal import Decimal
from html import unescape
from unittest import mock

import pytest
from django.utils.html import strip_tags
from lxml import etree

from budgets.engine.units import conversion_factor
from budgets.procedures.library import library_codes, library_definition
from budgets.procedures.presentation.curves import curve_sections
from budgets.procedures.presentation.tables import result_tables
from budgets.procedures.presentation.voice import Voice
from certificates.dcc.dsi import from_dsi
from certificates.dcc.elements import NAMESPACES
from certificates.dcc.mapping import figures_of, main_table, stated_roles
from certificates.dcc.reading import read_dcc
from certificates.dcc.writing import write_dcc
from tests.support.dcc import validate_if_possible
from tests.support.dcc_rules import broken_rules
from tests.support.figures import written_out
from tests.support.snapshots import example_snapshot

_NUMBER = re.compile(r"-?\d+(\.\d+)?|NaN")


def valid(snapshot):
    """Against the schema, and against what the schema is too lax to notice."""
    root = etree.fromstring(write_dcc(snapshot))
    validate_if_possible(root)
    for unit in find(root, "//si:unit | //si:unitXMLList"):
        is_repeated_in_si = find(unit, "../preceding-sibling::si:*")
        assert from_dsi(unit.text) is not None and (unit.text[0] == "\\" or is_repeated_in_si)
    for table in find(root, "//dcc:list"):
        lists = [e for e in table.iter() if re.search(r"(?<!unit)(?<!List)XMLList$", e.tag)]
        assert len({len(e.text.split()) for e in lists if not len(e)}) <= 1
    assert broken_rules(root) == []
    return root


def find(element, path):
    return element.xpath(path, namespaces=NAMESPACES)


def of_type(root, ref_type, path="//si:valueXMLList"):
    where = f"//*[contains(concat(' ', @refType, ' '), ' {ref_type} ')]"
    return [element.text for element in find(root, where + path)]


def main_figures(snapshot):
    document = read_dcc(write_dcc(snapshot))
    table = document.tables[main_table(document)]
    return figures_of(table, stated_roles(table))


def printed_columns(snapshot):
    """Label, unit and cells of each column of numbers in the certificate's tables."""
    shown = (snapshot.definition, snapshot.measurement, snapshot.results, Voice("en"))
    for table in result_tables(*shown):
        if table.is_list:
            for (label, _), _symbol, (value, _), (unit, _), *_marks in table.rows:
                yield unescape(strip_tags(label)), unit, [value.replace("−", "-")]
            continue
        for column in table.columns:
            cells = [strip_tags(cell).replace("−", "-") for cell in column.cells]
            cells = [cell if _NUMBER.fullmatch(cell) else "NaN" for cell in cells]
            if column.numeric and set(cells) != {"NaN"} and "limits" not in column.label:
                yield unescape(strip_tags(column.label)), column.unit, cells


def read_columns(snapshot):
    for table in read_dcc(write_dcc(snapshot)).tables:
        for column in table.columns:
            figures = [row[-1] for row in column.rows]
            unit = from_dsi(figures[0].unit)
            yield column.name, unit, [f.value for f in figures]
            yield "Expanded uncertainty", unit, [f.expanded_uncertainty for f in figures]
            yield "Coverage factor", "", [f.coverage_factor for f in figures]


def assert_reads_back(snapshot):
    read = list(read_columns(snapshot))
    printed = [one for one in printed_columns(snapshot) if one[0] != "Rounded for the verdict"]
    assert len(printed) >= 2
    for label, unit, cells in printed:
        units = [found for name, found, figures in read if (name, figures) == (label, cells)]
        assert any(conversion_factor(unit, found) == 1 for found in units), (label, cells)


def assert_curves_read_back(snapshot):
    """Every number of the printed tables of coefficients, residuals and the look-up table."""
    read = {
        text
        for table in read_dcc(write_dcc(snapshot)).tables
        for column in table.columns
        for row in column.rows
        for text in (row[-1].value, row[-1].expanded_uncertainty, row[-1].coverage_factor)
    }
    with mock.patch("budgets.procedures.presentation.curves.chart_svg"):
        sections = curve_sections(snapshot.measurement, snapshot.results, Voice("en"))
    for section in sections:
        for table in (section.coefficients, section.residuals, section.look_up):
            cells = {cell for row in table.rows for cell, is_numeric in row if is_numeric}
            plain = {written_out(strip_tags(cell), "en") for cell in cells} - {"", "—"}
            printed = {figure.replace("−", "-") for figure in plain}
            assert printed and printed <= read, table.title


def test_a_curve_can_be_computed_from_its_dcc_alone():
    root = valid(example_snapshot("platinum-resistance"))
    r0, a, b = (
        float(*of_type(root, f"calibrationLab_coefficient_{name}", "/si:real/si:value"))
        for name in ("R0", "A", "B")
    )
    unit = of_type(root, "calibrationLab_coefficient_B", "//si:unit")
    assert unit in ([r"\degreecelsius\tothe{-2}"], [r"\kelvin\tothe{-2}"])
    temperatures, resistances = of_type(root, "calibrationLab_lookUpTable")[:2]
    rows = zip(map(float, temperatures.split()), map(float, resistances.split()), strict=True)
    above_zero = {t: resistance for t, resistance in rows if t >= 0}
    assert len(above_zero) > 3
    assert above_zero == pytest.approx(
        {t: r0 * (1 + a * t + b * t * t) for t in above_zero}, abs=1e-3
    )


@pytest.mark.parametrize("code", library_codes())
def test_every_procedures_dcc_is_valid_and_reads_back_to_the_printed_figures(code):
    snapshot = example_snapshot(code)
    _czech, _english, root = (
        valid(snapshot.model_copy(update={"language": one})) for one in ("cs", "en", "cs+en")
    )
    assert_reads_back(snapshot)
    stated = len(
        find(root, "//dcc:measurementResult[1]//dcc:influenceCondition[dcc:data/dcc:quantity]")
    )
    assert stated == len(snapshot.results.values)
    result = next(p.figures for p in snapshot.results.points if p.figures)[
        snapshot.definition.result
    ]
    columns = main_figures(snapshot).columns
    assert any(result.value in cells for cells in columns.values())
    assert "expanded_uncertainty" in columns
    assert_curves_read_back(snapshot)
    verdicts = find(root, "//dcc:conformityXMLList/text()")
    assert bool(verdicts) == bool(snapshot.results.verdict)
    outcomes = {point.outcome for point in snapshot.results.points}
    for outcome in (one for one in snapshot.definition.outcomes if one.name in outcomes):
        assert outcome.title.cs in of_type(root, "calibrationLab_outcome", "//dcc:content")


def test_the_published_example_with_its_conditions_standard_and_verdict():
    def cite(measurement):
        measurement["equipment"]["thermometer"]["certificate"]["number"] = "T-17"

    snapshot = example_snapshot("glass-thermometer", cite)
    figures, root = main_figures(snapshot), valid(snapshot)
    assert figures.units == dict.fromkeys(("reference", "indicated", "error"), r"\degreecelsius")
    assert figures.columns["error"] == ["-0.001"]
    assert figures.columns["expanded_uncertainty"] == ["0.037"]
    assert find(root, "//si:coverageProbabilityXMLList/text()") == ["0.95"]
    assert of_type(root, "basic_toleranceLimitUpper") == ["0.05"]
    assert find(root, "//dcc:conformity/text() | //dcc:conformityXMLList/text()") == ["pass"] * 2
    assert of_type(root, "basic_standardUsed", "//dcc:referralID") == ["T-17"]


def with_points(*changes):
    def change(measurement):
        point = measurement["points"][0]
        measurement["points"] = [{**point, "key": "", **one} for one in changes]

    return change


def test_as_found_data_comes_first_and_the_results_are_as_left():
    readings = library_definition("glass-thermometer").example.points[0].readings
    high = [str(Decimal(text) + Decimal("0.2")) for text in readings["indicated"]]
    points = with_points({"readings": {**readings, "indicated": high}}, {"stage": "as_left"})
    snapshot = example_snapshot("glass-thermometer", points)
    root = valid(snapshot)
    before = "//dcc:influenceCondition[dcc:status='beforeAdjustment']//dcc:conformityXMLList/text()"
    assert find(root, before) == ["fail"]
    assert [table.is_as_found for table in read_dcc(write_dcc(snapshot)).tables] == [False, True]
    assert main_figures(snapshot).columns["error"] == ["-0.001"]
    assert_reads_back(snapshot)


def test_a_guard_band_and_points_without_a_verdict():
    def change(measurement):
        with_points({}, {"lower": "-0.1", "upper": "0.02"})(measurement)
        measurement["specification"] = {"rule": "non_binary"}

    root = valid(example_snapshot("glass-thermometer", change))
    assert find(root, "//dcc:conformityXMLList/text()") == ["conditionalPass"]
    assert of_type(root, "basic_acceptanceLimitLower") == ["-0.063"]
    assert of_type(root, "basic_acceptanceLimitUpper") == ["-0.017"]


def test_each_channel_is_a_measurement_of_its_own():
    def change(measurement):
        with_points({}, {"channel": 1})(measurement)
        channel = measurement["channels"][0]
        measurement["channels"] = [{**channel, "channel_name": name} for name in "AB"]

    snapshot = example_snapshot("glass-thermometer", change)
    names = find(valid(snapshot), "//dcc:measurementResult/dcc:name/*/text()")
    assert names == ["A", "B"]
    assert [table.length for table in read_dcc(write_dcc(snapshot)).tables] == [1, 1]


def test_a_unit_outside_the_si_is_repeated_in_si_units():
    snapshot = example_snapshot("glass-thermometer")
    text = snapshot.model_dump_json().replace('"unit":"°C"', '"unit":"°F"')
    snapshot = type(snapshot).model_validate_json(text)
    root = valid(snapshot)
    # (40 + 459.67)·5/9 K, but a U of 0.037 °F is 0.037·5/9 K.
    assert of_type(root, "basic_nominalValue") == ["277.594444444", "40"]
    expanded = find(root, "//si:valueExpandedMUXMLList/text()")
    assert expanded == ["0.0205555555556", "0.037"]
    figures = main_figures(snapshot)
    assert set(figures.units.values()) == {"|°F"} and figures.columns["error"] == ["-0.001"]
