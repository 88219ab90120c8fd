from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext

from budgets.studies import services as shared
from budgets.studies.models import FrozenInputs
from budgets.studies.population import services
from budgets.studies.population.analysis import results_of
from budgets.studies.population.archive import save_equation
from budgets.studies.population.demo import synthetic_fleet
from budgets.studies.population.importer import IMPORTER
from budgets.studies.population.models import ArchivedEquation
from budgets.studies.population.statement import state_uncertainty
from calibration_lab.audit.models import AuditEvent
from calibration_lab.imports.services import import_at_once
from tests.support.api import Api, fields_of
from tests.support.pdf import pdf_text
from tests.support.spreadsheets import sheets_of

HEADINGS = "Těleso;Propeler;Upevnění;Výrobní číslo;Datum;n od;n do;a;b;n1;a2;b2\n"
SOUND = "".join(f"C-2;1;tyč;00{i};1. 3. 199{i};0,4;20;0,03{i};0,056{i};;;\n" for i in range(8))


def imported(lab, text, **details):
    content = text.encode("cp1250")
    return import_at_once(
        by=lab.users["technician"],
        importer=IMPORTER,
        content=content,
        file_name="a.csv",
        details=details,
    )[1]


def study_of(lab, fleet=(), **values):
    ArchivedEquation.objects.bulk_create(fleet)
    return services.start_study(by=lab.users["technician"], values={"title": "Fleet", **values})


def planted(count):
    fleet = synthetic_fleet(count, "1", 0.1)
    fleet[5].b2 *= Decimal("1.1")
    fleet[9].a1 -= Decimal("0.08")
    return fleet


def test_import_flags_typing_errors_and_keeps_the_digits(lab):
    slips = "C2;1;Tyč;100;1. 3. 2001;0,4;20;0,0310;0,5630;;;\n"
    slips += "C-2;1;tyč;101;1. 3. 2001;0,4;20;0,0562;0,0005;;;\n"
    table = imported(lab, HEADINGS + SOUND + slips)
    assert table.is_sound, table.problems
    flagged = ArchivedEquation.objects.exclude(findings=[])
    assert dict(flagged.values_list("serial_number", "findings")) == {
        "100": ["decimal_place"],
        "101": ["swapped"],
    }
    assert "Row 10 (100, 2001-03-01): the decimal mark of b seems misplaced." in table.notes
    first = ArchivedEquation.objects.get(serial_number="000")
    assert (str(first.b1), first.calibrated_on, first.unit) == ("0.0560", date(1990, 3, 1), "m/s")
    assert len(results_of(study_of(lab)).groups) == 1


def test_a_second_import_adds_nothing_and_undoes_no_correction(lab):
    slip = "C-2;1;tyč;100;1. 3. 2001;0,4;20;0,031;0,563;;;\n"
    imported(lab, HEADINGS + SOUND + slip)
    wrong = ArchivedEquation.objects.get(serial_number="100")
    assert (
        save_equation(by=lab.users["technician"], equation=wrong, values={"b1": "0.0563"}).findings
        == []
    )
    imported(lab, HEADINGS + SOUND + slip)
    assert (ArchivedEquation.objects.count(), ArchivedEquation.objects.get(pk=wrong.pk).b1) == (
        9,
        Decimal("0.0563"),
    )
    imported(lab, HEADINGS + slip.replace("0,563", "0,0564"))
    assert (ArchivedEquation.objects.count(), ArchivedEquation.objects.get(pk=wrong.pk).b1) == (
        9,
        Decimal("0.0564"),
    )


def test_units_in_headings_are_converted(lab):
    assert imported(
        lab, "typ;serial;n min [1/min];n max [1/min];a [cm/s];b [mm]\nC-2;7;30;1200;3,1;56,2\n"
    ).is_sound
    found = ArchivedEquation.objects.get()
    assert (found.range_min, found.range_max, found.a1, found.b1) == (
        Decimal("0.5"),
        20,
        Decimal("0.031"),
        Decimal("0.0562"),
    )


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ("C-2;1;tyč;9;;20;0,4;0,03;0,05;;;", "must end above"),
        ("C-2;1;tyč;9;;0,4;20;0,03;;;;", "b1 is missing"),
        ("C-2;1;tyč;9;;0,4;20;0,03;0,05;2;;", "a2 is missing"),
        ("C-2;1;tyč;9;;0,4;20;;;;;", "either the constants"),
    ],
)
def test_an_equation_that_cannot_be_evaluated_stops_the_import(lab, row, says):
    [problem] = imported(lab, HEADINGS + SOUND + row).problems
    assert (problem.row, says in problem.message, ArchivedEquation.objects.count()) == (10, True, 0)


