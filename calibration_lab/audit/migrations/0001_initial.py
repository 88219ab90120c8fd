import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="AuditEvent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="time")),
                ("transaction_id", models.BigIntegerField()),
                ("actor_id", models.BigIntegerField(null=True)),
                ("actor_name", models.TextField(verbose_name="person")),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("page", "browser"),
                            ("api", "API"),
                            ("command", "command"),
                            ("job", "background job"),
                            ("sql", "directly in the database"),
                        ],
                        max_length=10,
                        verbose_name="source",
                    ),
                ),
                ("reason", models.TextField(verbose_name="reason")),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("insert", "created"),
                            ("update", "changed"),
                            ("delete", "removed"),
                        ],
                        max_length=10,
                        verbose_name="action",
                    ),
                ),
                ("table_name", models.TextField()),
                ("row_id", models.TextField()),
                ("record_type", models.TextField()),
                ("record_id", models.TextField()),
                ("changes", models.JSONField()),
            ],
            options={
                "indexes": [
                    models.Index(
                        fields=["record_type", "record_id", "id"],
                        name="audit_audit_record__02cb52_idx",
                    ),
                    models.Index(
                        fields=["transaction_id", "id"], name="audit_audit_transac_81eae0_idx"
                    ),
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="auditevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="0450288fcb55201b346da4e2d56d2293ba7aac03",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_00dfa",
                    table="audit_auditevent",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="auditevent",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="c0f9b5be6b00d7a6d0a712841c601d90c7feb9d8",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_cf96e",
                    table="audit_auditevent",
                    when="BEFORE",
                ),
            ),
        ),
    ]
