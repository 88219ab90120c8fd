"""No figure of a DCC is stored under another measurand, role or unit than the file gives it."""

import io
import json
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from certificates.dcc.corrections import corrections_from
from certificates.dcc.mapping import choose_table, figures_of, proposed_roles
from certificates.dcc.pieces import read_pieces
from certificates.dcc.reading import read_dcc
from instruments.equipment.demo import add_equipment
from tests.support.api import Api
from tests.support.dcc import dcc, element, measurement, quantity, real, result, si, table, vector
from tests.support.spreadsheets import FILES

G, MG, MM, OHM, V = r"\gram", r"\milli\gram", r"\milli\metre", r"\ohm", r"\volt"
CELSIUS, PERCENT, ONE = r"\degreecelsius", r"\percent", r"\one"
WEIGHT = (FILES / "ordinary" / "dcc-two-measurands-weight.xml").read_bytes()
FORCE = (FILES / "ordinary" / "dcc-u-in-percent.xml").read_bytes()


def proposal(content, unit):
    document = read_dcc(content)
    main = document.tables[choose_table(document)[0]]
    roles, is_guessed = proposed_roles(main)
    found = corrections_from(figures_of(main, roles), unit, coverage_factor=Decimal(2))
    return [[Decimal(cell) for cell in row[:3]] for row in found.points], is_guessed


def rows(*texts):
    return [[Decimal(cell) for cell in text.split()] for text in texts]


def of_item(name, content, *inner):
    items = element("items", element("item", *inner, title=name))
    return content.replace(b"</d:coreData>", f"</d:coreData>{items}".encode())


def nominal(value, unit=G):
    return quantity("nominalValue", real(value, unit))


def measured(value, unit=G, title=""):
    return quantity("measuredValue", real(value, unit, "0.0002"), title)