def test_any_curve_can_be_studied(lab):
    rows = "".join(
        f"Pt100;{i};0;200;{r0}*(1 + 0.0039083*x - 5.775e-7*x^2)\n"
        for i, r0 in enumerate((99.9, 100, 100.1))
    )
    details = {"procedure": "platinum-resistance", "unit": "Ω", "variable_unit": "°C"}
    assert imported(lab, "type;serial;x min;x max;formula\n" + rows, **details).is_sound
    results = results_of(study_of(lab, procedure="platinum-resistance", grid=[100]))
    [row] = results.groups[0].statistics
    assert (results.unit, row.mean, row.standard_deviation) == (
        "Ω",
        pytest.approx(138.5055),
        pytest.approx(0.1385055),
    )
    assert results.groups[0].is_weak


def test_ten_thousand_equations_take_as_many_queries_as_forty_and_give_back_their_scatter(
    lab, client_as
):
    client, by = client_as(lab.users["technician"]), lab.users["technician"]

    def queries():
        with CaptureQueriesContext(connection) as made:
            study = services.exclude_flagged(by=by, study=study_of(lab))
            assert client.get(study.get_absolute_url()).status_code == 200
        return len(made), study

    fleet = planted(10_000)
    ArchivedEquation.objects.bulk_create(fleet[:40])
    few = queries()[0]
    ArchivedEquation.objects.bulk_create(fleet[40:], batch_size=2000)
    many, study = queries()
    assert many == few
    assert set(study.exclusions) == {f"archive-{fleet[i].pk}" for i in (5, 9)}
    [group] = results_of(study).groups
    assert (group.used, group.is_weak) == (9998, False)
    for row in group.statistics:
        scatter = np.linalg.norm([0.004, 0.001 * row.x, 0.002 * max(2 - row.x, 0)])
        assert row.standard_deviation == pytest.approx(scatter, rel=0.025)


def test_a_study_keeps_its_inputs_and_a_repeat_takes_todays(lab):
    by, fleet = lab.users["technician"], planted(40)
    study = study_of(lab, fleet)
    study = shared.exclude(
        by=by, study=study, reasons={f"archive-{fleet[i].pk}": "Odd" for i in (5, 9)}
    )
    before = results_of(study)
    save_equation(by=by, equation=fleet[9], values={"a1": fleet[9].a1 + Decimal("0.08")})
    save_equation(by=by, equation=fleet[0], values={"is_void": True})
    study.refresh_from_db()
    assert results_of(study) == before
    again = services.repeat_study(by=by, study=study)
    assert (list(again.exclusions), results_of(again).groups[0].used) == (
        [f"archive-{fleet[5].pk}"],
        38,
    )
    with pytest.raises(DatabaseError), transaction.atomic():
        FrozenInputs.objects.update(content={})


def test_an_exclusion_needs_a_reason_and_is_audited(lab):
    fleet, by = planted(12), lab.users["technician"]
    study, key = study_of(lab, fleet), f"archive-{fleet[0].pk}"
    with pytest.raises(ValidationError, match="Give a reason"):
        shared.exclude(by=by, study=study, reasons={key: " "})
    with pytest.raises(ValidationError, match="no input"):
        shared.exclude(by=by, study=study, reasons={"archive-0": "Bent"})
    with pytest.raises(PermissionDenied):
        shared.exclude(by=lab.users["auditor"], study=study, reasons={key: "Bent"})
    shared.exclude(by=by, study=study, reasons={key: "Bent propeller"})
    assert shared.include(by=by, study=study, keys=[key]).exclusions == {}
    events = AuditEvent.objects.filter(record_type="population.populationstudy")
    assert sum("Bent propeller" in str(event.changes) for event in events) == 2


