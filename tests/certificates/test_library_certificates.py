"""Each library procedure from a run to its issued PDF. `--basetemp` keeps the PDFs to look at."""

from math import exp

import pytest
from django.core.management import call_command

from budgets.procedures.library import library_codes, library_definition
from budgets.runs.assembly import assemble
from budgets.runs.entry import fill_run
from budgets.runs.starting import revise_run
from budgets.runs.worked_examples import example_equipment, worked_run
from calibration_lab.numbers import format_number
from certificates.demo import issue
from instruments.equipment.models import Equipment
from tests.support import library_oracle as oracle
from tests.support.figures import written_out
from tests.support.pdf import pdf_text
from tests.support.pdfa import breaches

LANGUAGES = ("cs", "en", "cs+en")


@pytest.mark.parametrize(("number", "code"), list(enumerate(library_codes())))
def test_a_procedure_goes_from_a_run_to_its_certificate(lab, tmp_path, number, code):
    definition, language = library_definition(code), LANGUAGES[number % 3]
    certificate = issue(lab, worked_run(lab, code, language=language))
    (tmp_path / f"{code}.pdf").write_bytes(certificate.pdf)
    words = [written_out(word, language) for word in pdf_text(certificate.pdf).split()]
    assert f"({code})," not in words and code.rpartition("-")[2] + ")," not in words
    for expected in definition.example.expected:
        for digits in filter(None, (expected.value, expected.uncertainty)):
            assert format_number(digits, language) in words
    for curve in certificate.read_snapshot().results.curves:
        assert all(format_number(row.y, language) in words for row in curve.table)
    assert breaches(certificate.pdf) == set()
    call_command("verify_archive", verbosity=0)


def test_a_replacement_lists_what_changed_in_the_curve(lab):
    technician = lab.users["technician"]
    first = issue(lab, worked_run(lab, "current-meter"))
    revision = revise_run(by=technician, run=first.run, reason="The customer asked for this")
    values = {"values": {"breakpoint_1": "1.5"}}
    fill_run(by=technician, run=revision, details=values, reason="A round breakpoint")
    changes = {d.label.en: d for d in issue(lab, revision).read_snapshot().replaces.differences}
    assert "1.5" in changes["Calibration equation: Range"].new.en
    assert changes["Calibration equation: b1"].old.en.startswith("0.22797")
    assert any(label.startswith("Calibration equation: Look-up table") for label in changes)
    assert all(label.startswith("Calibration equation") for label in changes)


def sprt_ohms(t, own):
    a, b, w = float(own["a"]), float(own["b"]), oracle.its90(t)
    for _ in range(5):
        w = oracle.its90(t) + a * (w - 1) + b * (w - 1) ** 2
    return w * float(own["Rtpw"])


def thermistor_ohms(t, own):
    a, b, c = (float(own[name]) for name in "ABC")
    return exp(oracle.inverse(lambda x: a + b * x + c * x**3, 1 / (t + 273.15), 5, 12))


@pytest.mark.parametrize(
    ("code", "characteristic", "t", "signal", "readout"),
    [
        ("sprt-fixed-points", "its90", 150, sprt_ohms, "platinum-resistance/bridge"),
        ("thermistor", "steinhart_hart", 37, thermistor_ohms, "thermistor/bridge"),
        (
            "platinum-resistance",
            "cvd",
            150,
            lambda t, own: oracle.platinum(t, *(float(own[n]) for n in ("R0", *"ABC"))),
            "platinum-resistance/bridge",
        ),
        (
            "thermocouple",
            "thermocouple_n",
            500,
            lambda t, own: oracle.emf("N", t) + sum(float(own[f"d{n}"]) * t**n for n in range(4)),
            "thermocouple/voltmeter",
        ),
    ],
)
def test_a_thermometer_calibrated_here_then_serves_as_a_standard(
    lab, code, characteristic, t, signal, readout
):
    issued = issue(lab, worked_run(lab, code, card={"role": Equipment.Role.STANDARD}))
    own = lab.records[code].channels.get().standard_certificates.get()
    assert (own.characteristic, own.number) == (characteristic, issued.number)
    example_equipment(lab, readout.partition("/")[0])
    readings = {"reference": [f"{signal(t, own.coefficients):.7f}"] * 2, "indicated": [str(t)] * 2}
    run = worked_run(
        lab,
        "indicating-thermometer",
        equipment={"thermometer": code, "readout": readout},
        points=[{"nominal": str(t), "readings": readings}],
    )
    budget = assemble(run).results.points[0].figures["E"].budget
    assert budget.value == pytest.approx(0, abs=2e-6)
    rows = {row.name: row for row in budget.rows}
    stated = [float(row[2]) for row in own.points]
    assert min(stated) <= 2 * rows["reference_cal"].standard_uncertainty <= max(stated)
    assert rows["reference_signal_cal"].contribution != 0
