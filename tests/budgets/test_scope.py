from decimal import Decimal
from pathlib import Path

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from budgets.procedures.library import install_library
from budgets.procedures.models import Procedure
from budgets.runs.assembly import assemble
from budgets.runs.entry import fill_run
from budgets.runs.worked_examples import worked_run
from budgets.scope.importer import SCOPE
from budgets.scope.models import ScopeLine
from budgets.scope.services import remove_line, save_line
from calibration_lab.imports.services import import_at_once
from calibration_lab.laboratory.services import update_laboratory
from calibration_lab.startup.past import days_ago
from certificates.demo import issue
from tests.support.chains import accredit, draft, glass_procedure, point
from tests.support.pdf import pdf_text

PUBLISHED = (Path(__file__).parent.parent / "data/scope-radiation-thermometers.csv").read_bytes()


def imported(lab, content, **details):
    usual = {
        "procedure": glass_procedure().pk,
        "quantity": "Temperature",
        "valid_from": "2020-01-01",
    }
    by, details = lab.users["manager"], usual | details
    return import_at_once(
        by=by, importer=SCOPE, content=content, file_name="a.csv", details=details
    )


def stored():
    return list(ScopeLine.objects.values_list("range_min", "range_max", "unit", "cmc", "cmc_unit"))


def run_at(lab, *nominals, days=0):
    return draft(lab, "glass", "reference_thermometer", days, *(point(n, n, n) for n in nominals))


def reported(run):
    points = assemble(run).results.points
    return [(p.figures["E"].expanded_uncertainty, p.in_scope) for p in points]


def test_a_published_scope_imports_once_and_sets_the_floor(lab):
    remove_line(by=None, line=accredit(lab), reason="Only the accreditation is wanted")
    run = worked_run(lab, "radiation-thermometer")
    for _ in range(2):
        procedure = run.setup.procedure_version.procedure_id
        assert imported(lab, PUBLISHED, procedure=procedure)[1].problems == []
    assert len(stored()) == 10
    assert stored()[0] == (-30, -15, "°C", "2.2", "")
    # All but 35 °C are shared by two lines: 2.2 or 1.6, 1.0 or 1.1, 1.1 or 1.4, 1.7 or 2.2.
    assert [step.nominal for step in run.setup.steps.all()] == ["-15", "35", "100", "200", "400"]
    assert reported(run) == [(cmc, True) for cmc in ("2.2", "1.0", "1.1", "1.4", "2.2")]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("Od [°C];Do [°C];CMC [mK]\n-30;0,5;50,0", (-30, Decimal("0.5"), "°C", "50.0", "mK")),
        ("Rozsah;CMC\n0 až 100 °C;0,2 %", (0, 100, "°C", "0.2", "%")),
        ("Rozsah;CMC\n0 až 100 °C;±0,05 °C", (0, 100, "°C", "0.05", "")),
        ("From Deg C,To Deg C,Cmc Deg C\n0,100,１.５", (0, 100, "°C", "1.5", "")),
        ("from,to,unit,cmc\n0,100,°C,0.02 + 0.001*x", (0, 100, "°C", "0.02 + 0.001*x", "")),
        ("from [K],to [K],unit,cmc\n273.15,373.15,°C,1e-2", (0, 100, "°C", "0.01", "")),
    ],
)
def test_lines_as_laboratories_write_them(lab, text, line):
    assert imported(lab, text.encode())[1].problems == []
    assert stored() == [line]


def test_one_bad_row_stops_the_import(lab):
    table = imported(lab, b"od;do;CMC\n0;10;0,1\n10;20;0.1*t\n30;20;1", unit="°C")[1]
    assert [(p.row, p.column[0]) for p in table.problems] == [(3, "C"), (4, "B")]
    assert stored() == []


@pytest.mark.parametrize(
    ("values", "refusal"),
    [
        ({"cmc": "0"}, "above zero"),
        ({"cmc": "0.001*x", "range_min": "-10"}, "write abs"),
        ({"cmc": "1/x"}, "no finite result"),
        ({"unit": "m/s"}, "converts to °C"),
        ({"cmc_unit": "Ω"}, "converts to °C"),
        ({"valid_until": days_ago(2000)}, "before the first day"),
    ],
)
def test_a_line_that_cannot_work_is_refused(lab, values, refusal):
    with pytest.raises(ValidationError, match=refusal):
        accredit(lab, **values)


def test_only_a_manager_changes_the_scope(lab):
    with pytest.raises(PermissionDenied):
        save_line(by=lab.users["technician"], line=accredit(lab), values={"cmc": "0.001"})


def test_a_run_takes_the_lines_of_its_day(lab):
    accredit(lab, cmc="0.2", valid_from=days_ago(50), valid_until=days_ago(10))
    accredit(lab, cmc="0.02 + 0.002*x", valid_from=days_ago(9))
    found = [reported(run_at(lab, "40", days=days))[0] for days in (50, 10, 9)]
    assert found == [("0.20", True), ("0.20", True), ("0.10", True)]
    assert reported(run_at(lab, "40", days=51))[0][1] is False


def test_a_point_outside_is_marked_and_a_later_change_leaves_the_certificate(lab):
    line = accredit(lab, range_max="40", cmc="0.081")
    certificate = issue(lab, run_at(lab, "40", "41", days=1))
    remove_line(by=None, line=line, reason="Mistake")
    points = certificate.read_snapshot().results.points
    assert [p.in_scope for p in points] == [True, False]
    text = pdf_text(certificate.pdf)
    assert "0,081" in text
    assert text.index("* Tento výsledek je mimo rozsah akreditace") < text.index("je součinem")
    assert "Výsledek označený * je mimo rozsah akreditace" in text


def test_accredited_work_needs_the_laboratory_s_accreditation(lab):
    accredit(lab)
    run = run_at(lab, "40")
    update_laboratory(by=None, values={"accreditation_reference": ""})
    with pytest.raises(ValidationError, match="state no accreditation"):
        issue(lab, run)
    run = fill_run(by=lab.users["technician"], run=run, details={"is_accredited": False})
    assert not issue(lab, run).read_snapshot().is_accredited


@pytest.mark.parametrize(
    ("code", "unit", "high", "cmc"),
    [
        ("falling-ball-viscosity", "mPa·s", "100", "0.50"),
        ("density-pycnometer", "g/cm³", "2", "0.10"),
    ],
)
def test_a_line_may_be_of_the_result_where_the_points_are_temperatures(lab, code, unit, high, cmc):
    install_library([code])
    line = {"quantity": "Sample", "procedure": Procedure.objects.get(code=code), "cmc": cmc}
    save_line(by=None, values={**line, "range_min": "0", "range_max": high, "unit": unit})
    dossier = assemble(worked_run(lab, code, is_accredited=True))
    first = dossier.results.points[0]
    assert first.in_scope
    assert first.figures[dossier.definition.result].expanded_uncertainty == cmc
