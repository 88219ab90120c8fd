from typing import Any

from django.db import migrations

from calibration_lab.audit.changes import change
from calibration_lab.database.records import keys_checked_at_once
from calibration_lab.units import certain_kind
from instruments.equipment.kinds import kind_of_name


def take_kinds_from_units(apps: Any, schema_editor: Any) -> None:
    channels = apps.get_model("equipment", "Channel").objects.filter(quantity_kind="")
    certificates = apps.get_model("standards", "StandardCertificate").objects
    lines = apps.get_model("scope", "ScopeLine").objects.filter(quantity_kind="")
    with change(by=None), keys_checked_at_once():
        for unit in set(channels.values_list("unit", flat=True)):
            if kind := certain_kind(unit):
                channels.filter(unit=unit).update(quantity_kind=kind)
                certificates.filter(channel__unit=unit, quantity_kind="").update(quantity_kind=kind)
        for quantity, unit in set(lines.values_list("quantity", "unit")):
            if kind := kind_of_name(quantity, unit):
                lines.filter(quantity=quantity, unit=unit).update(quantity_kind=kind)


class Migration(migrations.Migration):
    dependencies = [
        ("scope", "0002_quantity_kind"),
        ("equipment", "0004_quantity_kind"),
        ("standards", "0002_quantity_kind"),
    ]

    operations = [migrations.RunPython(take_kinds_from_units, migrations.RunPython.noop)]