def test_the_report_as_pdf_and_workbook(lab, client_as):
    by, fleet = lab.users["technician"], planted(24)
    study = services.exclude_flagged(by=by, study=study_of(lab, fleet, title="<b>=1+1</b>"))
    chosen = {"envelope_groups": [fleet[0].group], "published_models": ["C-2 / 2 / rod"]}
    url = services.change_study(by=by, study=study, values=chosen).get_absolute_url()
    client = client_as(lab.users["auditor"])
    text = pdf_text(client.get(f"{url}?export=pdf").content)
    for words in (
        "<b>=1+1</b>",
        "Synthetic data",
        "estimate is weak",
        "Upper envelope",
        "C-2 / 2 / rod (published)",
        "negative at",
        "Analysis of variance",
    ):
        assert words in text
    sheets = sheets_of(client.get(f"{url}?export=xlsx"))
    assert len(sheets["Inputs"]) == 25
    headings, *rows = sheets["Statistics"]
    at_five = dict(zip(headings, next(row for row in rows if row[1] == 5), strict=True))
    speeds = [float(e.a2 + 5 * e.b2) for i, e in enumerate(fleet) if i not in (5, 9)]
    assert at_five["s (m/s)"] == pytest.approx(np.std(speeds, ddof=1), rel=1e-12)
    assert 'name="exclude"' not in client.get(url).text


def test_a_study_without_usable_equations_says_so(lab, client_as):
    with pytest.raises(ValidationError, match="No equation matches"):
        study_of(lab)
    client = client_as(lab.users["manager"])
    for values, says in (
        ({"sample_size": 50}, "No equation of this group"),
        ({}, "The fit needs at least"),
    ):
        url = study_of(lab, synthetic_fleet(1, "1", 0.1), **values).get_absolute_url()
        assert says in client.get(url).text
        assert client.get(f"{url}?export=xlsx").status_code == 200


def test_the_random_part_combines_with_the_certificates(lab, client_as):
    query = {"model": "C-2 / 1 / rod", "values": "0,1; 1", "uncertainty_constant": "0,006"}
    page = client_as(lab.users["auditor"]).get("/studies/random-part/", query).text
    # 2·√(0.008565² + 0.003²) = 0.01815, rounded up.
    assert ">0.019<" in page
    study = study_of(lab, synthetic_fleet(2000, "1", 0.1))
    found = state_uncertainty(study=study, model="VZ-2 / 1 / tyč", values=[Decimal(2), Decimal(9)])
    assert found.rows[0].figures.random == pytest.approx(np.hypot(0.004, 0.0198), rel=0.15)
    assert [row.figures.is_extrapolated for row in found.rows] == [False, True]


def test_the_api(lab):
    api, fleet = Api(lab.users["technician"]), planted(40)
    ArchivedEquation.objects.bulk_create(fleet)
    assert fields_of(
        api.post("population-studies/", {"title": "A", "relative_model": "a/"}, expect=400)
    ) == ["relative_model"]
    made = api.post("population-studies/", {"title": "A", "grid": [0.5, 1, 2, 5, 10]}, expect=201)
    flags = api.get(made["results"], expect=200)["groups"][0]["flags"]
    assert [flag["code"] for flag in flags] == ["outlier", "negative"]
    body = {"keys": [flag["key"] for flag in flags], "reason": "Damaged"}
    assert (
        api.post(f"{made['url']}exclude/", body, expect=200)["exclusions"][0]["reason"] == "Damaged"
    )
    assert api.get(made["results"], expect=200)["groups"][0]["used"] == 38
    assert len(api.all("random-part/published-models/")) == 22
    body = {"model": "C-2 / 1 / rod", "values": [0.1], "uncertainty_constant": 0.006}
    assert api.post("random-part/combine/", body, expect=200)["rows"][0]["reported"] == "0.019"


def test_with_many_groups_each_has_its_charts_in_its_own_pdf(lab, client_as):
    fleet = [e for i in range(5) for e in synthetic_fleet(6, str(i), 0.1, seed=i)]
    url = study_of(lab, fleet, grid=[1, 5, 10]).get_absolute_url()
    client = client_as(lab.users["auditor"])
    whole, one = (
        pdf_text(client.get(url, {"export": "pdf", **more}).content)
        for more in ({}, {"group": fleet[-1].group, "at": "5"})
    )
    assert (whole.count("Statistics"), "Histogram" in whole, "in its own PDF" in whole) == (
        5,
        False,
        True,
    )
    assert (one.count("Statistics"), "Histogram at x = 5" in one) == (1, True)
