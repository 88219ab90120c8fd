from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from playwright.sync_api import expect

from calibration_lab.files.models import StoredFile
from certificates.dcc.corrections import corrections_from
from certificates.dcc.mapping import figures_of, main_table, stated_roles
from certificates.dcc.reading import read_dcc
from instruments.equipment.demo import add_equipment
from instruments.standards.models import StandardCertificate
from tests.support.browser import log_in
from tests.support.dcc import quantity, table, vector

V = r"\volt"
REFERENCE = quantity("referenceValue", vector("1.000 5.000", V))
INDICATED = quantity("measuredValue", vector("1.002 4.990", V))


def corrections(content, unit, roles=None, **options):
    document = read_dcc(content)
    main = document.tables[main_table(document)]
    return corrections_from(figures_of(main, roles or stated_roles(main)), unit, **options)


def test_an_error_in_kelvin_becomes_a_correction_in_the_channels_unit(dcc_example):
    found = corrections(dcc_example("temperature_typical"), "°C")
    assert found.points[0] == ["33.17", "-0.072", "0.061", "2"]
    assert found.points[-1] == ["319.92", "0.084", "0.061", "2"]
    assert found.warnings == ()
    assert corrections(dcc_example("temperature_typical"), "K").points[0][:2] == [
        "306.32",
        "-0.072",
    ]


def test_fractions_become_per_cent_and_a_repeated_point_is_merged(dcc_example):
    found = corrections(dcc_example("humidity"), "%")
    assert found.points[:2] == [["19.7", "0.35", "0.6", "2"], ["49.9", "0.1", "0.8", "2"]]
    assert "19.7 occurs more than once" in found.warnings[0]


def test_a_resistance_is_no_correction_to_a_temperature(dcc_example):
    with pytest.raises(ValidationError, match="Figures in Ω cannot be turned"):
        corrections(dcc_example("temperature_resistance"), "°C")


@pytest.mark.parametrize(
    "columns",
    [
        [REFERENCE, quantity("measuredValue", vector("1.002 4.990", V, "0.005"))],
        [REFERENCE, quantity("measurementError", vector("2 -10", r"\milli\volt", "5"))],
        [INDICATED, quantity("measurementError_correction", vector("-0.002 0.010", V, "0.005"))],
    ],
)
def test_any_two_columns_give_the_table(columns):
    assert corrections(table(*columns), "V").points == [
        ["1.002", "-0.002", "0.005", "2"],
        ["4.990", "0.010", "0.005", "2"],
    ]


def test_a_relative_error_is_of_the_reference():
    content = table(REFERENCE, quantity("measurementError", vector("0.2 -0.2", r"\percent", "0.1")))
    assert corrections(content, "V").points[1] == ["4.990", "0.01", "0.005", "2"]


def test_a_correction_that_is_called_an_error_is_caught():
    error = quantity("measurementError", vector("-0.002 0.010", V, "0.005"))
    with pytest.raises(ValidationError, match="signs do not fit"):
        corrections(table(REFERENCE, INDICATED, error), "V")
    error = quantity("measurementError", vector("0.002 0.300", V, "0.005"))
    assert "rows: 2." in corrections(table(REFERENCE, INDICATED, error), "V").warnings[0]


def test_an_uncertainty_in_a_plain_column_needs_its_coverage_factor():
    content = table(REFERENCE, INDICATED, quantity("", vector("4 NaN", r"\milli\volt"), "U"))
    roles = {"reference": 0, "indicated": 1, "uncertainty": 2}
    with pytest.raises(ValidationError, match="no coverage factor"):
        corrections(content, "V", roles)
    found = corrections(content, "V", roles, coverage_factor=Decimal("2.3"))
    assert found.points == [["1.002", "-0.002", "0.004", "2.3"]]
    assert "left out: 2." in found.warnings[0]


def test_a_file_that_is_no_dcc_is_refused_and_not_kept(lab, client_as):
    url = f"/equipment/{lab.records['reference_thermometer'].pk}/dcc/"
    page = client_as(lab.users["technician"]).post(url, {"file": SimpleUploadedFile("x", b"<a/>")})
    assert page.status_code == 400 and "not a Digital Calibration Certificate" in page.text
    assert not StoredFile.objects.exists()
    assert client_as(lab.users["auditor"]).get(url).status_code == 403


def test_the_files_text_stays_text(lab, client_as):
    markup = "&lt;img src='file:///x'&gt;"
    content = table(REFERENCE, quantity("measuredValue", vector("1 2", "&lt;img&gt;"), markup))
    upload = SimpleUploadedFile("x.xml", content.replace("Č-1".encode(), markup.encode()))
    url = f"/equipment/{lab.records['reference_thermometer'].pk}/dcc/"
    page = client_as(lab.users["technician"]).post(url, {"file": upload}, follow=True)
    assert "&lt;img src" in page.text and "<img" not in page.text


def test_a_person_maps_the_columns_and_saves_the_certificate(live_lab, page, dcc_example):
    channel = ("Pa", "0", "30000", "0.01")
    gauge = add_equipment(live_lab, "gauge", "Vakuometr", "V", "E-9", channel, role="standard")
    log_in(page, "technician")
    page.goto(gauge.get_absolute_url())
    page.get_by_role("link", name="Import a DCC").click()
    file = {"name": "gauge.xml", "mimeType": "application/xml", "buffer": dcc_example("vacuum_cdg")}
    page.set_input_files("[name=file]", file)
    page.get_by_role("button", name="Show the preview").click()
    expect(page.get_by_text("does not say which column is which")).to_be_visible()
    expect(page.get_by_text("does not name this standard's serial number")).to_be_visible()
    page.select_option("[name=indicated]", "0")
    expect(page.locator("#outcome")).to_contain_text("One column is chosen for two things")
    page.select_option("[name=indicated]", "1")
    page.get_by_role("button", name="Fill in the certificate").click()
    page.fill("[name=valid_until]", "2099-01-01")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Saved.")).to_be_visible()
    saved = StandardCertificate.objects.get(channel__equipment=gauge)
    # 26.650 − 26.900 Pa, and U = 0.0060 × 26.650 Pa.
    assert saved.points[0] == ["26.900", "-0.250", "0.1599", "2"]
    with page.expect_download() as download:
        page.get_by_role("link", name="XML").click()
    assert download.value.suggested_filename.endswith(".xml")
    assert download.value.path().read_bytes() == dcc_example("vacuum_cdg")
