import pytest

from budgets.runs.assembly import assemble
from budgets.runs.demo import example_run
from calibration_lab.imports.importers import IMPORTERS
from calibration_lab.imports.services import import_at_once
from instruments.customers.countries import country_choices, country_code
from instruments.customers.models import Customer
from instruments.customers.services import save_customer


def test_the_countries_are_those_of_iso_3166_and_kosovo():
    assert len(country_choices()) == 249 + 1


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ("CZ", ["cz", "Česko", "ČESKÁ REPUBLIKA", "Czech Republic", "Czechia", "ČR", "Tschechien"]),
        ("DE", ["Německo", "nemecko", "Germany", "Deutschland"]),
        ("GB", ["UK", "Velká Británie", "Spojené království"]),
        ("US", ["U.S.A.", "United States"]),
        (None, ["SR", "CR", "EU", "Atlantida", "–", ""]),
    ],
)
def test_a_country_is_known_by_its_names(code, names):
    assert {country_code(name) for name in names} == {code}


@pytest.mark.parametrize("headings", ["Firma;Město;Stát;DIČ", "Company;City;Country;VAT ID"])
def test_importing(db, headings):
    text = f"{headings}\nAlfa;Nitra;Slovensko;SK2020000001\nBeta;Vzorov;Atlantida;"
    _, table = import_at_once(
        by=None, importer=IMPORTERS["customers"], content=text.encode(), file_name="a.csv"
    )
    assert list(
        Customer.objects.order_by("pk").values_list("address", "country", "vat_number")
    ) == [
        ("Nitra", "SK", "SK2020000001"),
        ("Vzorov\nAtlantida", "", ""),
    ]
    assert "Atlantida" in " ".join(table.notes)


def test_on_pages_in_the_export_and_in_the_api(technician, api):
    values = {"name": "Muster GmbH", "country": "AT", "vat_number": "ATU00000001"}
    page = technician.post("/customers/new/", values, follow=True).text
    assert "Austria" in page and "ATU00000001" in page
    assert "Austria" in technician.get("/customers/?export=csv").getvalue().decode()
    assert "Muster GmbH" in technician.get("/customers/?q=atu0000").text
    assert technician.post("/customers/new/", values | {"country": "XX"}).status_code == 400
    (found,) = api.get("customers/?country=AT").json()["results"]
    assert values.items() <= found.items()


def test_the_dossier_states_them(lab):
    run = example_run(lab, "glass", "glass-thermometer")
    values = {"country": "CZ", "vat_number": "CZ00000001"}
    save_customer(by=None, customer=run.equipment.customer, values=values)
    customer = assemble(type(run).objects.get(pk=run.pk)).customer
    assert (customer.country, customer.vat_number) == ("CZ", "CZ00000001")
