"""Text that was stored before entry refused such characters."""

import pytest
from django.core.exceptions import ValidationError

from calibration_lab.people.models import User
from certificates.issuing import issue_certificate
from certificates.printable import require_printable_approver, sealed_as_stored, unfit_characters
from instruments.equipment.models import Equipment
from tests.support.runs import approved, submitted

from . import proves
from .steps import small_run


@proves(unfit_characters)
def a_serial_number_that_would_print_reversed_stops_the_run(lab):
    run = small_run(lab)
    Equipment.objects.filter(pk=run.equipment_id).update(serial_number="12\u202e345")
    with pytest.raises(ValidationError, match=r"serial number: At position 3 .*U\+202E"):
        submitted(lab, run)


@proves(require_printable_approver)
def a_manager_whose_name_cannot_be_printed_is_told_before_approving(lab):
    run = small_run(lab)
    lab.users["manager"].position = "Vedoucí \uf0b7"
    with pytest.raises(ValidationError, match=r"job title: At position 9 .*U\+F0B7"):
        approved(lab, run)


@proves(sealed_as_stored)
def an_earlier_approval_does_not_let_such_a_name_be_sealed(lab):
    run = approved(lab, small_run(lab))
    User.objects.filter(pk=run.approved_by_id).update(full_name="Jana \u202eVzorová")
    with pytest.raises(ValidationError, match="U\\+202E"):
        issue_certificate(by=lab.users["manager"], run=run)
