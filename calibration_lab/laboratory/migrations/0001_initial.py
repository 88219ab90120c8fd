import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import calibration_lab.laboratory.numbering


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("files", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Laboratory",
            fields=[
                (
                    "id",
                    models.SmallIntegerField(
                        default=1, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.CharField(max_length=300, verbose_name="name of the laboratory")),
                ("address", models.TextField(max_length=500, verbose_name="address")),
                (
                    "registration_number",
                    models.CharField(blank=True, max_length=30, verbose_name="company number"),
                ),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                ("phone", models.CharField(blank=True, max_length=50, verbose_name="telephone")),
                (
                    "accreditation_reference",
                    models.CharField(
                        blank=True,
                        help_text="The accreditation body and the laboratory's number. Empty if not accredited.",
                        max_length=300,
                        verbose_name="accreditation",
                    ),
                ),
                (
                    "number_pattern",
                    models.CharField(
                        default="KL-{year}-{number:04}",
                        help_text="{number:04} counts from 0001 in each year; the year is {year} or {yy}.",
                        max_length=60,
                        validators=[calibration_lab.laboratory.numbering.validate_pattern],
                        verbose_name="pattern of certificate numbers",
                    ),
                ),
                (
                    "certificate_language",
                    models.CharField(
                        choices=[
                            ("cs", "Czech"),
                            ("en", "English"),
                            ("cs+en", "Czech and English"),
                        ],
                        default="cs",
                        max_length=5,
                        verbose_name="usual language of certificates",
                    ),
                ),
                (
                    "allows_self_approval",
                    models.BooleanField(
                        default=False,
                        help_text="For one-person work. Switching it is recorded in the audit trail.",
                        verbose_name="whoever measured a run may approve it",
                    ),
                ),
                (
                    "is_demo",
                    models.BooleanField(default=False, editable=False, verbose_name="demo"),
                ),
                (
                    "accreditation_mark",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="files.storedfile",
                        verbose_name="accreditation mark",
                    ),
                ),
                (
                    "logo",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="files.storedfile",
                        verbose_name="logo",
                    ),
                ),
            ],
            options={
                "verbose_name": "laboratory",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_laboratory")
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="laboratory",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'laboratory.laboratory', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="c28b3434bcc46ffce0acd9393f9497fbbb52577e",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_9e00d",
                    table="laboratory_laboratory",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="laboratory",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="333a7bfa85ab5565d05178f611c669039a592b0e",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_756e6",
                    table="laboratory_laboratory",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="laboratory",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="d49530c8834218ad9f16de2228de03fa71af3e38",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_b94a1",
                    table="laboratory_laboratory",
                    when="BEFORE",
                ),
            ),
        ),
    ]
