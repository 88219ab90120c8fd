"""From a typed unit to the issued certificate, its DCC and the archive's check."""

from decimal import Decimal

import pytest
from django.urls import reverse
from lxml import etree

from budgets.engine.unit_list import alternatives, spellings
from budgets.engine.units import parse_unit
from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_definition
from budgets.procedures.measurement import Measurement
from budgets.procedures.results import FIRST_RULES
from budgets.runs.demo import example_run
from certificates.archive.recomputing import recompute
from certificates.dcc.corrections import corrections_from
from certificates.dcc.dsi import Written, from_dsi, to_dsi
from certificates.dcc.elements import NAMESPACES
from certificates.dcc.mapping import figures_of, main_table, stated_roles
from certificates.dcc.reading import read_dcc
from certificates.dcc.writing import write_dcc
from certificates.issuing import issue_certificate
from certificates.snapshot import Snapshot
from instruments.equipment.demo import add_equipment
from instruments.equipment.models import Equipment
from instruments.standards.demo import add_certificate
from tests.support.api import Api
from tests.support.dcc import validate_if_possible
from tests.support.library import printed
from tests.support.runs import approved
from tests.support.snapshots import example_snapshot

CODE = "direct-comparison"
VALUES = {"room_temperature": "23", "room_humidity": "45", "repeatability": "0"}
TABLE = [["0", "0.10", "0.2", "2"], ["5000", "0.10", "0.2", "2"]]


def point(indicated="10.10", **more):
    return {"nominal": "10", "readings": {"reference": ["10.00"], "indicated": [indicated]}, **more}


def comparison(unit, standards_unit="", points=None):
    return {
        "channels": [{"unit": unit, "resolution": "0.01", "range_min": "0", "range_max": "100"}],
        "equipment": {
            "standard": {"unit": standards_unit or unit, "certificate": {"points": TABLE}}
        },
        "values": VALUES,
        "specification": {},
        "points": points or [point()],
    }


def dcc_of(*arguments, **more):
    content = write_dcc(example_snapshot(CODE, lambda m: m.update(comparison(*arguments, **more))))
    validate_if_possible(etree.fromstring(content))
    return content


def column(content, name):
    """Each unit in which an output is given, with its values."""
    path = f"//*[contains(concat(@refType, ' '), 'output_{name} ')]//si:realListXMLList"
    lists = etree.fromstring(content).xpath(path, namespaces=NAMESPACES)
    return {one[1].text: one[0].text for one in lists}


@pytest.mark.parametrize(
    ("unit", "written"),
    [
        ("kNm", {r"\kilo\newton\metre": "10.10"}),
        ("rps", {r"\second\tothe{-1}": "10.10"}),
        ("mV AC", {r"\milli\volt": "10.10"}),
        ("dB", {r"\decibel": "10.10"}),
        ("dBm", {r"\decibel": "10.10", "|dBm": "10.10"}),
        ("pH", {r"\one": "10.10", "|pH": "10.10"}),
        ("HV 10", {r"\one": "10.10", "|HV10": "10.10"}),
        ("mil", {r"\metre": "0.00025654", "|mil": "10.10"}),
        ("°SH", {"|°SH": "10.10"}),
    ],
)
def test_a_unit_is_written_truly_and_reads_back_as_a_correction(unit, written):
    content = dcc_of(unit)
    assert column(content, "indicated") == written
    document = read_dcc(content)
    table = document.tables[main_table(document)]
    ((indication, correction, *_),) = corrections_from(
        figures_of(table, stated_roles(table)), unit
    ).points
    assert (indication, Decimal(correction)) == ("10.10", 0)


def test_every_listed_unit_keeps_its_size_in_dsi():
    for text in (text for text in spellings() if not alternatives(text)):
        unit, written = parse_unit(text), to_dsi(text)
        back = parse_unit(from_dsi(written.text))
        assert " " not in written.text and unit.factor_to(back) == 1, text
        assert written.text.startswith("\\") or from_dsi(written.si) is not None, text


