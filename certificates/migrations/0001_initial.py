import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import calibration_lab.database.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        ("equipment", "0001_initial"),
        ("runs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Certificate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "number",
                    models.CharField(
                        max_length=100, unique=True, verbose_name="certificate number"
                    ),
                ),
                ("year", models.PositiveSmallIntegerField(verbose_name="year")),
                ("sequence", models.PositiveIntegerField(verbose_name="number within the year")),
                (
                    "position",
                    models.PositiveBigIntegerField(
                        unique=True, verbose_name="position in the archive"
                    ),
                ),
                ("issued_at", models.DateTimeField(verbose_name="issued on")),
                ("calibrated_on", models.DateField(verbose_name="date of calibration")),
                ("instrument_name", models.TextField(verbose_name="instrument")),
                ("serial_number", models.TextField(blank=True, verbose_name="serial number")),
                ("customer_name", models.TextField(blank=True, verbose_name="customer")),
                ("verdict", models.CharField(blank=True, max_length=20, verbose_name="verdict")),
                ("snapshot", models.JSONField(verbose_name="snapshot")),
                ("pdf", models.BinaryField(verbose_name="PDF")),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                ("dcc", models.BinaryField(blank=True, verbose_name="DCC")),
                (
                    "token",
                    models.CharField(max_length=64, unique=True, verbose_name="verification code"),
                ),
                (
                    "chain_hash",
                    models.CharField(max_length=64, verbose_name="link in the hash chain"),
                ),
                (
                    "search_text",
                    models.GeneratedField(
                        db_persist=True,
                        expression=calibration_lab.database.fields.Fold(
                            calibration_lab.database.fields._Joined(
                                models.F("number"),
                                models.F("instrument_name"),
                                models.F("serial_number"),
                                models.F("customer_name"),
                            )
                        ),
                        output_field=models.TextField(),
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="certificates",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "equipment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="certificates",
                        to="equipment.equipment",
                        verbose_name="instrument",
                    ),
                ),
                (
                    "replaces",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replacement",
                        to="certificates.certificate",
                        verbose_name="replaces",
                    ),
                ),
                (
                    "run",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="certificate",
                        to="runs.run",
                        verbose_name="run",
                    ),
                ),
            ],
            options={
                "verbose_name": "certificate",
            },
        ),
        migrations.CreateModel(
            name="Withdrawal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reason", models.TextField(max_length=2000, verbose_name="reason")),
                ("at", models.DateTimeField(verbose_name="time")),
                (
                    "approved_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="approved by",
                    ),
                ),
                (
                    "certificate",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="withdrawal",
                        to="certificates.certificate",
                        verbose_name="certificate",
                    ),
                ),
                (
                    "requested_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="requested by",
                    ),
                ),
            ],
            options={
                "verbose_name": "withdrawal",
            },
        ),
        migrations.CreateModel(
            name="WithdrawalRequest",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reason", models.TextField(max_length=2000, verbose_name="reason")),
                (
                    "certificate",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="withdrawal_request",
                        to="certificates.certificate",
                        verbose_name="certificate",
                    ),
                ),
                (
                    "requested_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="requested by",
                    ),
                ),
            ],
            options={
                "verbose_name": "request for withdrawal",
            },
        ),
        migrations.AddIndex(
            model_name="certificate",
            index=models.Index(fields=["calibrated_on", "id"], name="certificate_day"),
        ),
        migrations.AddConstraint(
            model_name="certificate",
            constraint=models.UniqueConstraint(
                fields=("year", "sequence"), name="certificate_sequence"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="certificate",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'certificates.certificate', 'id', '{token}', '{id,search_text,snapshot,pdf,dcc}'); RETURN NULL;",
                    hash="bf45eaeb23437f2201647951143975f3b70ccedc",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_0fad8",
                    table="certificates_certificate",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="certificate",
            trigger=pgtrigger.compiler.Trigger(
                name="replacement_audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (NEW."replaces_id" IS NOT NULL)',
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, NULL, jsonb_build_object('id', NEW.id, 'number', NEW.number, 'run_id', NEW.run_id, 'replaces_id', NEW.replaces_id), 'certificates.certificate', 'replaces_id', '{}', '{id}'); RETURN NULL;",
                    hash="5b8d6dc98159e3e16cf8d4667f4e48ee43e68594",
                    operation="INSERT",
                    pgid="pgtrigger_replacement_audited_82319",
                    table="certificates_certificate",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="certificate",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="bdc468cdd2e2ce75feb14bbab13a1e2eb6dfe114",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_c5f2d",
                    table="certificates_certificate",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="certificate",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="2a9a6714e4b0168ca42e3a8b46c1d03fea256967",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_4793c",
                    table="certificates_certificate",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="withdrawal",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'certificates.certificate', 'certificate_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="bb2a4e70cfe509bc6acb94dde326edcd05c9b90a",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_fe842",
                    table="certificates_withdrawal",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="withdrawal",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="d483190dae5f5fc60532646370336d551b0dad4c",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_30002",
                    table="certificates_withdrawal",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="withdrawal",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="095e3f3d6e33a8f337b76dc81fd23a84896ba383",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_7f1f8",
                    table="certificates_withdrawal",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="withdrawalrequest",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'certificates.certificate', 'certificate_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="76c4bda406497d2c3111e3a9faa87b50ba6c5db1",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_6e611",
                    table="certificates_withdrawalrequest",
                    when="AFTER",
                ),
            ),
        ),
    ]
