import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import certificates.verification.models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Verification",
            fields=[
                (
                    "id",
                    models.SmallIntegerField(
                        default=1, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "public_address",
                    models.CharField(
                        blank=True,
                        help_text="Such as https://calibration.example.com. It is printed on certificates and labels for good, so choose one that will last. Empty for no QR code.",
                        max_length=100,
                        validators=[certificates.verification.models.validate_public_address],
                        verbose_name="public address",
                    ),
                ),
            ],
            options={
                "verbose_name": "verification",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_verification")
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="verification",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'verification.verification', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="88000a4d5b2961ec5522c086195b0589760c9127",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_63b04",
                    table="verification_verification",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="verification",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="06c4908499515c55af1b0f4e6c9ce1d9228448c2",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_fea6f",
                    table="verification_verification",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="verification",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="4aa91e91f25898a0bae6835e076bd2d72402079a",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_77ca1",
                    table="verification_verification",
                    when="BEFORE",
                ),
            ),
        ),
    ]
