import django.core.validators
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Continuation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("year", models.PositiveSmallIntegerField(verbose_name="year")),
                (
                    "last_sequence",
                    models.PositiveIntegerField(verbose_name="last number issued here"),
                ),
                (
                    "next_sequence",
                    models.PositiveIntegerField(
                        help_text="Only the count within the year, such as 412.",
                        validators=[django.core.validators.MaxValueValidator(9999999)],
                        verbose_name="next number",
                    ),
                ),
                ("reason", models.TextField(max_length=2000, verbose_name="reason")),
                ("at", models.DateTimeField(verbose_name="time")),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="person",
                    ),
                ),
            ],
            options={
                "verbose_name": "continuation of certificate numbers",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("next_sequence__gt", models.F("last_sequence"))),
                        name="continuation_goes_forward",
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="continuation",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'series.continuation', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="7a9d71098a88744493828770beeb19b40dd452f6",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_42b87",
                    table="series_continuation",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="continuation",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c146a577b7334e9a65a33cb14a44800511c61671",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_2f646",
                    table="series_continuation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="continuation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="1bfdc2f1a19d5d9c232e5c4c7d5c5a08a0b07f14",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_855b5",
                    table="series_continuation",
                    when="BEFORE",
                ),
            ),
        ),
    ]
