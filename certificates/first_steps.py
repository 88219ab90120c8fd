"""The way from an empty laboratory to its first certificate, shown until there is one."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _

from budgets.runs.models import Run
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.people.access import Permission, may
from instruments.customers.models import Customer
from instruments.equipment.models import Equipment
from instruments.standards.models import StandardCertificate

from .models import Certificate


@dataclass(frozen=True)
class Step:
    """One without a `url` is somebody else's to take, or waits for an earlier one."""

    label: str
    about: str
    url: Any
    is_done: bool


def _first(role: str) -> Equipment | None:
    return Equipment.objects.filter(roles__contains=[role]).order_by("pk").first()


def _steps(user: Any) -> list[Step]:
    standard, new = _first(Equipment.Role.STANDARD), reverse("equipment_new")
    customer = Customer.objects.order_by("pk").first()
    run = Run.objects.filter(state__in=Run.OPEN).order_by("pk").first()
    return [
        Step(
            _("Choose your fields of measurement"),
            _("Only their procedures are then offered. Leave this out to see all."),
            may(user, Permission.ADMINISTER) and reverse("laboratory_edit"),
            bool(Laboratory.chosen_fields()),
        ),
        Step(
            _("Add a standard"),
            _("The reference that you measure with."),
            f"{new}?role={Equipment.Role.STANDARD}",
            standard is not None,
        ),
        Step(
            _("Enter the standard's certificate"),
            _("Its corrections and uncertainty go into every budget."),
            standard and reverse("standard_certificate_new", args=[standard.pk]),
            StandardCertificate.objects.exists(),
        ),
        Step(
            _("Add a bath, furnace or tunnel"),
            _("Leave this out if your procedure needs none."),
            f"{new}?role={Equipment.Role.AUXILIARY}",
            _first(Equipment.Role.AUXILIARY) is not None,
        ),
        Step(
            _("Add a customer"),
            _("Leave this out if you calibrate only the laboratory's own instruments."),
            reverse("customer_new"),
            customer is not None,
        ),
        Step(
            _("Add the instrument to calibrate"),
            _("Or import a whole register from a spreadsheet, under Imports."),
            f"{new}?customer={customer.pk}" if customer else new,
            _first(Equipment.Role.INSTRUMENT) is not None,
        ),
        Step(
            _("Start a run"),
            _("Choose the instrument and a procedure from the library."),
            may(user, Permission.MEASURE) and reverse("run_new"),
            run is not None,
        ),
        Step(
            _("Type the readings and submit them"),
            _("A manager's approval then issues the certificate."),
            run and run.get_absolute_url(),
            run is not None and run.state != Run.State.DRAFT,
        ),
    ]


def first_steps(request: HttpRequest, subject: None) -> str:
    if Certificate.objects.exists() or Run.objects.filter(state=Run.State.CLOSED).exists():
        return ""
    return render_to_string("certificates/first_steps.html", {"steps": _steps(request.user)})
