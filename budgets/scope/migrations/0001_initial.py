import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import calibration_lab.database.fields
import calibration_lab.units


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("procedures", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="ScopeLine",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "quantity",
                    models.CharField(
                        help_text="As the accreditation names it.",
                        max_length=200,
                        verbose_name="quantity",
                    ),
                ),
                (
                    "range_min",
                    calibration_lab.database.fields.NumberField(verbose_name="range from"),
                ),
                ("range_max", calibration_lab.database.fields.NumberField(verbose_name="range to")),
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
                    "cmc",
                    models.CharField(
                        help_text="The expanded uncertainty: a number, or a formula of x such as 0.02 + 0.005*x.",
                        max_length=200,
                        verbose_name="CMC",
                    ),
                ),
                (
                    "cmc_unit",
                    models.CharField(
                        blank=True,
                        help_text="Empty for that of the range. A per cent sign means per cent of the value.",
                        max_length=60,
                        validators=[calibration_lab.units.validate_unit],
                        verbose_name="unit of the CMC",
                    ),
                ),
                (
                    "valid_from",
                    models.DateField(
                        default=django.utils.timezone.localdate, verbose_name="valid from"
                    ),
                ),
                (
                    "valid_until",
                    models.DateField(blank=True, null=True, verbose_name="valid until"),
                ),
                ("note", models.CharField(blank=True, max_length=500, verbose_name="note")),
                (
                    "search_text",
                    models.GeneratedField(
                        db_persist=True,
                        expression=calibration_lab.database.fields.Fold(
                            calibration_lab.database.fields._Joined(
                                models.F("quantity"), models.F("note")
                            )
                        ),
                        output_field=models.TextField(),
                    ),
                ),
                (
                    "procedure",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="scope_lines",
                        to="procedures.procedure",
                        verbose_name="procedure",
                    ),
                ),
            ],
            options={
                "verbose_name": "line of the scope",
                "ordering": ["procedure_id", "range_min", "pk"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="scopeline",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'scope.scopeline', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="09d1435807e5864546839f98de0f803b49fed38b",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_95f25",
                    table="scope_scopeline",
                    when="AFTER",
                ),
            ),
        ),
    ]
