"""Release 1.0.0 counted a failed calibration as any other, and a rejection as nothing."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import migrations
from django.utils import timezone

from budgets.runs.outcomes import FAILED_RUN, outcomes_among
from calibration_lab.audit.changes import change
from instruments.equipment.failures import standing_failure


def hours_used_up_on(equipment: Any) -> date | None:
    uses = equipment.uses.order_by("used_on")
    if equipment.accepted_on:
        uses = uses.filter(used_on__gt=equipment.accepted_on)
    total = Decimal(0)
    for use in uses:
        total += use.hours
        if total >= equipment.interval_hours:
            return use.used_on
    return None


def note_failures(apps: Any, schema_editor: Any) -> None:
    runs = apps.get_model("runs", "Run").objects
    certificates = apps.get_model("standards", "StandardCertificate").objects.filter(is_void=False)
    register = apps.get_model("equipment", "Equipment").objects
    for equipment in register.filter(pk__in=runs.filter(FAILED_RUN).values("equipment")):
        certified = certificates.filter(channel__equipment=equipment)
        days = [equipment.last_calibrated, equipment.calibrated_elsewhere_on]
        days += certified.values_list("calibrated_on", flat=True)
        days = [day for day in days if day and day <= timezone.localdate()]
        failure = standing_failure(outcomes_among(runs.filter(equipment=equipment)), days)
        if failure is None:
            continue
        equipment.failed_on, equipment.accepted_on = failure.day, failure.accepted_on
        if equipment.interval_hours:
            equipment.hours_used_up_on = hours_used_up_on(equipment)
        with change(by=None):
            equipment.save(update_fields=["failed_on", "accepted_on", "hours_used_up_on"])


class Migration(migrations.Migration):
    dependencies = [
        ("runs", "0002_own_indexes"),
        ("due", "0002_failures_and_extensions"),
        ("standards", "0001_initial"),
    ]

    operations = [migrations.RunPython(note_failures, migrations.RunPython.noop)]
