from decimal import Decimal

import django.core.serializers.json
import django.core.validators
import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import calibration_lab.database.fields
import calibration_lab.units
import instruments.equipment.models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Comparison",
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
                    "exclusions",
                    models.JSONField(
                        blank=True, default=dict, editable=False, verbose_name="exclusions"
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("participant", "we take part"),
                            ("organiser", "we organise it"),
                            ("pair", "two results or methods"),
                        ],
                        default="participant",
                        max_length=20,
                        verbose_name="kind of comparison",
                    ),
                ),
                (
                    "provider",
                    models.CharField(blank=True, max_length=300, verbose_name="organiser"),
                ),
                (
                    "artefact",
                    models.CharField(blank=True, max_length=300, verbose_name="item compared"),
                ),
                (
                    "unit",
                    models.CharField(
                        blank=True,
                        max_length=60,
                        validators=[calibration_lab.units.validate_unit],
                        verbose_name="unit of the results",
                    ),
                ),
                (
                    "point_unit",
                    models.CharField(
                        blank=True,
                        max_length=60,
                        validators=[calibration_lab.units.validate_unit],
                        verbose_name="unit of the points",
                    ),
                ),
                (
                    "threshold",
                    calibration_lab.database.fields.NumberField(
                        default=Decimal("100"),
                        help_text="The scheme's own figure, such as 80, 83.3 or 90.",
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("1")),
                            django.core.validators.MaxValueValidator(Decimal("100")),
                        ],
                        verbose_name="share of acceptable points needed, in per cent",
                    ),
                ),
                (
                    "reference_rule",
                    models.CharField(
                        choices=[
                            ("mean", "the mean of the reference measurements"),
                            ("interpolated", "interpolated to each participant's date"),
                        ],
                        default="mean",
                        help_text="Either way, the item's drift between them enters the reference's uncertainty.",
                        max_length=20,
                        verbose_name="reference value",
                    ),
                ),
            ],
            options={
                "verbose_name": "comparison",
            },
        ),
        migrations.CreateModel(
            name="ComparisonEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "is_reference",
                    models.BooleanField(default=False, verbose_name="reference measurement"),
                ),
                ("name", models.CharField(max_length=300, verbose_name="laboratory or method")),
                (
                    "code",
                    models.CharField(
                        blank=True,
                        help_text="Drawn at random if left empty.",
                        max_length=20,
                        verbose_name="code in the report",
                    ),
                ),
                (
                    "measured_on",
                    models.DateField(
                        blank=True,
                        null=True,
                        validators=[instruments.equipment.models.validate_day],
                        verbose_name="measured on",
                    ),
                ),
                (
                    "points",
                    models.JSONField(
                        blank=True,
                        default=list,
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        verbose_name="results",
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        blank=True, editable=False, max_length=300, verbose_name="taken from"
                    ),
                ),
            ],
            options={
                "verbose_name": "result in a comparison",
                "ordering": ["pk"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="comparison",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'comparisons.comparison', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="73db7e41288d4039bbed31144fe9609af4f9fd7a",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_299e4",
                    table="comparisons_comparison",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="comparison",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="39159b4c08ed427d64d45e8c2d39bf902a3ec1a2",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_fbe90",
                    table="comparisons_comparison",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="comparison",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="2b5fc44cc7683f7b5898a58dd0a5b1399b3f2d7b",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_c0e6d",
                    table="comparisons_comparison",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="comparisonentry",
            name="comparison",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="entries",
                to="comparisons.comparison",
                verbose_name="comparison",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="comparisonentry",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'comparisons.comparison', 'comparison_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="c502ffbbf112ffc4abfd9f894eba9d8d8f6d2b06",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_5a148",
                    table="comparisons_comparisonentry",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="comparisonentry",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="4fb200f252ed89c2874597a60dd31bbcf5e0d454",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_5a46d",
                    table="comparisons_comparisonentry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="comparisonentry",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="44c7e3005fa58cb2daa38381c399efde0da9c027",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_1cdbc",
                    table="comparisons_comparisonentry",
                    when="BEFORE",
                ),
            ),
        ),
    ]
