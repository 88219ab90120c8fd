import django.contrib.postgres.fields
import django.contrib.postgres.indexes
import django.core.validators
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import calibration_lab.database.fields
import calibration_lab.units
import instruments.equipment.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Equipment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "external_id",
                    models.CharField(
                        blank=True, max_length=100, verbose_name="external identifier"
                    ),
                ),
                ("name", models.CharField(max_length=300, verbose_name="name")),
                ("type", models.CharField(blank=True, max_length=200, verbose_name="type")),
                (
                    "manufacturer",
                    models.CharField(blank=True, max_length=200, verbose_name="maker"),
                ),
                (
                    "serial_number",
                    models.CharField(blank=True, max_length=100, verbose_name="serial number"),
                ),
                (
                    "inventory_number",
                    models.CharField(blank=True, max_length=100, verbose_name="inventory number"),
                ),
                (
                    "roles",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("instrument", "Instrument"),
                                ("standard", "Standard"),
                                ("auxiliary", "Auxiliary equipment"),
                            ],
                            max_length=20,
                        ),
                        size=None,
                        verbose_name="used as",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("in_use", "in use"),
                            ("suspended", "suspended"),
                            ("retired", "retired"),
                        ],
                        default="in_use",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "interval_months",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1200),
                        ],
                        verbose_name="calibration interval in months",
                    ),
                ),
                (
                    "interval_hours",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="With both intervals, the one that runs out first decides.",
                        null=True,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="calibration interval in hours of use",
                    ),
                ),
                (
                    "due_at_month_end",
                    models.BooleanField(
                        db_default=False, default=False, verbose_name="due at the end of the month"
                    ),
                ),
                (
                    "last_calibrated",
                    models.DateField(
                        blank=True,
                        null=True,
                        validators=[instruments.equipment.models.validate_day],
                        verbose_name="last calibrated",
                    ),
                ),
                (
                    "calibrated_elsewhere_on",
                    models.DateField(
                        blank=True,
                        editable=False,
                        null=True,
                        verbose_name="earlier calibration elsewhere",
                    ),
                ),
                (
                    "hours_used_up_on",
                    models.DateField(
                        blank=True, editable=False, null=True, verbose_name="hours of use ran out"
                    ),
                ),
                (
                    "calibration_withdrawn_on",
                    models.DateField(
                        blank=True,
                        editable=False,
                        null=True,
                        verbose_name="only calibration withdrawn",
                    ),
                ),
                (
                    "due_on",
                    models.GeneratedField(
                        db_persist=True,
                        expression=models.Func(
                            output_field=models.DateField(),
                            template="LEAST(hours_used_up_on, CASE WHEN last_calibrated IS NULL AND COALESCE(interval_months, interval_hours) IS NOT NULL THEN calibration_withdrawn_on END, (CASE WHEN due_at_month_end THEN date_trunc('month', last_calibrated::timestamp) + make_interval(months => interval_months + 1, days => -1) ELSE last_calibrated + make_interval(months => interval_months) END)::date)",
                        ),
                        output_field=models.DateField(null=True),
                        verbose_name="due date",
                    ),
                ),
                ("notes", models.TextField(blank=True, max_length=5000, verbose_name="notes")),
                (
                    "search_text",
                    models.GeneratedField(
                        db_persist=True,
                        expression=calibration_lab.database.fields.Fold(
                            calibration_lab.database.fields._Joined(
                                models.F("name"),
                                models.F("type"),
                                models.F("manufacturer"),
                                models.F("serial_number"),
                                models.F("inventory_number"),
                                models.F("external_id"),
                            )
                        ),
                        output_field=models.TextField(),
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        blank=True,
                        help_text="Empty for the laboratory's own equipment.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="equipment",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "equipment",
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Channel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        blank=True, max_length=100, verbose_name="name of the channel or range"
                    ),
                ),
                (
                    "unit",
                    models.CharField(
                        blank=True,
                        max_length=60,
                        validators=[calibration_lab.units.validate_unit],
                        verbose_name="unit",
                    ),
                ),
                (
                    "range_min",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="range from"
                    ),
                ),
                (
                    "range_max",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="range to"
                    ),
                ),
                (
                    "resolution",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="resolution or division"
                    ),
                ),
                (
                    "equipment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="channels",
                        to="equipment.equipment",
                        verbose_name="equipment",
                    ),
                ),
            ],
            options={
                "verbose_name": "channel",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Part",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("body", "body"),
                            ("propeller", "propeller"),
                            ("mounting", "mounting"),
                            ("probe", "probe"),
                            ("indicator", "indicator"),
                            ("other", "other part"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("type", models.CharField(max_length=200, verbose_name="type")),
                (
                    "serial_number",
                    models.CharField(blank=True, max_length=100, verbose_name="serial number"),
                ),
                (
                    "equipment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="parts",
                        to="equipment.equipment",
                        verbose_name="equipment",
                    ),
                ),
            ],
            options={
                "verbose_name": "part",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Property",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="The name by which procedures ask for it, such as drift or inhomogeneity.",
                        max_length=60,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[^\\W\\d]\\w*\\Z", "Use letters, digits and underscores."
                            )
                        ],
                        verbose_name="property",
                    ),
                ),
                ("value", models.CharField(blank=True, max_length=100, verbose_name="value")),
                (
                    "table",
                    models.JSONField(blank=True, default=list, verbose_name="values by point"),
                ),
                (
                    "unit",
                    models.CharField(
                        blank=True,
                        max_length=60,
                        validators=[calibration_lab.units.validate_unit],
                        verbose_name="unit",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="valid from")),
                ("note", models.CharField(blank=True, max_length=500, verbose_name="note")),
                (
                    "channel",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="equipment.channel",
                        verbose_name="only for the channel",
                    ),
                ),
                (
                    "equipment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="properties",
                        to="equipment.equipment",
                        verbose_name="equipment",
                    ),
                ),
            ],
            options={
                "verbose_name": "property",
                "ordering": ["name", "-valid_from", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="Suspension",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("started_on", models.DateField(verbose_name="suspended from")),
                (
                    "ended_on",
                    models.DateField(blank=True, null=True, verbose_name="suspension ended"),
                ),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                ("outcome", models.TextField(blank=True, verbose_name="outcome")),
                (
                    "equipment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="suspensions",
                        to="equipment.equipment",
                        verbose_name="equipment",
                    ),
                ),
            ],
            options={
                "verbose_name": "suspension",
                "ordering": ["-started_on", "-pk"],
            },
        ),
        migrations.AddIndex(
            model_name="equipment",
            index=models.Index(
                calibration_lab.database.fields.Fold("name"), models.F("id"), name="equipment_name"
            ),
        ),
        migrations.AddIndex(
            model_name="equipment",
            index=models.Index(fields=["serial_number", "id"], name="equipment_serial_number"),
        ),
        migrations.AddIndex(
            model_name="equipment",
            index=models.Index(fields=["inventory_number"], name="equipment_inventory_number"),
        ),
        migrations.AddIndex(
            model_name="equipment",
            index=django.contrib.postgres.indexes.GinIndex(
                fields=["roles"], name="equipment_roles"
            ),
        ),
        migrations.AddIndex(
            model_name="equipment",
            index=models.Index(fields=["due_on", "id"], name="equipment_due"),
        ),
        migrations.AddIndex(
            model_name="equipment",
            index=models.Index(fields=["customer", "due_on", "id"], name="equipment_customer_due"),
        ),
        migrations.AddConstraint(
            model_name="equipment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("external_id", ""), _negated=True),
                fields=("external_id",),
                name="equipment_equipment_external_id",
                violation_error_message="This external identifier is already in use.",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="equipment",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'equipment.equipment', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="a74403c8cf343660fa40c9eee13baabaa6cf7355",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_22f6f",
                    table="equipment_equipment",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="equipment",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="f03814c610876a39025c18c1bb7ff726cb4923fb",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_a8d44",
                    table="equipment_equipment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="equipment",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="3f6aa8864cbb783d21bc5edc1cab6598df95d396",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_88b81",
                    table="equipment_equipment",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="channel",
            constraint=models.UniqueConstraint(
                fields=("equipment", "name"),
                name="channel_name",
                violation_error_message="Each channel needs a name of its own.",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="channel",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'equipment.equipment', 'equipment_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="732f4b0826c61468d062dfdbfed0d43990bb678b",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_d9ce5",
                    table="equipment_channel",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="part",
            index=models.Index(fields=["serial_number"], name="part_serial_number"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="part",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'equipment.equipment', 'equipment_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="c2326a6c41db5abfa129b110c71b4e0a6c09650a",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_8e775",
                    table="equipment_part",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="property",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'equipment.equipment', 'equipment_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="62e29a22f2793f4267f3e1e9ba331f4c3b008a42",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_7170e",
                    table="equipment_property",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="suspension",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'equipment.equipment', 'equipment_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="7e42db1a0987ec0f69e7a12dc665a81600d7de30",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_464dd",
                    table="equipment_suspension",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="suspension",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="acb47aba2f60cc036ba7e374fdfa27ea38aec85e",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_67aac",
                    table="equipment_suspension",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="suspension",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="a51db0bd421778694b8ee67b1c24734724a87b0d",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_b9762",
                    table="equipment_suspension",
                    when="BEFORE",
                ),
            ),
        ),
    ]