def command(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    output, warnings = io.StringIO(), io.StringIO()
    call_command("read_dcc", tmp_path / "file", stdout=output, stderr=warnings)
    return json.loads(output.getvalue()), warnings.getvalue()


N, TRUE, CONVENTIONAL = nominal(500), measured("500.0014"), measured("500.0008")
NAMED = measured("500.0014", title="Mass"), measured("500.0008", title="Conventional mass")
ON_THE_ITEM = element(
    "itemQuantities", element("itemQuantity", real(500, G), ref="basic_nominalValue")
)
TWO_MASSES = {
    "the sample": WEIGHT,
    "by refType": dcc(
        measurement(
            result(N, TRUE, ref="mass_mass"), result(N, CONVENTIONAL, ref="mass_conventionalMass")
        )
    ),
    "by name": dcc(
        measurement(
            result(N, TRUE, title="Masse"),
            result(N, CONVENTIONAL, title="Konventioneller Wägewert"),
        )
    ),
    "in one row": table(N, *NAMED),
    "in turns": table(N, NAMED[0], N, NAMED[1]),
    "a result for each figure": dcc(measurement(*map(result, (N, *NAMED)))),
    "with the nominal value on the item": of_item(
        "Weight",
        dcc(
            measurement(
                result(TRUE, ref="mass_mass"), result(CONVENTIONAL, ref="mass_conventionalMass")
            )
        ),
        ON_THE_ITEM,
    ),
    "without refTypes": table(
        quantity("", real(500, G), "Nominal value"),
        quantity("", real("500.0014", G, "0.0004"), "Mass"),
        quantity("", real("500.0008", G, "0.0002"), "Conventional mass"),
    ),
}


@pytest.mark.parametrize("form", TWO_MASSES)
def test_mass_and_conventional_mass_are_two_tables(form):
    document = read_dcc(TWO_MASSES[form])
    assert [one.length for one in document.tables] == [1, 1]
    assert len({one.title for one in document.tables}) == 2
    assert "weighing uses the conventional mass" in choose_table(document)[1]
    assert proposal(TWO_MASSES[form], "g")[0] == rows("500 0.0008 0.0002")


def test_a_set_has_one_table_for_each_measurand():
    def weight(size, name):
        results = (
            result(nominal(size), measured(f"{size}.002"), ref="mass_mass"),
            result(nominal(size), measured(f"{size}.001"), ref="mass_conventionalMass"),
            result(nominal(size), measured(1, r"\centi\metre\tothe{3}"), title="Volume"),
        )
        return element("measurementResult", element("results", *results), title=name)

    content = dcc(weight(500, "Weight 500 g"), weight(1000, "Weight 1 kg"))
    assert [one.length for one in read_dcc(content).tables] == [2, 2, 2]
    assert proposal(content, "g") == (rows("500 0.001 0.0002", "1000 0.001 0.0002"), False)
    assert "Only the conventional masses" in read_pieces(content).warnings[0]


@pytest.mark.parametrize(
    ("names", "lengths"),
    [
        (["Point 1", "Point 2"], [2]),
        (["Ice point", "Steam point"], [2]),
        (["900 mV", "2 V, falling"], [2]),
        (["Gallium", "Indium", "Tin"], [3]),
        (["Channel 1", "Channel 2", "Channel 1"], [2, 1]),
        (["1 V DC", "2 V AC", "3 VAC"], [1, 2]),
        (["1 V, 50 Hz", "2 V, 400 Hz"], [1, 1]),
        (["Inside diameter", "Outside diameter"], [1, 1]),
    ],
)
def test_rows_are_joined_only_where_their_names_are_those_of_points(names, lengths):
    results = (
        result(quantity("referenceValue", real(at, V)), measured(at, V), title=name)
        for at, name in enumerate(names, 1)
    )
    document = read_dcc(dcc(measurement(*results)))
    assert [one.length for one in document.tables] == lengths
    assert ("only because it comes first" in choose_table(document)[1]) == (len(lengths) > 1)


def test_two_sensors_side_by_side_share_the_reference():
    content = table(
        quantity("referenceValue", vector("0 50", CELSIUS)),
        quantity("measuredValue", vector("0.1 50.1", CELSIUS), "Sensor 1"),
        quantity("measurementError", vector("0.1 0.1", CELSIUS, "0.02")),
        quantity("measuredValue", vector("0.3 50.3", CELSIUS), "Sensor 2"),
        quantity("measurementError", vector("0.3 0.3", CELSIUS, "0.02")),
    )
    second = read_dcc(content).tables[1]
    assert second.title == "Sensor 2"
    assert [column.rows[1][0].value for column in second.columns] == ["50", "50.3", "0.3"]


def error(value, unit):
    return quantity("measurementError", real(value, unit, "0.0002"))


@pytest.mark.parametrize(
    ("item", "unit", "columns", "point", "is_guessed"),
    [
        ("Standard resistor", "Ω", [nominal(100, OHM), measured("100.03", OHM)], "100 0.03", False),
        ("Type 7", "Ω", [nominal(100, OHM), measured("100.03", OHM)], "100 0.03", True),
        ("Calibrator", "V", [nominal(10, V), measured("10.03", V)], "10 0.03", True),
        ("Weight", "g", [N, CONVENTIONAL, error("0.0008", G)], "500 0.0008", False),
        ("Weight", "g", [N, CONVENTIONAL, error("-0.0008", G)], "500 0.0008", False),
        ("Gauge block", "mm", [nominal(10, MM), error("0.0003", MM)], "10 0.0003", True),
        ("Závaží", "g", [N, quantity("referenceValue", real(501, G, "0.0002"))], "500 1", False),
        # These have an indication of their own.
        ("Calliper", "mm", [nominal(10, MM), measured("10.02", MM)], "10.02 -0.02", False),
        ("Ohmmeter", "Ω", [nominal(100, OHM), measured("100.03", OHM)], "100.03 -0.03", False),
        ("", "g", [N, measured("500.1", title="Displayed value")], "500.1 -0.1", False),
        ("", "°C", [nominal(20, CELSIUS), measured("20.1", CELSIUS)], "20.1 -0.1", False),
        ("", "g", [N, quantity("referenceValue", real(501, G)), measured(503)], "503 -2", False),
        ("", "g", [N, quantity("indicationValue", real(503, G)), measured(501)], "503 -2", False),
    ],
)
def test_only_a_material_measure_indicates_its_nominal_value(
    item, unit, columns, point, is_guessed
):
    assert proposal(of_item(item, table(*columns)), unit) == (rows(f"{point} 0.0002"), is_guessed)


def test_a_column_named_reference_comes_before_one_named_nominal():
    content = table(
        quantity("", vector("20", CELSIUS), "Nominal value"),
        quantity("", vector("20.02", CELSIUS), "Reference"),
        quantity("", vector("20.10", CELSIUS, "0.05"), "Reading"),
    )
    assert proposal(content, "°C") == (rows("20.10 -0.08 0.05"), True)


def test_a_variation_in_length_is_no_gauge_block():
    lengths = {"Central length": "10.0001", "Variation in length": "0.00005"}
    results = (result(nominal(10, MM), measured(v, MM), title=name) for name, v in lengths.items())
    found = read_pieces(dcc(measurement(*results)))
    assert [piece.value for piece in found.pieces] == [Decimal("10.0001")]


@pytest.mark.parametrize(
    ("own", "unit", "name", "stated", "expanded"),
    [
        (V, "V", "U", vector("500", r"\ppm"), "0.001"),
        (V, "V", "U", vector("3", r"\milli\volt"), "0.003"),
        (V, "V", "U", vector("500", r"\micro\volt\per\volt"), "0.001"),
        (r"\milli\volt\per\volt", "mV/V", "U", vector("0.5", PERCENT), "0.01"),
        (PERCENT, "%RH", "U of relative humidity", vector("0.5", PERCENT), "0.5"),
        ("|%RH", "%RH", "U", vector("0.5", PERCENT), "0.5"),
        (PERCENT, "%", "Relative uncertainty", vector("0.5", PERCENT), "0.01"),
    ],
)
def test_u_is_converted_from_its_own_unit(own, unit, name, stated, expanded):
    content = table(
        quantity("referenceValue", vector("2", own)),
        quantity("measuredValue", vector("2.1", own)),
        quantity("expandedUncertainty", stated, name),
    )
    assert proposal(content, unit)[0] == rows(f"2.1 -0.1 {expanded}")


def test_the_relative_uncertainty_of_an_error_is_a_fraction_of_the_value():
    single = element(
        "relativeUncertaintySingle", f"<s:value>0.5</s:value><s:unit>{PERCENT}</s:unit>"
    )
    errors = vector("0.1", V) + element("relativeUncertainty", single)
    content = table(
        quantity("referenceValue", vector("2", V)), quantity("measurementError", errors)
    )
    assert proposal(content, "V")[0] == rows("2.1 -0.1 0.01")


def test_a_unit_inside_an_uncertainty_is_not_passed_over():
    stated = si("real", si("expandedUnc", uncertainty="0.4", unit=PERCENT), value="2.1", unit=V)
    content = table(quantity("referenceValue", real(2, V)), quantity("measuredValue", stated))
    with pytest.raises(ValidationError, match="another unit than its value"):
        proposal(content, "V")


def test_the_command_gives_the_unit_of_u_and_the_reason_for_its_table(tmp_path):
    found, _warnings = command(tmp_path, FORCE)
    assert found["uncertainty_unit"] == PERCENT
    assert found["columns"]["expanded_uncertainty"] == ["0.4", "0.2"]
    assert proposal(FORCE, "kN")[0] == rows("100 0.5 0.402", "200 0.2 0.4004")
    found, warnings = command(tmp_path, WEIGHT)
    assert (found["columns"]["indicated"], found["columns"]["reference"]) == (["500"], ["500.0008"])
    assert "also has: 2 (Mass)" in warnings


COMPLEX = quantity("measuredValue", si("complex", valueReal=1, valueImag=2, unit=OHM))


@pytest.mark.parametrize(
    ("form", "content"),
    [
        ("complex", table(COMPLEX)),
        ("noQuantity", table(quantity("", element("noQuantity", "1.002 V")))),
        ("byteData", dcc(measurement(result(element("byteData", element("dataBase64", "MQ==")))))),
        ("table", dcc(element("table", element("column", "1 2")))),
        ("sets", dcc("1").replace(b"measurementResults", b"sets")),
    ],
)
def test_results_in_an_unknown_form_are_not_said_to_be_missing(form, content):
    with pytest.raises(ValidationError, match=rf"in a form that cannot be read here \({form}\)"):
        read_dcc(content)


def test_a_result_that_is_passed_over_is_named():
    content = dcc(measurement(result(N, CONVENTIONAL), result(COMPLEX, title="Impedance")))
    assert "“Impedance” has a part that cannot be read" in read_dcc(content).warnings[0]


def test_the_page_and_the_api_take_the_table_that_fits_and_say_why(lab, client_as):
    channel = ("g", "0", "1000", "0.0001")
    weight = add_equipment(lab, "mass", "Závaží", "Z", "E-9", channel, role="standard")
    volume = result(nominal(63, r"\milli\litre"), measured("62.9", r"\milli\litre"), title="Volume")
    masses = result(N, TRUE, title="Mass"), result(N, CONVENTIONAL, title="Conventional mass")
    content, reason = dcc(measurement(volume, *masses)), "Table 3 (Conventional mass) is taken"
    upload = {"file": SimpleUploadedFile("x.xml", content)}
    client = client_as(lab.users["technician"])
    page = client.post(f"/equipment/{weight.pk}/dcc/", upload, follow=True)
    assert reason in page.text and "The nominal value stands as the indication" in page.text
    url = f"standard-certificates/read-dcc/?channel={weight.channels.get().pk}"
    found = Api(lab.users["technician"]).post(url, content, expect=200)
    assert found["certificate"]["points"] == [["500", "0.0008", "0.0002", "2"]]
    assert found["tables"] == ["Volume", "Mass", "Conventional mass"]
    assert found["warnings"][0].startswith(reason)
    assert found["warnings"][0].endswith("also has: 2 (Mass).")


def test_a_measured_value_far_below_the_nominal_one_is_not_the_length():
    def block(*results):
        return of_item("Gauge block", dcc(measurement(*results)))

    size, small = nominal(10, MM), measured("0.0003", MM)
    deviation = result(size, small, title="Abweichung des Mittenmaßes vom Nennmaß")
    variation = result(size, measured("0.0001", MM), title="Variation in length")
    length = result(size, measured("10.0003", MM), title="Central length")
    for content in (block(deviation), block(variation, deviation), block(variation, length)):
        assert proposal(content, "mm")[0] == rows("10 0.0003 0.0002")
    with pytest.raises(ValidationError, match="Choose two"):
        proposal(block(variation), "mm")
    (piece,) = read_pieces(block(result(size, measured("0.0003", MM, "Deviation")))).pieces
    assert piece.value == Decimal("10.0003")


def test_a_hardness_block_is_a_material_measure():
    content = dcc(measurement(result(nominal(60, ONE), measured("60.4", ONE))))
    assert proposal(of_item("Hardness reference block", content), "")[0] == rows("60 0.4 0.0002")


def test_named_points_stay_together_and_channels_keep_their_names():
    def titles(*names):
        parts = [
            result(nominal(at, CELSIUS), measured(at, CELSIUS), title=name)
            for at, name in enumerate(names)
        ]
        return [(one.title, one.length) for one in read_dcc(dcc(measurement(*parts))).tables]

    assert [length for _title, length in titles("Low", "Medium", "High")] == [3]
    names = [f"Channel {number}, {point} °C" for number in (1, 2) for point in (1, 2)]
    assert titles(*names) == [("Channel 1", 2), ("Channel 2", 2)]
