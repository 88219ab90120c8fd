from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import calibration_lab.database.fields
import calibration_lab.units
import instruments.equipment.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("equipment", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="CheckPlan",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("title", models.CharField(max_length=200, verbose_name="title")),
                ("notes", models.TextField(blank=True, max_length=5000, verbose_name="notes")),
                (
                    "is_synthetic",
                    models.BooleanField(
                        default=False,
                        help_text="The figures are made up, for training or a trial, and every report says so.",
                        verbose_name="synthetic data",
                    ),
                ),
                (
                    "created_on",
                    models.DateField(
                        default=django.utils.timezone.localdate,
                        editable=False,
                        verbose_name="created on",
                    ),
                ),
                (
                    "search_text",
                    models.GeneratedField(
                        db_persist=True,
                        expression=calibration_lab.database.fields.Fold(
                            calibration_lab.database.fields._Joined(
                                models.F("title"), models.F("notes")
                            )
                        ),
                        output_field=models.TextField(),
                    ),
                ),
                (
                    "target",
                    calibration_lab.database.fields.NumberField(
                        default=Decimal("0"), verbose_name="target value"
                    ),
                ),
                (
                    "warning_limit",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="warning limit, ± about the target"
                    ),
                ),
                (
                    "action_limit",
                    calibration_lab.database.fields.NumberField(
                        blank=True,
                        help_text="Beyond it the check fails. Without any limit, a check is only passed or failed.",
                        null=True,
                        verbose_name="action limit, ± about the target",
                    ),
                ),
                (
                    "change_limit",
                    calibration_lab.database.fields.NumberField(
                        blank=True,
                        help_text="For a monitor that is read before and after each calibration.",
                        null=True,
                        verbose_name="largest change from before to after",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("check", "intermediate check"), ("maintenance", "maintenance")],
                        default="check",
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                (
                    "interval",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Empty for a check that is made at each use and never falls due.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="interval",
                    ),
                ),
                (
                    "period",
                    models.CharField(
                        choices=[("days", "days"), ("weeks", "weeks"), ("months", "months")],
                        default="months",
                        max_length=10,
                        verbose_name="interval in",
                    ),
                ),
                (
                    "first_due_on",
                    models.DateField(
                        default=django.utils.timezone.localdate,
                        validators=[instruments.equipment.models.validate_day],
                        verbose_name="first due",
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
                ("is_active", models.BooleanField(default=True, verbose_name="in the schedule")),
                (
                    "due_on",
                    models.DateField(
                        blank=True,
                        db_index=True,
                        editable=False,
                        null=True,
                        verbose_name="next due",
                    ),
                ),
                (
                    "equipment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="check_plans",
                        to="equipment.equipment",
                        verbose_name="equipment",
                    ),
                ),
            ],
            options={
                "verbose_name": "planned check",
            },
        ),
        migrations.CreateModel(
            name="CheckRecord",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "target",
                    calibration_lab.database.fields.NumberField(
                        default=Decimal("0"), verbose_name="target value"
                    ),
                ),
                (
                    "warning_limit",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="warning limit, ± about the target"
                    ),
                ),
                (
                    "action_limit",
                    calibration_lab.database.fields.NumberField(
                        blank=True,
                        help_text="Beyond it the check fails. Without any limit, a check is only passed or failed.",
                        null=True,
                        verbose_name="action limit, ± about the target",
                    ),
                ),
                (
                    "change_limit",
                    calibration_lab.database.fields.NumberField(
                        blank=True,
                        help_text="For a monitor that is read before and after each calibration.",
                        null=True,
                        verbose_name="largest change from before to after",
                    ),
                ),
                (
                    "performed_on",
                    models.DateField(
                        default=django.utils.timezone.localdate,
                        validators=[instruments.equipment.models.validate_day],
                        verbose_name="date",
                    ),
                ),
                (
                    "value",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="reading"
                    ),
                ),
                (
                    "value_after",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="reading afterwards"
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=500, verbose_name="note")),
                (
                    "verdict",
                    models.CharField(
                        choices=[
                            ("pass", "pass"),
                            ("warning", "beyond the warning limit"),
                            ("fail", "fail"),
                            ("done", "done"),
                        ],
                        editable=False,
                        max_length=10,
                        verbose_name="verdict",
                    ),
                ),
                (
                    "recall",
                    models.PositiveBigIntegerField(
                        blank=True, editable=False, null=True, verbose_name="recall"
                    ),
                ),
                (
                    "struck_reason",
                    models.CharField(
                        blank=True,
                        editable=False,
                        max_length=2000,
                        verbose_name="reason for striking out",
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="records",
                        to="checks.checkplan",
                        verbose_name="planned check",
                    ),
                ),
                (
                    "recorded_by",
                    models.ForeignKey(
                        blank=True,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="recorded by",
                    ),
                ),
            ],
            options={
                "verbose_name": "record of a check",
                "ordering": ["performed_on", "pk"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="checkplan",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'checks.checkplan', 'id', '{}', '{id,search_text,due_on}'); RETURN NULL;",
                    hash="65e919a765bcc372e9e1af0bad803c03533b932e",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_02d75",
                    table="checks_checkplan",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="checkplan",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="2e6de378da9d9f16c8de46fd222cebf55f5e8edf",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_4e2e8",
                    table="checks_checkplan",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="checkplan",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="6d9adead44f0056f3779c662b80ab7dabc60de31",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_d1eb9",
                    table="checks_checkplan",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="checkrecord",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'checks.checkplan', 'plan_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="e91e1e72677e9d1eb39b76cfd563914a38f845d3",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_a41c9",
                    table="checks_checkrecord",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="checkrecord",
            trigger=pgtrigger.compiler.Trigger(
                name="only_struck_out",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."target" IS DISTINCT FROM (NEW."target") OR OLD."warning_limit" IS DISTINCT FROM (NEW."warning_limit") OR OLD."action_limit" IS DISTINCT FROM (NEW."action_limit") OR OLD."change_limit" IS DISTINCT FROM (NEW."change_limit") OR OLD."plan_id" IS DISTINCT FROM (NEW."plan_id") OR OLD."performed_on" IS DISTINCT FROM (NEW."performed_on") OR OLD."value" IS DISTINCT FROM (NEW."value") OR OLD."value_after" IS DISTINCT FROM (NEW."value_after") OR OLD."note" IS DISTINCT FROM (NEW."note") OR OLD."verdict" IS DISTINCT FROM (NEW."verdict") OR OLD."recorded_by_id" IS DISTINCT FROM (NEW."recorded_by_id") OR OLD."recall" IS DISTINCT FROM (NEW."recall"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="3abb4fd8d8bfcb4164f566892fff1417eea4dfe5",
                    operation="UPDATE",
                    pgid="pgtrigger_only_struck_out_ef167",
                    table="checks_checkrecord",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="checkrecord",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="9fd8286b1269e8e3970f25a5f1e20cc5cefb1b0c",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_daa08",
                    table="checks_checkrecord",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="checkrecord",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="29f4ee171ef28b6132c1eb50eef6a3553574f6ce",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_ca59b",
                    table="checks_checkrecord",
                    when="BEFORE",
                ),
            ),
        ),
    ]
