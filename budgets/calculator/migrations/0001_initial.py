import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import calibration_lab.database.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="SavedBudget",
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
                ("title", models.CharField(max_length=200, verbose_name="title")),
                ("notes", models.TextField(blank=True, max_length=5000, verbose_name="notes")),
                ("request", models.JSONField(verbose_name="model and inputs")),
                ("result", models.JSONField(editable=False)),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                ("saved_at", models.DateTimeField(auto_now=True, verbose_name="saved at")),
                (
                    "search_text",
                    models.GeneratedField(
                        db_persist=True,
                        expression=calibration_lab.database.fields.Fold(
                            calibration_lab.database.fields._Joined(
                                models.F("title"), models.F("notes"), models.F("external_id")
                            )
                        ),
                        output_field=models.TextField(),
                    ),
                ),
                (
                    "saved_by",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="saved by",
                    ),
                ),
            ],
            options={
                "verbose_name": "uncertainty budget",
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("external_id", ""), _negated=True),
                        fields=("external_id",),
                        name="calculator_savedbudget_external_id",
                        violation_error_message="This external identifier is already in use.",
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="savedbudget",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'calculator.savedbudget', 'id', '{}', '{id,search_text,result,saved_by_id,saved_at}'); RETURN NULL;",
                    hash="17224bb60d68cc9c899a458c7fd9c021d6eac2c5",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_efc76",
                    table="calculator_savedbudget",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="savedbudget",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="b7c2e6e78532221eaa2a757b6034ef90ae5e902b",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_21697",
                    table="calculator_savedbudget",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="savedbudget",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="fd43e19197bf44f7f6d4627d2485772a5a072923",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_d3865",
                    table="calculator_savedbudget",
                    when="BEFORE",
                ),
            ),
        ),
    ]
