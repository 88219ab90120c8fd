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
            name="Signature",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "image",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="files.storedfile",
                        verbose_name="signature",
                    ),
                ),
                (
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="signature",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
            ],
            options={
                "verbose_name": "signature",
            },
        ),
        migrations.CreateModel(
            name="Appearance",
            fields=[
                (
                    "id",
                    models.SmallIntegerField(
                        default=1, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "traceability_cs",
                    models.TextField(
                        blank=True, max_length=1000, verbose_name="traceability, in Czech"
                    ),
                ),
                (
                    "traceability_en",
                    models.TextField(
                        blank=True, max_length=1000, verbose_name="traceability, in English"
                    ),
                ),
                (
                    "item_cs",
                    models.TextField(
                        blank=True,
                        max_length=1000,
                        verbose_name="what the results apply to, in Czech",
                    ),
                ),
                (
                    "item_en",
                    models.TextField(
                        blank=True,
                        max_length=1000,
                        verbose_name="what the results apply to, in English",
                    ),
                ),
                (
                    "reproduction_cs",
                    models.TextField(
                        blank=True, max_length=1000, verbose_name="reproduction, in Czech"
                    ),
                ),
                (
                    "reproduction_en",
                    models.TextField(
                        blank=True, max_length=1000, verbose_name="reproduction, in English"
                    ),
                ),
                (
                    "closing_cs",
                    models.TextField(
                        blank=True, max_length=1000, verbose_name="further text, in Czech"
                    ),
                ),
                (
                    "closing_en",
                    models.TextField(
                        blank=True, max_length=1000, verbose_name="further text, in English"
                    ),
                ),
                (
                    "stamp",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="files.storedfile",
                        verbose_name="stamp",
                    ),
                ),
            ],
            options={
                "verbose_name": "appearance of certificates",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_appearance")
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="appearance",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'appearance.appearance', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="07472a435ee5588e8a0ed122e463a8051a48aec2",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_fc11e",
                    table="appearance_appearance",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="appearance",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="8421d3744410450d098e0c5c89243e5acc6cef55",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_48760",
                    table="appearance_appearance",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="appearance",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="f64e412eb95073738f5561ef0914a319f99b72e9",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_081a2",
                    table="appearance_appearance",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="signature",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'people.user', 'user_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="63f7147a13b055679c9f15a08ca5369cf02bde77",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_6d347",
                    table="appearance_signature",
                    when="AFTER",
                ),
            ),
        ),
    ]
