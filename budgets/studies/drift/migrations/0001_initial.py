from decimal import Decimal

import django.core.serializers.json
import django.core.validators
import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import calibration_lab.database.fields
import instruments.equipment.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("equipment", "0001_initial"),
        ("studies", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="DriftStudy",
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
                    "tolerance",
                    calibration_lab.database.fields.NumberField(
                        blank=True,
                        help_text="In the channel's unit. Empty for the limits of the last calibration.",
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="tolerance, ±",
                    ),
                ),
                (
                    "interval_months",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="A standard's drift term is estimated over this time.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1200),
                        ],
                        verbose_name="present interval in months",
                    ),
                ),
                (
                    "adopted_as",
                    models.ForeignKey(
                        blank=True,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="equipment.property",
                        verbose_name="adopted as",
                    ),
                ),
                (
                    "channel",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="drift_studies",
                        to="equipment.channel",
                        verbose_name="channel",
                    ),
                ),
                (
                    "inputs",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="studies.frozeninputs",
                        verbose_name="inputs",
                    ),
                ),
            ],
            options={
                "verbose_name": "drift study",
            },
        ),
        migrations.CreateModel(
            name="HistoryEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "made_on",
                    models.DateField(
                        validators=[instruments.equipment.models.validate_day], verbose_name="date"
                    ),
                ),
                (
                    "label",
                    models.CharField(
                        blank=True, max_length=100, verbose_name="certificate or note"
                    ),
                ),
                (
                    "was_adjusted",
                    models.BooleanField(
                        default=False,
                        help_text="This starts a new series. Results given here are those after the adjustment.",
                        verbose_name="adjusted or repaired on this day",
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
                ("is_void", models.BooleanField(default=False, verbose_name="void")),
                (
                    "channel",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="history_entries",
                        to="equipment.channel",
                        verbose_name="channel",
                    ),
                ),
            ],
            options={
                "verbose_name": "earlier result or adjustment",
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="driftstudy",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'drift.driftstudy', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="37587a02fb215d2c5c8a50532ad19832d1d692b9",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_6d757",
                    table="drift_driftstudy",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="driftstudy",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="372c4472058611ba5e72e5ec2447cd1e2e7c5d8d",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_ed4d9",
                    table="drift_driftstudy",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="driftstudy",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="64628b559f59b0c8120932c108b61250d02bcea0",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_b9010",
                    table="drift_driftstudy",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="historyentry",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'drift.historyentry', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="01db35f3e10ad902efe886a88489ed6c848e488a",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_398c1",
                    table="drift_historyentry",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="historyentry",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="1f961f75d77595025c2a90b51c31b1f4fa820d9c",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_e4528",
                    table="drift_historyentry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="historyentry",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="daad8b7c069c8889d637b59141358318e8546b98",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_e1e75",
                    table="drift_historyentry",
                    when="BEFORE",
                ),
            ),
        ),
    ]
