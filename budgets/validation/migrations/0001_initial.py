import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("files", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Validation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("made_at", models.DateTimeField(verbose_name="date")),
                ("software", models.JSONField(verbose_name="software")),
                ("cases", models.PositiveIntegerField(verbose_name="cases")),
                ("figures", models.PositiveIntegerField(verbose_name="figures compared")),
                ("failed", models.PositiveIntegerField(verbose_name="cases that failed")),
                ("findings", models.JSONField(verbose_name="findings")),
                (
                    "made_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="started by",
                    ),
                ),
                (
                    "report",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="files.storedfile",
                        verbose_name="report",
                    ),
                ),
            ],
            options={
                "verbose_name": "software validation",
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="validation",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'validation.validation', 'id', '{}', '{id,search_text,findings}'); RETURN NULL;",
                    hash="8fcc7736361f3bfb87981ac4d3b9654c366bd3da",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_80a1e",
                    table="validation_validation",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="validation",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="8fcfa90ffd24ffe4a3524c27b7afaa53c26f6dff",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_b223f",
                    table="validation_validation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="validation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="bf2a548d178ed1c32ea167904f4102dcaeb6428e",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_49e39",
                    table="validation_validation",
                    when="BEFORE",
                ),
            ),
        ),
    ]
