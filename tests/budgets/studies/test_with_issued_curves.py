from decimal import Decimal

import numpy as np
import pytest
from django.core.exceptions import ValidationError

from budgets.runs.assembly import dossier_of
from budgets.runs.worked_examples import worked_run
from budgets.runs.workflow import mark_superseded
from budgets.studies.comparisons.from_runs import values_from_run
from budgets.studies.comparisons.models import Comparison
from budgets.studies.drift.analysis import analyse
from budgets.studies.drift.history import history_of
from budgets.studies.population.analysis import results_of
from budgets.studies.population.demo import synthetic_fleet
from budgets.studies.population.models import ArchivedEquation
from budgets.studies.population.services import start_study
from budgets.studies.population.statement import state_uncertainty
from certificates.demo import issue
from instruments.equipment.models import Part


@pytest.fixture
def meter(lab):
    run = worked_run(lab, "current-meter")
    for kind, name in (("mounting", "Tyč"), ("body", "VZ 2"), ("propeller", "1")):
        Part.objects.create(equipment=run.equipment, kind=kind, type=name)
    return issue(lab, run).run


def printed_speed(curve, n):
    line = next(s for s in curve.segments if float(s.low) <= n <= float(s.high))
    return float(line.intercept) + float(line.slope) * n


def test_issued_and_archived_equations_are_pooled(lab, meter, client_as):
    fleet = ArchivedEquation.objects.bulk_create(synthetic_fleet(2, "1", 0.25))
    [curve] = dossier_of(meter).results.curves

    def study(**values):
        return start_study(by=lab.users["manager"], values={"title": "A", "grid": [5], **values})

    both = study()
    [group] = results_of(both).groups
    speeds = [printed_speed(curve, 5), *(float(e.a2 + 5 * e.b2) for e in fleet)]
    assert (group.name, group.statistics[0].mean) == (
        "VZ-2 / 1 / tyč",
        pytest.approx(np.mean(speeds)),
    )
    page = client_as(lab.users["manager"]).get(both.get_absolute_url()).text
    assert meter.get_absolute_url() in page and "n (1/s)" in page
    assert results_of(study(source="issued")).groups[0].used == 1
    assert results_of(study(calibrated_until="2020-01-01")).groups[0].used == 2
    mark_superseded(meter)
    assert (results_of(study()).groups[0].used, results_of(both).groups[0].used) == (2, 3)


def test_the_certificates_own_uncertainty_joins_the_random_part(meter):
    [curve] = dossier_of(meter).results.curves
    row = curve.table[len(curve.table) // 2]
    v, u = float(row.y), float(row.expanded_uncertainty) / float(curve.coverage_factor)
    [found] = state_uncertainty(model="C-31 / 1 / rod", values=[Decimal(row.y)], run=meter).rows
    assert v > 0.7
    random = (1.27e-2 + 6.68e-3 / 0.7 + 8.35e-5 / 0.7**2) * v
    assert found.figures.systematic == pytest.approx(u)
    assert found.figures.expanded_uncertainty == pytest.approx(2 * np.hypot(random, u))
    with pytest.raises(ValidationError, match="outside the certified range"):
        state_uncertainty(model="C-31 / 1 / rod", values=[Decimal(9)], run=meter)


def test_a_meters_drift_is_that_of_its_curve_and_not_of_the_carriage(meter):
    [curve] = dossier_of(meter).results.curves
    [calibration] = history_of(meter.channel).calibrations
    assert {1, 2, 5} <= {point.point for point in calibration.points}
    for point in calibration.points:
        assert (point.point_unit, point.is_error) == ("1/s", False)
        assert point.error == pytest.approx(
            printed_speed(curve, point.point), abs=point.standard_uncertainty
        )
    first = analyse(history_of(meter.channel), tolerance=Decimal("0.01")).points[0]
    speed = calibration.points[0].error
    assert (first.lower, first.upper) == pytest.approx((speed - 0.01, speed + 0.01))


def test_a_result_that_is_a_difference_takes_no_offset(lab):
    run = issue(lab, worked_run(lab, "sprt-fixed-points")).run
    in_millikelvins = values_from_run(Comparison(unit="mK"), run)["points"][0][1]
    in_kelvins = values_from_run(Comparison(unit="K"), run)["points"][0][1]
    assert Decimal(in_kelvins) * 1000 == Decimal(in_millikelvins) != 0
    in_celsius = values_from_run(Comparison(unit="°C"), run)["points"][0][1]
    assert Decimal(in_celsius) == Decimal(in_kelvins)
