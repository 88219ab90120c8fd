import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("seals", "0001_initial"),
    ]

    operations = [
        migrations.RunSQL(
            "CREATE SEQUENCE seals_refused_pin; CREATE SEQUENCE seals_revoked_key",
            "DROP SEQUENCE seals_refused_pin, seals_revoked_key",
        ),
        migrations.AddField(
            model_name="seal",
            name="ca_certificates",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                help_text="In PEM. Only needed for a private authority behind HTTPS, or for an issuer that is missing from the key's or the time stamp's chain.",
                max_length=100000,
                verbose_name="certificates of certification authorities",
            ),
        ),
        migrations.AddField(
            model_name="seal",
            name="fallback",
            field=models.CharField(
                choices=[
                    ("until_reached", "issue with B-T only until B-LTA has worked once"),
                    ("never", "never issue"),
                    ("always", "always issue, with B-T"),
                ],
                db_default="until_reached",
                default="until_reached",
                help_text="A certificate keeps the level that it was issued with. A key that is found to be revoked stops issuing under any choice.",
                max_length=20,
                verbose_name="when revocation data cannot be had",
            ),
        ),
        migrations.AddField(
            model_name="sealkey",
            name="is_on_token",
            field=models.BooleanField(db_default=False, default=False, verbose_name="on a token"),
        ),
        migrations.AddField(
            model_name="sealkey",
            name="long_term_authority",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                verbose_name="authority with which it has given B-LTA",
            ),
        ),
        migrations.AddField(
            model_name="sealkey",
            name="token_key_id",
            field=models.TextField(
                blank=True, db_default="", default="", verbose_name="ID of the key on the token"
            ),
        ),
        migrations.AddField(
            model_name="sealkey",
            name="token_key_label",
            field=models.TextField(
                blank=True, db_default="", default="", verbose_name="label of the key on the token"
            ),
        ),
        migrations.AddField(
            model_name="sealkey",
            name="token_label",
            field=models.TextField(
                blank=True, db_default="", default="", verbose_name="label of the token"
            ),
        ),
        migrations.AddField(
            model_name="sealkey",
            name="token_serial",
            field=models.TextField(
                blank=True, db_default="", default="", verbose_name="serial number of the token"
            ),
        ),
        migrations.CreateModel(
            name="Sealing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "signature",
                    models.CharField(
                        db_index=True, max_length=64, verbose_name="SHA-256 of the signature"
                    ),
                ),
                ("sha256", models.CharField(db_index=True, max_length=64, verbose_name="SHA-256")),
                (
                    "level",
                    models.CharField(
                        choices=[("B-B", "B-B"), ("B-T", "B-T"), ("B-LTA", "B-LTA")],
                        max_length=10,
                        verbose_name="level of the seal",
                    ),
                ),
                ("is_weakened", models.BooleanField(verbose_name="fell short of B-LTA")),
                ("reason", models.JSONField(verbose_name="reason")),
                (
                    "key",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="seals.sealkey",
                        verbose_name="key of the seal",
                    ),
                ),
            ],
            options={
                "verbose_name": "sealing",
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sealing",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="606502ac7e5af240545abf637587f1a2d13112c8",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_be02e",
                    table="seals_sealing",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sealing",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="cfb85bc88e8201071142fddef56d621e35bd3ff0",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_d71e0",
                    table="seals_sealing",
                    when="BEFORE",
                ),
            ),
        ),
    ]