def test_another_producers_si_unit_is_not_read_as_the_trades():
    assert parse_unit(from_dsi(r"\pico\henry")).factor_to(parse_unit("nH")) == 0.001
    areal = from_dsi(r"\kilogram\centi\metre\tothe{-2}")
    assert parse_unit(areal).factor_to(parse_unit("kg/m²")) == 10000
    assert to_dsi("gon") == Written("|gon", r"\radian")


def test_a_hysteresis_in_fahrenheit_is_a_difference_and_an_indication_is_not():
    content = dcc_of("°F", points=[point(series="rising"), point("10.30", series="falling")])
    assert float(column(content, "H")[r"\kelvin"]) == pytest.approx(0.2 / 1.8)
    assert float(column(content, "indicated")[r"\kelvin"]) == pytest.approx((10.3 + 459.67) / 1.8)


@pytest.mark.parametrize(
    ("unit", "standards_unit", "as_issued", "today"),
    [
        ("rps", "Hz", ("0.084", "0.032"), "0.00"),
        ("rps", "rpm", ("0.0997", "0.0048"), "0.0983"),
        ("dB", "dBm", ("0.00", "0.20"), None),
        ("°", "%", ("0.04", "0.11"), None),
        ("mil", "°", ("-18", "35"), None),
        ("pH", "nH", ("-100", "200"), None),
    ],
)
def test_the_first_rules_read_units_as_the_first_release_did(
    unit, standards_unit, as_issued, today, first_edition
):
    """`as_issued` is what release 1.0.0 printed. Today, 0.10 rpm is 0.0017 rps."""
    measurement = Measurement(**comparison(unit, standards_unit))
    now = evaluate(first_edition, measurement).points[0]
    assert (printed(now, "E")[0] if now.figures else None) == today
    then = evaluate(first_edition, measurement, rules=FIRST_RULES).points[0]
    assert printed(then, "E") == as_issued


@pytest.fixture
def first_edition():
    """Direct comparison with the coverage that release 1.0.0 gave it."""
    definition = library_definition(CODE)
    policy = definition.policy.model_copy(update={"coverage": "dominant", "tries_dominant": False})
    return definition.model_copy(update={"policy": policy})


def test_a_laboratorys_own_scale_goes_from_the_settings_to_a_certificate(
    lab, client_as, django_assert_num_queries
):
    api, manager = Api(lab.users["technician"]), lab.users["manager"]
    titrator = {"name": "Titrátor", "channels": [{"unit": "°SH"}]}
    request = {"model": "y = x", "inputs": [{"name": "x", "value": 7, "unit": "°SH"}]}
    api.post("equipment/", titrator, expect=400)
    api.post("budgets/evaluate/", request, expect=400)
    pages = client_as(manager)
    refused = pages.post(reverse("scale_new"), {"symbol": "cNm", "name": "A"})
    assert "centinewton metre" in refused.text
    added = pages.post(reverse("scale_new"), {"symbol": "°SH", "name": "Kyselost"}, follow=True)
    assert "Kyselost" in added.text
    api.post("equipment/", titrator, expect=201)
    assert api.post("budgets/evaluate/", request, expect=200)["unit"] == "°SH"
    api.post("budgets/evaluate/", {**request, "unit": "%"}, expect=400)

    channel = ("°SH", "0", "100", "0.01")
    add_equipment(lab, "meter", "Titrátor", "T-1", "S-1", channel, customer="refinery")
    role = Equipment.Role.STANDARD
    standard = add_equipment(lab, "standard", "Etalon", "T-2", "S-2", channel, role=role)
    add_certificate(lab, standard, "VZOR-1", points=TABLE)
    details = {"values": VALUES, "specification": {}, "equipment": {"standard": "standard"}}
    run = example_run(lab, "meter", CODE, points=[point()], **details)
    key = run.setup.steps.get().key
    assert "°SH" in pages.get(reverse("run_point_check", args=[run.pk]), {"point": key}).text
    certificate = issue_certificate(by=manager, run=approved(lab, run))
    snapshot = Snapshot.model_validate(certificate.snapshot)
    with django_assert_num_queries(0):
        assert recompute(snapshot) is None
        assert column(write_dcc(snapshot), "E") == {"|°SH": "0.00"}
