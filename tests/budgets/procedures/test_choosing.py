import lxml.html
import pytest
from django.template.loader import render_to_string

from budgets.procedures.definition import ProcedureTest
from budgets.procedures.fitting import best_fitting, fields_of
from budgets.procedures.library import install_library, library_codes, library_definition
from budgets.procedures.models import Procedure
from budgets.procedures.outline import outline_of
from calibration_lab.laboratory.measurement_fields import FIELDS
from calibration_lab.units import KINDS
from tests.support.api import Api

SOME = ["glass-thermometer", "platinum-resistance", "anemometer", "direct-comparison"]


def changed(code="glass-thermometer", **changes):
    return library_definition(code).model_copy(update=changes)


def with_humidity(**changes):
    test = ProcedureTest(name="rh", result="E", applies_to=["relative_humidity"])
    return changed(tests=[test], **changes).model_copy(update={"code": "both"})


@pytest.mark.parametrize(
    ("code", "field"),
    [
        ("thermocouple", "temperature"),
        ("pitot-tube", "flow"),
        ("current-meter", "flow"),
        ("gas-camera-detection-limit", "flow"),
        ("capillary-viscometer", "viscosity_density"),
        ("density-plummet", "viscosity_density"),
        ("direct-comparison", "general"),
    ],
)
def test_a_procedure_without_a_field_has_that_of_its_quantity(code, field):
    assert fields_of(library_definition(code)) == [field]


def test_a_stated_field_holds_and_tests_of_several_quantities_add_theirs():
    assert fields_of(changed(field="Tlak")) == ["pressure"]
    assert fields_of(changed(field="Pyrometry")) == ["Pyrometry"]
    assert fields_of(with_humidity(field="temperature")) == ["temperature", "humidity"]
    assert {kind for field in FIELDS.values() for kind in field.kinds.split()} <= KINDS.keys()


@pytest.mark.parametrize(
    ("units", "codes"),
    [
        (["°C"], ["glass-thermometer", "platinum-resistance", "both"]),
        (["°C", "%RH"], ["both"]),
        (["kΩ"], ["platinum-resistance"]),
        (["km/h"], ["anemometer"]),
        (["N·m"], ["direct-comparison"]),
        ([""], []),
    ],
)
def test_those_that_serve_most_channels_fit(units, codes):
    definitions = [*map(library_definition, SOME), with_humidity()]
    assert best_fitting(definitions, [(unit, "") for unit in units]) == codes


@pytest.mark.parametrize(
    ("units", "codes"),
    [
        (["g"], ["weighing-instrument", "weight"]),
        (["bar"], ["pressure-gauge"]),
        (["V", "Ω", "mA"], ["multimeter"]),
        (["°C", "%"], ["data-logger", "thermo-hygrometer"]),
    ],
)
def test_the_library_is_chosen_from_by_the_instruments_quantities(units, codes):
    library = map(library_definition, library_codes())
    assert best_fitting(library, [(unit, "") for unit in units]) == codes


def test_a_procedures_page_shows_its_tests_reports_and_tables():
    definition = library_definition("weighing-instrument")
    page = render_to_string("budgets/procedure_outline.html", {"outline": outline_of(definition)})
    parts = lxml.html.fromstring(page).xpath("//h2/text() | //h3/text() | //summary/text()")
    named = [*definition.tests, *definition.reports, *definition.tables]
    assert definition.tests and definition.reports and definition.tables
    assert all(any(part.startswith(str(one.title)) for part in parts) for one in named)
    assert page.count(">side test<") == sum(not test.result for test in definition.tests)


def groups(response, inside="select"):
    page = lxml.html.fromstring(response.text)
    found = page.xpath(f"//{inside}/optgroup[option/@data-code]")
    return {group.get("label"): set(group.xpath("option/@data-code")) for group in found}


def test_forms_lists_and_the_api_go_by_the_laboratorys_fields(lab, technician, api):
    install_library(["glass-thermometer", "anemometer"])
    glass = lab.records["glass"].pk
    page = technician.get(f"/runs/new/?equipment={glass}")
    assert list(groups(page)) == ["Fit this instrument", "Temperature", "Flow and speed of fluids"]
    assert groups(page)["Fit this instrument"] == {"glass-thermometer"}
    assert technician.get("/procedures/fitting/?unit=m/s").json() == {"codes": ["anemometer"]}

    Api(lab.users["admin"]).patch(
        "laboratory/", {"measurement_fields": ["temperature"]}, expect=200
    )
    for url in ("/runs/new/", f"/orders/new/?customer={lab.records['glass'].customer_id}"):
        page = technician.get(url)
        assert list(groups(page)) == ["Temperature"]
        assert list(groups(page, "template")) == ["Flow and speed of fluids"]
    hidden = Procedure.objects.get(code="anemometer").pk
    page = technician.get(f"/runs/new/?procedure={hidden}")
    assert f'value="{hidden}" data-code="anemometer" selected' in page.text
    for query, is_listed in (
        ("", False),
        ("field=all", True),
        ("field=flow", True),
        ("q=anem", True),
    ):
        assert (
            f'"/procedures/{hidden}/"' in technician.get(f"/procedures/?{query}").text
        ) == is_listed

    def listed(query):
        rows = api.all(f"procedures/?sort=code&{query}")
        return [field for row in rows for field in row["measurement_fields"]]

    assert listed("") == ["flow", "temperature"]
    assert listed("measurement_field=flow") == listed("in_own_fields=false") == ["flow"]
    assert listed(f"fits_equipment={glass}") == ["temperature"]
