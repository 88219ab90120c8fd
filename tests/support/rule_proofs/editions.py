"""What a release's corrections mean for earlier work."""

from calibration_lab.database.schema import prepare_database
from certificates.demo import issue
from certificates.recall.editions.listings import affected
from certificates.recall.editions.services import examine_new_certificate, recompute_issued
from certificates.recall.services import open_recall, reexamine_cleared_work
from tests.support.editions import corrected_gauge, first_gauge, gauge_run

from . import proves
from .steps import STANDARD, closed_run


@proves(recompute_issued)
def a_start_lists_the_certificates_that_a_new_edition_would_change(lab, ship):
    ship(first_gauge())
    certificate = issue(lab, gauge_run(lab))
    ship(corrected_gauge())
    prepare_database()
    assert [impact.number for impact in affected()] == [certificate.number]


@proves(examine_new_certificate)
def a_certificate_issued_on_a_faulty_version_is_listed_at_once(lab, ship):
    ship(first_gauge())
    ship(corrected_gauge())
    certificate = issue(lab, gauge_run(lab))
    assert [impact.number for impact in affected()] == [certificate.number]


@proves(reexamine_cleared_work)
def a_start_judges_again_what_an_earlier_recall_cleared(lab):
    day = closed_run(lab).setup.calibrated_on
    values = {"equipment": lab.records[STANDARD], "reason": "Dropped", "in_doubt_from": day}
    recall = open_recall(by=None, values={**values, "shift": "0.001"})
    recall.findings.update(outcome="pending", was_cleared=True)
    prepare_database()
    assert recall.findings.get().outcome == "within"
