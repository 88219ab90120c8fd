"""The cases of tests/data/truth.json that go all the way to a certificate."""

import pytest

from budgets.procedures.measurement import Measurement
from budgets.runs.demo import example_run
from budgets.runs.worked_examples import register
from certificates.demo import issue
from instruments.equipment.models import Equipment
from tests.support.pdf import pdf_text
from tests.support.truth import having


def issued(lab, case):
    measurement = Measurement.model_validate(case["measurement"])
    register(lab, "item", [("", measurement.channels[0])], "Vzorové měřidlo", customer="refinery")
    for name, device in measurement.equipment.items():
        role = Equipment.Role.STANDARD if device.certificate else Equipment.Role.AUXILIARY
        register(lab, f"its {name}", [("", device)], "Vzorový etalon", role=role)
    run = example_run(
        lab,
        "item",
        case["procedure"],
        equipment={name: f"its {name}" for name in measurement.equipment},
        points=case["measurement"]["points"],
        values=measurement.values,
        specification=measurement.specification.model_dump(),
        language="en",
    )
    return issue(lab, run)


@having("issued")
def test_the_run_reaches_a_certificate_with_a_true_dcc(lab, case):
    certificate, expect = issued(lab, case), case["expect"]
    dcc = bytes(certificate.dcc).decode()
    assert f"|{case['measurement']['channels'][0]['unit']}" in dcc or "\\decibel" in dcc
    if "dcc_lacks" in expect:
        assert expect["dcc_lacks"] not in dcc
    else:
        figure = certificate.snapshot["results"]["points"][0]["figures"][expect["output"]]
        assert float(figure["value"]) == pytest.approx(expect["true"])


@having("note")
def test_a_pass_names_the_points_for_which_it_holds(lab, case):
    certificate = issued(lab, case)
    text = " ".join(pdf_text(bytes(certificate.pdf)).split())
    assert certificate.verdict_is_partial
    verdict = text[text.index("Decision rule") :]
    assert "100 °C" in verdict and "Not judged: 400 °C." in verdict
