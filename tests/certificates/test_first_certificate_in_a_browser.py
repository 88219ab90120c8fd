"""From the one-time link to the first certificate, by nothing but what the pages offer."""

import math
from decimal import ROUND_UP, Decimal

from GTC import type_a, ureal
from playwright.sync_api import expect

from budgets.procedures.library import install_library
from calibration_lab.laboratory.services import first_run_token
from calibration_lab.startup.past import days_ago
from certificates.models import Certificate
from tests.support.browser import faults_of
from tests.support.pdf import pdf_text
from tests.support.steps import Steps

PASSWORD = "a-long-sample-phrase"
# By nominal value: the standard's correction and U, then its readings and the instrument's.
POINTS = {
    "0": (0.012, 0.020, "0.001 -0.001 0.000 0.000", "0.06 0.05 0.05 0.06"),
    "50": (-0.021, 0.030, "50.002 49.998 50.001 49.999", "50.11 50.12 50.12 50.11"),
    "100": (-0.034, 0.040, "100.003 99.997 100.001 99.999", "100.17 100.18 100.18 100.17"),
}
DRIFT, INHOMOGENEITY = 0.01, 0.02


def expected(correction, expanded, standard, instrument):
    """The error and its U at k = 2, by GTC. At 37 diameters the immersion adds nothing."""
    standard, instrument = ([*map(float, texts.split())] for texts in (standard, instrument))
    instability, resolutions = (max(standard) - min(standard)) / 2, (0.001 / 2, 0.01 / 2)
    error = type_a.estimate(instrument) - type_a.estimate(standard)
    error -= ureal(correction, expanded / 2)
    for half_width in (DRIFT, INHOMOGENEITY, instability, *resolutions):
        error += ureal(0, half_width / math.sqrt(3))
    assert error.df > 100
    return f"{error.x:.3f}", str(Decimal(2 * error.u).quantize(Decimal("0.001"), ROUND_UP))


def fill(page, texts):
    for label, text in texts.items():
        page.get_by_label(label, exact=True).fill(str(text))


def press(page, name):
    """Sends a form that is fit for everyone as it stands."""
    assert faults_of(page) == []
    page.get_by_role("button", name=name, exact=True).click()


def set_up_the_laboratory(page):
    page.goto(f"/setup/{first_run_token()}/")
    fill(page, {"Name of the laboratory": "Sample Laboratory", "Address": "1 Sample Road, Vzorov"})
    fill(page, {"Your full name": "Eva Vzorová", "Password": PASSWORD, "Password again": PASSWORD})
    expect(page.get_by_label("User name")).to_have_value("vzorova")
    page.get_by_label("One person may both measure").check()
    press(page, "Create the laboratory")


def add_the_standard_and_the_bath(page):
    page.get_by_role("link", name="Add a standard").click()
    fill(page, {"Name": "Reference thermometer", "Serial number": "R-17", "Unit": "°C"})
    fill(page, {"Resolution or division": "0.001", "Certificate number": "SAMPLE-0117"})
    fill(page, {"Issued by": "Sample Institute", "Date of calibration": days_ago(30)})
    lines = [f"{at}\t{correction}\t{u}\t2" for at, (correction, u, *_) in POINTS.items()]
    fill(page, {"Table of corrections": "\n".join(lines)})
    press(page, "Save")
    page.get_by_label("Drift of a standard").fill(str(DRIFT))
    press(page, "Save")

    fill(page, {"Name": "Stirred bath", "Serial number": "B-3"})
    press(page, "Save")
    page.get_by_label("Inhomogeneity of the bath").fill(str(INHOMOGENEITY))
    page.get_by_label("Medium", exact=True).select_option(label="stirred liquid")
    press(page, "Save")


def start_the_run(page):
    fill(page, {"Name": "Digital thermometer", "Maker": "Sample Works", "Type": "DT-1"})
    fill(page, {"Serial number": "4711", "Resolution or division": "0.01"})
    fill(page, {"New customer": "Sample Dairy", "New customer's address": "2 Sample Lane, Ukázkov"})
    fill(page, {"Condition on receipt": "Undamaged", "Points": "; ".join(POINTS)})
    page.get_by_label("Procedure").select_option(label="Indicating thermometer")
    press(page, "Start")
    expect(page.get_by_text("Started with")).to_be_visible()


def measure(page):
    fill(page, {"Room temperature (°C)": 23, "Relative humidity (%)": 45})
    fill(page, {"Depth of immersion (mm)": 150, "Diameter of the stem (mm)": 4})
    page.get_by_role("button", name="All pass").click()
    page.get_by_role("tab", name="Set-up").click()
    page.get_by_label("Permissible error").fill("0.3")
    page.get_by_role("tab", name="Readings").click()
    for index, (_correction, _u, *columns) in enumerate(POINTS.values()):
        for name, texts in zip(("reference", "indicated"), columns, strict=True):
            for position, text in enumerate(texts.split(), 1):
                page.locator(f'[data-cell$="/readings/{name}/{position}"]').nth(index).fill(text)
    page.get_by_role("button", name="Submit for review").click()


def test_an_empty_laboratory_gets_to_its_first_certificate_in_few_steps(page):
    install_library(["indicating-thermometer", "glass-thermometer", "anemometer"])
    steps = Steps(page)
    set_up_the_laboratory(page)
    add_the_standard_and_the_bath(page)
    start_the_run(page)
    measure(page)
    page.get_by_label("Your password").fill(PASSWORD)
    press(page, "Approve and issue")
    expect(page.get_by_role("link", name="Download PDF")).to_be_visible()
    steps.assert_within(page_loads=14, fields=35, clicks=20)

    certificate = Certificate.objects.get()
    snapshot, printed = certificate.read_snapshot(), pdf_text(certificate.pdf)
    figures = [point.figures["E"] for point in snapshot.results.points]
    wanted = [expected(*point) for point in POINTS.values()]
    assert [(figure.value, figure.expanded_uncertainty) for figure in figures] == wanted
    assert (snapshot.results.verdict, snapshot.results.problems) == ("pass", [])
    stated = [
        *(f"{error} {uncertainty} 2.00" for error, uncertainty in wanted),
        *("Sample Laboratory", "1 Sample Road", "Sample Dairy", "2 Sample Lane", "Eva Vzorová"),
        *("Digital thermometer", "Sample Works", "DT-1", "4711", "Undamaged", "Date of receipt"),
        *("Reference thermometer", "R-17", "SAMPLE-0117", "Sample Institute", "Stirred bath"),
    ]
    assert [text for text in stated if text not in printed] == []
