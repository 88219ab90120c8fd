import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("certificates", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Check",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("started_at", models.DateTimeField(verbose_name="started")),
                ("finished_at", models.DateTimeField(null=True, verbose_name="finished")),
                ("in_background", models.BooleanField(default=False)),
                ("total", models.PositiveIntegerField()),
                ("checked", models.PositiveIntegerField(default=0)),
                ("last_position", models.PositiveBigIntegerField()),
                ("reached_position", models.BigIntegerField(default=-1)),
                (
                    "chain_hash",
                    models.CharField(max_length=64, verbose_name="link in the hash chain"),
                ),
            ],
            options={
                "verbose_name": "check of the archive",
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Failure",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.TextField(verbose_name="certificate number")),
                ("message", models.JSONField()),
                (
                    "found_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="failures",
                        to="archive.check",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Recomputation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("fingerprint", models.CharField(max_length=64)),
                ("differences", models.JSONField(verbose_name="differences")),
                ("release", models.CharField(max_length=100, verbose_name="release")),
                ("found_at", models.DateTimeField(verbose_name="found on")),
                (
                    "certificate",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="recomputations",
                        to="certificates.certificate",
                        verbose_name="certificate",
                    ),
                ),
            ],
            options={
                "verbose_name": "result that a later engine gives differently",
            },
        ),
        migrations.CreateModel(
            name="Acknowledgement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="time")),
                ("assessment", models.TextField(max_length=2000, verbose_name="assessment")),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="person",
                    ),
                ),
                (
                    "certificate",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="certificates.certificate",
                        verbose_name="certificate",
                    ),
                ),
                (
                    "recomputation",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="acknowledgement",
                        to="archive.recomputation",
                        verbose_name="result that a later engine gives differently",
                    ),
                ),
            ],
            options={
                "verbose_name": "acknowledgement",
            },
        ),
        migrations.AddConstraint(
            model_name="recomputation",
            constraint=models.UniqueConstraint(
                fields=("certificate", "fingerprint"), name="one_recomputation"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="recomputation",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'certificates.certificate', 'certificate_id', '{}', '{id,search_text,fingerprint,differences}'); RETURN NULL;",
                    hash="8f0bf28639e9e1196224e49f4dc26aa7e29a4bdd",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_f82fb",
                    table="archive_recomputation",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="recomputation",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="100adb2256c3b55a0a846bbcba9c5e14cdadd43e",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_65d2a",
                    table="archive_recomputation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="recomputation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="1f9e172be76bca205c307e4d5ad81b5013a7a15c",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_35ab8",
                    table="archive_recomputation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="acknowledgement",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'certificates.certificate', 'certificate_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="82f1cd8e63f07ff704b4cff993145690dcf65692",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_3417d",
                    table="archive_acknowledgement",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="acknowledgement",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="6973557c2d5fa0f512df689c226ddf8de923efcc",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_161e3",
                    table="archive_acknowledgement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="acknowledgement",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="bb947d28f08afd54137b72e8e2d379d6546a349d",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_e85f6",
                    table="archive_acknowledgement",
                    when="BEFORE",
                ),
            ),
        ),
    ]
