import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import calibration_lab.database.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("equipment", "0001_initial"),
        ("runs", "0001_initial"),
        ("standards", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Recall",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reason", models.TextField(max_length=2000, verbose_name="what was found")),
                (
                    "in_doubt_from",
                    models.DateField(
                        help_text="Work from this day on is in doubt.",
                        verbose_name="last known to be good",
                    ),
                ),
                (
                    "in_doubt_until",
                    models.DateField(
                        default=django.utils.timezone.localdate, verbose_name="last day in doubt"
                    ),
                ),
                (
                    "found_points",
                    models.JSONField(blank=True, default=list, verbose_name="corrections as found"),
                ),
                (
                    "shift",
                    calibration_lab.database.fields.NumberField(
                        blank=True,
                        help_text="Negative if the standard was found to read too high. In its own unit.",
                        null=True,
                        verbose_name="or add to every correction",
                    ),
                ),
                (
                    "opened_on",
                    models.DateField(
                        default=django.utils.timezone.localdate,
                        editable=False,
                        verbose_name="opened on",
                    ),
                ),
                (
                    "concluded_on",
                    models.DateField(
                        blank=True, editable=False, null=True, verbose_name="concluded on"
                    ),
                ),
                (
                    "conclusion",
                    models.TextField(
                        blank=True, editable=False, max_length=5000, verbose_name="conclusion"
                    ),
                ),
                (
                    "channel",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="recalls",
                        to="equipment.channel",
                        verbose_name="only for the channel",
                    ),
                ),
                (
                    "equipment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="recalls",
                        to="equipment.equipment",
                        verbose_name="standard",
                    ),
                ),
                (
                    "found_certificate",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="recalls",
                        to="standards.standardcertificate",
                        verbose_name="recompute with the certificate",
                    ),
                ),
                (
                    "opened_by",
                    models.ForeignKey(
                        blank=True,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="opened by",
                    ),
                ),
            ],
            options={
                "verbose_name": "recall",
            },
        ),
        migrations.CreateModel(
            name="Finding",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("depth", models.PositiveSmallIntegerField()),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("flipped", "a verdict changes"),
                            ("moved", "moves by more than U"),
                            ("unknown", "cannot be recomputed"),
                            ("within", "stays within U"),
                            ("listed", "not recomputed"),
                            ("pending", "being recomputed"),
                        ],
                        max_length=10,
                    ),
                ),
                ("verdict", models.CharField(blank=True, max_length=20)),
                ("new_verdict", models.CharField(blank=True, max_length=20)),
                ("points", models.JSONField(default=list)),
                ("problem", models.JSONField(default=dict)),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="findings",
                        to="runs.run",
                    ),
                ),
                (
                    "through",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="standards.standardcertificate",
                    ),
                ),
                (
                    "recall",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="findings",
                        to="recall.recall",
                    ),
                ),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="recall",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'recall.recall', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="d952ad3b2fbd96c2a1df65215e02e78e275ae2bd",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_a542a",
                    table="recall_recall",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="recall",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="aa2dd41784fb902d29ed496c06ccf650c51ecd71",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_58ecf",
                    table="recall_recall",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="recall",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="2c68150942bf48bbb4b3b9e50661c94b2abb5a5f",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_51c32",
                    table="recall_recall",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="finding",
            constraint=models.UniqueConstraint(fields=("recall", "run"), name="finding_once"),
        ),
    ]
