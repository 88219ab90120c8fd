from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.utils import timezone

from budgets.runs.assembly import assemble
from budgets.runs.demo import glass_point
from budgets.runs.readiness import problems_of
from budgets.runs.workflow import mark_superseded
from budgets.studies import services as shared
from budgets.studies.drift import services
from budgets.studies.drift.analysis import analyse, analyse_study
from budgets.studies.drift.demo import RATES, drifting_standard
from budgets.studies.drift.history import calibrations_in, history_of
from calibration_lab.errors import Conflict
from calibration_lab.startup.past import days_ago
from certificates.demo import issue
from instruments.equipment.services import save_equipment
from instruments.standards.demo import add_certificate
from tests.support.api import Api
from tests.support.pdf import pdf_text
from tests.support.runs import glass_run, submitted
from tests.support.spreadsheets import sheets_of


def typed_history(lab, *errors, key="glass"):
    """Yearly results at 40 °C, the last a year ago."""
    channel = lab.records[key].channels.get()
    for years, error in enumerate(reversed(errors), 1):
        values = {
            "channel": channel,
            "made_on": days_ago(365 * years),
            "points": [["40", error, "0.010"]],
        }
        services.save_entry(by=lab.users["technician"], values=values)
    return channel


def reading(value, **more):
    return {**glass_point("40", *[value] * 8), **more}


def warnings_of(run):
    return [p for p in problems_of(run, assemble(run)) if p.code == "disagrees_with_history"]


def test_a_standards_planted_drift_is_recovered_from_its_certificates(lab):
    drifting_standard(lab)
    results = analyse_study(lab.records["drift_study"])
    for point in results.points:
        assert (len(point.observations), point.count) == (8, 6)
        assert abs(point.trend.rate - RATES[point.point]) <= 2 * point.trend.rate_uncertainty
    steady, *_, fastest = results.points
    assert steady.forecast.expected_on is None
    # 0.065 °C is reached 8.1 years after the adjustment, which was 5.2 years ago.
    assert abs((fastest.forecast.expected_on - timezone.localdate()).days - 1080) < 250
    assert 12 <= results.suggested_months <= 24
    assert "400" in results.reasoning[0]


def test_too_little_history_says_so_and_predicts_nothing(lab, client_as):
    channel = typed_history(lab, "0.01", "0.02")
    results = analyse(history_of(channel), tolerance=Decimal("0.05"))
    assert (results.points[0].trend, results.points[0].forecast, results.suggested_months) == (
        None,
        None,
        None,
    )
    client = client_as(lab.users["auditor"])
    assert (
        "too little history, so nothing is predicted"
        in client.get(f"/equipment/{channel.equipment_id}/drift/").text
    )
    assert (
        "no calibration to study" in client.get(f"/equipment/{lab.records['vane'].pk}/drift/").text
    )


def test_issued_runs_join_the_history_with_their_limits_unless_superseded(lab):
    channel = typed_history(lab, "0.00", "0.01", "0.02")
    run = issue(lab, glass_run(lab, points=[reading("40.03")])).run
    [point] = analyse(history_of(channel)).points
    assert (point.count, point.lower, point.upper) == (4, -0.05, 0.05)
    assert point.trend.rate == pytest.approx(0.01, rel=1e-3)
    assert abs((point.forecast.expected_on - timezone.localdate()).days - 730) <= 1
    mark_superseded(run)
    assert analyse(history_of(channel)).points[0].count == 3


def test_an_adjustment_in_a_run_breaks_the_series(lab):
    channel = typed_history(lab, "0.00", "0.01", "0.02")
    issue(lab, glass_run(lab, points=[reading("40.03"), reading("40.00", stage="as_left")]))
    [point] = analyse(history_of(channel)).points
    assert (len(point.observations), point.count, point.trend) == (5, 1, None)


def test_a_result_that_disagrees_with_the_history_is_pointed_out_at_review(lab, client_as):
    typed_history(lab, "0.00", "0.01", "0.02")
    assert warnings_of(glass_run(lab, points=[reading("40.04")])) == []
    run = glass_run(lab, points=[reading("39.96"), reading("40.20", stage="as_left")])
    [warning] = warnings_of(run)
    assert "−0.040 °C" in warning.text.en and "(0.030 ±" in warning.text.en
    assert warning.severity == "warning"
    submitted(lab, run)
    assert (
        "disagrees with the instrument"
        in client_as(lab.users["manager"]).get(run.get_absolute_url()).text
    )


