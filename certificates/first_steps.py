"""The way from an empty laboratory to its first certificate, shown until there is one."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _

from budgets.runs.models import Run
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.people.access import Permission, may, requires
from calibration_lab.people.models import Role, User
from instruments.equipment.models import Channel, Equipment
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


def _proposed_unit() -> dict[str, str]:
    """The first bath and instrument most likely have the first standard's."""
    channels = Channel.objects.filter(equipment__roles__contains=[Equipment.Role.STANDARD])
    unit = channels.order_by("pk").values_list("unit", flat=True).first()
    return {"unit": unit} if unit else {}


def _new_run(user: Any) -> str:
    if not may(user, Permission.MEASURE):
        return ""
    is_first = _first(Equipment.Role.INSTRUMENT) is None
    return reverse("run_new", query=_proposed_unit() if is_first else {})


def _new_auxiliary(user: Any) -> str:
    query = {"role": Equipment.Role.AUXILIARY, **_proposed_unit()}
    return reverse("equipment_new", query={**query, "next": _new_run(user) or reverse("home")})


def _colleague(user: Any) -> list[Step]:
    """Only while one person could not both measure and approve."""
    staff = User.objects.filter(is_active=True, roles__overlap=[Role.TECHNICIAN, Role.MANAGER])
    roles = list(staff.values_list("roles", flat=True))
    has_manager = any(Role.MANAGER in own for own in roles)
    if has_manager and (len(roles) > 1 or Laboratory.current().allows_self_approval):
        return []
    about = _("One person measures, and a manager who took no part approves.")
    url = may(user, Permission.ADMINISTER) and reverse("user_new")
    return [Step(_("Add a colleague"), about, url, is_done=False)]


def _steps(user: Any) -> list[Step]:
    standard = _first(Equipment.Role.STANDARD)
    run = Run.objects.filter(state__in=Run.OPEN).order_by("pk").first()
    has_auxiliary = _first(Equipment.Role.AUXILIARY) is not None
    new_standard = reverse("standard_new", query={"next": reverse("first_steps_onward")})
    auxiliary = Step(
        _("Add a bath, furnace or tunnel"),
        _("Leave this out if your procedure needs none."),
        not has_auxiliary and _new_auxiliary(user),
        has_auxiliary,
    )
    return [
        Step(
            _("Add a standard with its certificate"),
            _("Its corrections and uncertainty go into every budget."),
            standard.get_absolute_url() if standard else new_standard,
            StandardCertificate.objects.exists(),
        ),
        # Whoever has started a run without one has left it out.
        *([auxiliary] if has_auxiliary or run is None else []),
        Step(
            _("Start a run"),
            _("Describe the instrument and its customer, and choose a procedure."),
            _new_run(user),
            run is not None,
        ),
        *_colleague(user),
        Step(
            _("Measure, submit and approve"),
            _("The approval issues the certificate."),
            run and run.get_absolute_url(),
            is_done=False,
        ),
    ]


def first_steps(request: HttpRequest, subject: None) -> str:
    if Certificate.objects.exists() or Run.objects.filter(state=Run.State.CLOSED).exists():
        return ""
    steps = _steps(request.user)
    context = {
        "steps": steps,
        "next": next((step for step in steps if step.url and not step.is_done), None),
        "has_fields": bool(Laboratory.chosen_fields()),
    }
    return render_to_string("certificates/first_steps.html", context)


@requires(Permission.EDIT_REGISTERS)
def after_the_standard(request: HttpRequest) -> HttpResponse:
    """The next step's address depends on what was just saved, so no link can name it."""
    if _first(Equipment.Role.AUXILIARY) is None:
        return redirect(_new_auxiliary(request.user))
    return redirect(_new_run(request.user) or "home")
