"""Who may submit and approve a run, within what scope, and what its reviewer is told."""

import pytest
from django.core.exceptions import ValidationError

from budgets.authorisations.checks import (
    require_right_to_approve,
    require_right_to_perform,
    unauthorised_hands,
)
from budgets.authorisations.services import save_authorisation
from budgets.runs.assembly import assemble
from budgets.runs.logs.advice import doubts_about_logs
from budgets.runs.logs.files import assign_series
from budgets.runs.logs.filling import fill_from_logs
from budgets.runs.logs.models import LogSeries
from budgets.runs.workflow import approve_run, return_run
from budgets.scope.accreditation import accreditation_is_stated, scope_of_the_day
from budgets.studies.drift.review import disagreements
from budgets.studies.drift.services import save_entry
from calibration_lab.laboratory.services import update_laboratory
from calibration_lab.startup.past import days_ago
from certificates.batches.services import forget_reviews, mark_reviewed, reviews_by
from tests.support.chains import accredit
from tests.support.logs import drop, loading, logger, stairs
from tests.support.runs import submitted

from . import proves
from .steps import small_run, warnings_of


def authorise_to_perform(lab, username):
    """From the first authorisation on, everyone needs one."""
    save_authorisation(by=None, values={"user": lab.users[username], "valid_from": days_ago(100)})


@proves(require_right_to_perform)
def an_unauthorised_technician_cannot_submit(lab):
    authorise_to_perform(lab, "manager")
    run = small_run(lab)
    with pytest.raises(ValidationError, match="no authorisation to perform"):
        submitted(lab, run)


@proves(require_right_to_approve)
def an_unauthorised_manager_cannot_approve(lab):
    authorise_to_perform(lab, "technician")
    run = submitted(lab, small_run(lab))
    with pytest.raises(ValidationError, match="no authorisation to approve"):
        approve_run(by=lab.users["manager"], run=run, fingerprint=assemble(run).fingerprint())


@proves(unauthorised_hands)
def the_reviewer_is_told_of_readings_by_someone_unauthorised(lab):
    authorise_to_perform(lab, "manager")
    told = warnings_of(small_run(lab))
    assert f"{lab.users['technician']} took part without an authorisation" in told


@proves(scope_of_the_day)
def accredited_work_states_no_less_uncertainty_than_the_scope(lab):
    accredit(lab, cmc="0.2")
    [point] = assemble(small_run(lab)).results.points
    assert (point.figures["E"].expanded_uncertainty, point.in_scope) == ("0.20", True)


@proves(accreditation_is_stated)
def accredited_work_cannot_be_submitted_without_an_accreditation(lab):
    accredit(lab)
    run = small_run(lab)
    update_laboratory(by=None, values={"accreditation_reference": ""})
    with pytest.raises(ValidationError, match="state no accreditation"):
        submitted(lab, run)


@proves(disagreements)
def the_reviewer_is_told_of_a_result_that_disagrees_with_the_history(lab):
    channel = lab.records["glass"].channels.get()
    for years in (3, 2, 1):
        earlier = {"made_on": days_ago(365 * years), "points": [["40", "-0.20", "0.010"]]}
        save_entry(by=lab.users["technician"], values={"channel": channel, **earlier})
    assert "disagrees with the instrument's history" in warnings_of(small_run(lab))


@proves(doubts_about_logs)
def the_reviewer_is_told_of_a_log_that_names_another_instrument(lab):
    by, (run,) = lab.users["technician"], loading(lab, [logger(lab, "70001")], ["20"])
    drop(lab, run, {"T [°C]": stairs([20])}, "E-01")
    drop(lab, run, {"T [°C]": stairs([20], 0.1)}, "70009")
    own = f"{run.pk}/{run.channel_id}/indicated"
    for series, target in zip(LogSeries.objects.all(), ["standard/reference", own], strict=True):
        assign_series(by=by, run=run, series=series, target=target)
    fill_from_logs(by=by, run=run)
    assert "although the file names 70009" in warnings_of(run)


@proves(forget_reviews)
def a_returned_and_resubmitted_run_is_no_longer_marked_as_reviewed(lab):
    manager, run = lab.users["manager"], submitted(lab, small_run(lab))
    mark_reviewed(by=manager, run=run, fingerprint=assemble(run).fingerprint())
    assert [review.run for review in reviews_by(manager)] == [run]
    submitted(lab, return_run(by=manager, run=run, comment="Check the bath"))
    assert not reviews_by(manager)