def test_an_adopted_drift_enters_budgets_from_today_and_fixes_the_study(lab):
    standard, manager = lab.records["reference_thermometer"], lab.users["manager"]
    channel = standard.channels.get()
    study = services.start_study(by=manager, channel=channel, values={"title": "Too soon"})
    with pytest.raises(ValidationError, match="too little history"):
        services.adopt_drift(by=manager, study=study)
    for years in (1, 2):
        points = [["20.02", "0.002", "0.01"], ["39.98", f"{0.02 * years}", "0.01"]]
        add_certificate(lab, standard, f"OLD-{years}", days_ago=200 + 365 * years, points=points)
    study = services.start_study(
        by=manager, channel=channel, values={"title": "E-01", "interval_months": 12}
    )
    with pytest.raises(PermissionDenied):
        services.adopt_drift(by=lab.users["technician"], study=study)
    study = services.adopt_drift(by=manager, study=study)
    # u of the slope is 0.005/√2 a year; twice that is added to 0 and to 0.02, and rounded up.
    assert study.adopted_as.table == [
        ["0", "0.028"],
        ["20", "0.0071"],
        ["40", "0.028"],
        ["100", "0.028"],
    ]

    def drift_row(**options):
        [point] = assemble(glass_run(lab, points=[reading("40.00")], **options)).results.points
        [budget] = [figure.budget for figure in point.figures.values() if figure.budget]
        return next(row.standard_uncertainty for row in budget.rows if row.name.endswith("_drift"))

    assert drift_row() == pytest.approx(0.028 / 3**0.5)
    assert drift_row(calibrated_on=days_ago(1)) == pytest.approx(0.01 / 3**0.5)
    with pytest.raises(Conflict):
        shared.exclude(by=manager, study=study, reasons={next(iter(study.input_keys())): "Later"})


def test_a_saved_study_in_the_api_and_as_files(lab):
    channel, api = typed_history(lab, "0.00", "0.01", "0.09", "0.03"), Api(lab.users["technician"])
    made = api.post(
        "drift-studies/", {"title": "Glass", "channel": channel.pk, "tolerance": "0.1"}, expect=201
    )
    api.post(
        "history-entries/",
        {"channel": channel.pk, "made_on": days_ago(5), "was_adjusted": True},
        expect=201,
    )
    odd = api.get(f"{made['url']}inputs/", expect=200)["calibrations"][2]["key"]
    api.post(f"{made['url']}exclude/", {"keys": [odd], "reason": "Broken column"}, expect=200)
    results = api.get(made["results"], expect=200)
    assert results["points"][0]["trend"]["rate"] == pytest.approx(0.01, rel=1e-3)
    assert results["suggested_months"] == 36
    text = pdf_text(api.get(made["pdf"]).content)
    assert "Suggested calibration interval: 36" in text and "Broken column" in text
    assert [row[6] for row in sheets_of(api.get(made["xlsx"]))["Inputs"][1:]] == [
        0,
        0.01,
        0.09,
        0.03,
    ]


def test_a_correction_is_followed_as_an_error_in_the_channels_unit(lab):
    dossier = assemble(glass_run(lab, points=[reading("40.03")]))
    outputs = [
        o.model_copy(update={"meaning": "correction"}) if o.meaning == "error" else o
        for o in dossier.definition.outputs
    ]
    definition = dossier.definition.model_copy(update={"outputs": outputs})
    channel = lab.records["glass"].channels.get()
    channel.unit = "mK"
    [found] = calibrations_in(dossier.model_copy(update={"definition": definition}), channel)
    [point] = found.points
    assert (point.point, point.error, point.lower, point.upper) == (313150, -30, -50, 50)


def test_a_study_takes_an_interval_in_days_from_the_card(lab):
    channel = typed_history(lab, "0.010", "0.011", "0.012", "0.013", "0.014")
    save_equipment(by=None, equipment=channel.equipment, values={"interval_days": 100})
    channel.equipment.refresh_from_db()
    values = {"title": "Sample", "tolerance": Decimal(1)}
    study = services.start_study(by=None, channel=channel, values=values)
    assert (study.interval_months, study.interval_days) == (None, 100)
    # Twice 100 days are six whole months, and twice 7 days are none.
    assert analyse_study(study).suggested_months == 6
    study = services.change_study(by=None, study=study, values={"interval_days": 7})
    assert analyse_study(study).suggested_months is None
    study = services.change_study(by=None, study=study, values={"interval_months": 2})
    assert (study.interval_days, analyse_study(study).suggested_months) == (None, 4)
