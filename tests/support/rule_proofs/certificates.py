"""What a certificate shows, and when it may be replaced."""

from base64 import b64encode

import pytest
from django.core.exceptions import ValidationError

from budgets.runs.entry import fill_run
from budgets.runs.starting import revise_run
from certificates.appearance.services import (
    set_signature,
    update_appearance,
    with_appearance,
    with_approvers_signature,
)
from certificates.demo import issue
from certificates.documents.certificate import certificate_html
from certificates.issuing import preview_snapshot
from certificates.withdrawals import request_withdrawal, undecided_withdrawal
from tests.support.pictures import picture
from tests.support.runs import submitted

from . import proves
from .steps import small_run


@proves(with_appearance)
def a_certificate_has_the_laboratorys_own_wording(lab):
    update_appearance(by=None, values={"closing_en": "Keep it upright."})
    assert "Keep it upright." in certificate_html(preview_snapshot(small_run(lab, language="en")))


@proves(with_approvers_signature)
def a_certificate_bears_the_signature_of_its_approver(lab):
    signature = picture()
    set_signature(by=lab.users["manager"], image=signature)
    certificate = issue(lab, small_run(lab))
    assert b64encode(signature).decode() in certificate_html(certificate.read_snapshot())


@proves(undecided_withdrawal)
def a_replacement_waits_for_the_decision_on_a_withdrawal(lab):
    by, original = lab.users["technician"], issue(lab, small_run(lab))
    revision = revise_run(by=by, run=original.run, reason="A remark is missing")
    revision = fill_run(by=by, run=revision, details={"remarks": "Scratched"}, reason="Left out")
    request_withdrawal(by=by, certificate=original, reason="Wrong bath")
    with pytest.raises(ValidationError, match="first has to decide on the withdrawal"):
        submitted(lab, revision)
