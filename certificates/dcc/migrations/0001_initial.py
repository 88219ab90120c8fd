import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="DccSettings",
            fields=[
                (
                    "id",
                    models.SmallIntegerField(
                        default=1, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "country",
                    models.CharField(max_length=2, verbose_name="country of the laboratory"),
                ),
            ],
            options={
                "verbose_name": "Digital Calibration Certificate",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_dcc_settings")
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="dccsettings",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'dcc.dccsettings', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="53a2e3aec90f7f8c7685fc94f6feb7a3396bacef",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_09cc1",
                    table="dcc_dccsettings",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="dccsettings",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="45f3045c4a258cbb1752b0f665c8ef8b89037cf1",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_000fa",
                    table="dcc_dccsettings",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="dccsettings",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="bcfa8903efd4fd67f202756b1239622584b7b2e1",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_ff7a5",
                    table="dcc_dccsettings",
                    when="BEFORE",
                ),
            ),
        ),
    ]
