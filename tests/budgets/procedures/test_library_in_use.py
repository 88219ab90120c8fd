"""A standard's coefficients and a curve's breakpoints, as people enter them."""

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from playwright.sync_api import expect

from budgets.procedures.library import library_definition
from budgets.procedures.measurement import Device
from budgets.runs.proposals import proposed_points
from budgets.runs.worked_examples import example_equipment, worked_run
from instruments.standards.demo import add_certificate
from tests.support.browser import log_in

RANGE = {"range_min": "0", "range_max": "100", "uncertainty_constant": "0.01"}


@pytest.mark.parametrize(
    ("typed", "outcome"),
    [
        (
            "R₀ = 100,012\nA\t3.9083E-3\n\nB: −5.775e-7",
            {"R0": "100.012", "A": "0.0039083", "B": "-0.0000005775"},
        ),
        ("R0 = 100\nA = 0.0039", "These are missing: B."),
        ("R0 = 100\nA = 0.0039\nb = 0", "has no “b”"),
        ("R0 = 100\nR0 = 101", "each name once"),
        ("R0 = 0\nA = 0.0039\nB = 0", "above zero"),
        ("R0 = 100\nA = x\nB = 0", "not a number"),
    ],
)
def test_coefficients_are_typed_as_a_certificate_prints_them(lab, client_as, typed, outcome):
    standard = lab.records["reference_thermometer"]
    form = {"channel": standard.channels.get().pk, "number": "N", "issuer": "I", **RANGE}
    form |= {"calibrated_on": "2026-01-05", "valid_until": "2027-01-05", "coverage_factor": "2"}
    form |= {"characteristic": "cvd", "coefficients": typed}
    url = reverse("standard_certificate_new", args=[standard.pk])
    response = client_as(lab.users["technician"]).post(url, form, follow=True)
    saved = standard.channels.get().standard_certificates.filter(number="N").first()
    if isinstance(outcome, str):
        assert saved is None and outcome in response.text
    else:
        assert saved.coefficients == outcome and "Callendar-Van Dusen" in response.text


def test_a_characteristic_needs_a_channel_in_degrees(lab):
    with pytest.raises(ValidationError, match="channel in °C"):
        add_certificate(
            lab, lab.records["laser_anemometer"], "N", characteristic="thermocouple_k", **RANGE
        )


def test_the_grid_proposes_breakpoints_and_follows_the_standards_unit(live_lab, page):
    meter, transmitter = (
        worked_run(live_lab, c) for c in ("current-meter", "temperature-transmitter")
    )
    ohms = live_lab.records[example_equipment(live_lab, "platinum-resistance")["thermometer"]]
    log_in(page, "technician")
    page.goto(meter.get_absolute_url())
    page.get_by_role("tab", name="Set-up").click()
    breakpoint = page.get_by_label("First breakpoint")
    expect(breakpoint).to_have_attribute("placeholder", "0.985")
    breakpoint.fill("1,5")
    breakpoint.press("Tab")
    page.get_by_role("tab", name="Certificate").click()
    expect(page.locator(".curve .kept tbody tr").last).to_contain_text("1.50")

    page.goto(transmitter.get_absolute_url())
    expect(page.get_by_label("Point 1, Standard (°C), 1", exact=True)).to_be_visible()
    page.get_by_role("tab", name="Set-up").click()
    page.get_by_label("Standard thermometer").select_option(str(ohms.channels.get().pk))
    page.get_by_role("tab", name="Readings").click()
    expect(page.get_by_role("columnheader", name="Standard (Ω)")).to_be_visible()
    expect(page.get_by_label("Point 1, Standard (Ω), 1", exact=True)).to_be_visible()


@pytest.mark.parametrize(
    ("code", "unit", "low", "high", "ends"),
    [
        ("sprt-fixed-points", "°C", "-38", "419", ["419.527", "-38.8344"]),
        ("current-meter", "m/s", "0.2", "3", ["0.15", "3"]),
        ("current-meter", "1/s", "0.2", "3", ["0.06", "5"]),
    ],
)
def test_points_are_proposed_as_far_as_the_range_goes(code, unit, low, high, ends):
    channel = Device(unit=unit, range_min=low, range_max=high)
    points = proposed_points(library_definition(code), channel)
    assert [points[0], points[-1]] == ends
