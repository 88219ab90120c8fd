import dataclasses
import shutil
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, transaction
from django.urls import reverse
from django.utils import timezone

import calibration_lab
from budgets.engine.examples import examples
from budgets.procedures import versions
from budgets.procedures.library import install_library, library_codes
from budgets.procedures.models import Procedure
from budgets.validation import engine, procedures, services
from budgets.validation.models import Validation
from tests.support.api import Api
from tests.support.installations import ROOT, Installation
from tests.support.pdf import pdf_text
from tests.support.procedures import approve, gauge, second_manager
from tests.support.runs import glass_run


def test_a_managers_button_validates_and_keeps_the_report(lab, client_as):
    install_library(["glass-thermometer"])
    assert client_as(lab.users["technician"]).post(reverse("validate")).status_code == 403
    client = client_as(lab.users["manager"])
    assert "has not been validated" in client.get("/").text
    assert "all figures agree" in client.post(reverse("validate"), follow=True).text
    assert "has not been validated" not in client.get("/").text

    validation = Validation.objects.get()
    counts = [len(group["cases"]) for group in validation.groups]
    assert counts[:4] == [1, len(library_codes()) - 1, len(examples()), 1]
    listed = Api(lab.users["auditor"]).get("validations/", expect=200)["results"]
    assert [(one["passed"], one["failed_cases"]) for one in listed] == [(True, [])]
    text = pdf_text(client.get(reverse("validation_pdf", args=[validation.pk])).content)
    stated = [
        *("Protokol o validaci softwaru", "Software validation report", "Passed:", "Vyhovuje:"),
        *(str(timezone.localdate()), f"calibration-lab {calibration_lab.__version__}", "numpy"),
        *("ČMS KP 3.1.3/03/13", "U = 0.038 °C", "U = 0.037 °C", "rounds its terms up"),
        *("JCGM 100:2008 H.3", "−0,1712", "NIST Monograph 175", "4.096 mV"),
    ]
    assert [one for one in stated if one not in text] == []
    czech = " ".join(
        case["title"] for group in validation.findings["cs"] for case in group["cases"]
    )
    assert "modelový příklad" in czech
    with pytest.raises(DatabaseError), transaction.atomic():
        Validation.objects.update(failed=1)

    assert not services.is_due(validation)
    validation.software["engine"] = "an earlier one"
    assert services.is_due(validation)


def test_a_wrong_coefficient_in_an_approved_procedure_fails_the_command(
    lab, client_as, tmp_path, capsys, monkeypatch
):
    procedure = Procedure.objects.create(
        code="bourdon-gauge", title_en="Gauge", title_cs="Tlakoměr"
    )
    wrong = gauge(model="E = indicated - 1.001 * reference + d_res")
    procedure.versions.create(number=1, state="approved", content=wrong)
    # The other tests cover these, which take most of the time.
    monkeypatch.setattr(procedures, "library_codes", list)
    monkeypatch.setattr(engine, "examples", dict)
    with pytest.raises(CommandError, match="failed in 1 of"):
        call_command("validate", output=tmp_path / "report.pdf")
    assert "FAILED Pressure gauge (bourdon-gauge, version 1)" in capsys.readouterr().out
    report = (tmp_path / "report.pdf").read_bytes()
    assert report == bytes(Validation.objects.get().report.content)
    # 6.0667 − 1.001 · 6.002 = 0.0587
    assert all(one in pdf_text(report) for one in ("FAILED", "NEVYHOVUJE", "0.059 bar"))
    assert "last validation of the software failed" in client_as(lab.users["manager"]).get("/").text


@pytest.mark.installation
def test_a_wrong_coefficient_in_the_program_fails_a_new_installation(tmp_path):
    """The program itself, on an empty data folder, with one digit of type J changed."""
    shutil.copytree(ROOT / "budgets", tmp_path / "budgets")
    table = tmp_path / "budgets/engine/reference/thermometry.json"
    text = table.read_text("utf-8")
    assert text.count("-1.4976127786") == 1
    table.write_text(text.replace("-1.4976127786", "-1.4976227786"), "utf-8")
    with Installation(PYTHONPATH=f"{tmp_path}:{ROOT}") as installation:
        done = installation.run("validate")
        assert (done.returncode, "Traceback" in done.stderr) == (1, False), done.stderr
        lines = done.stdout.splitlines()
        assert [line for line in lines if "FAILED" in line] == [
            "FAILED Thermocouple type J: tc_j_emf(t)"
        ]
        assert f"{len(library_codes())} of {len(library_codes())} pass" in lines[0]
        report = Path(lines[-1].removeprefix("Report: "))
        assert report.parent == installation.folder / "validation"
        assert "69.553 mV" in pdf_text(report.read_bytes())


def test_a_published_budget_that_differs_or_is_refused_fails(monkeypatch):
    right = examples()["gum-h1-end-gauge"]
    models = [right.request["model"], right.request["model"].replace("d0", "1.001*d0"), "l = x"]
    changed = {m: dataclasses.replace(right, request={**right.request, "model": m}) for m in models}
    monkeypatch.setattr(engine, "examples", lambda: changed)
    assert [case().passed for case in engine.published_budgets()] == [True, False, False]


def test_a_superseded_or_retired_version_is_validated_while_a_run_uses_it(lab):
    author, manager = second_manager(), lab.users["manager"]
    first = glass_run(lab).setup.procedure_version
    second = approve(
        versions.revise_procedure(by=author, procedure=first.procedure), author, manager
    )
    third = approve(
        versions.revise_procedure(by=author, procedure=first.procedure), author, manager
    )
    assert (second.number, procedures.versions_in_use()) == (2, [first, third])
    versions.set_in_use(by=manager, procedure=first.procedure, is_active=False, reason="Old")
    assert procedures.versions_in_use() == [first]
