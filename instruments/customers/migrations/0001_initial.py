import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import calibration_lab.database.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="CustomerLogin",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
            ],
            options={
                "verbose_name": "customer's login",
            },
        ),
        migrations.CreateModel(
            name="Customer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "external_id",
                    models.CharField(
                        blank=True, max_length=100, verbose_name="external identifier"
                    ),
                ),
                ("name", models.CharField(max_length=300, verbose_name="name")),
                ("address", models.TextField(blank=True, max_length=500, verbose_name="address")),
                (
                    "registration_number",
                    models.CharField(blank=True, max_length=30, verbose_name="company number"),
                ),
                (
                    "contact_person",
                    models.CharField(blank=True, max_length=200, verbose_name="contact person"),
                ),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                ("phone", models.CharField(blank=True, max_length=50, verbose_name="telephone")),
                (
                    "certificate_language",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("cs", "Czech"),
                            ("en", "English"),
                            ("cs+en", "Czech and English"),
                        ],
                        help_text="Empty for the laboratory's usual one.",
                        max_length=5,
                        verbose_name="language of certificates",
                    ),
                ),
                (
                    "wants_reminders",
                    models.BooleanField(
                        db_default=False,
                        default=False,
                        verbose_name="gets reminders of due dates by e-mail",
                    ),
                ),
                ("notes", models.TextField(blank=True, max_length=5000, verbose_name="notes")),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                (
                    "search_text",
                    models.GeneratedField(
                        db_persist=True,
                        expression=calibration_lab.database.fields.Fold(
                            calibration_lab.database.fields._Joined(
                                models.F("name"),
                                models.F("address"),
                                models.F("registration_number"),
                                models.F("contact_person"),
                                models.F("external_id"),
                            )
                        ),
                        output_field=models.TextField(),
                    ),
                ),
            ],
            options={
                "verbose_name": "customer",
                "abstract": False,
                "indexes": [
                    models.Index(
                        calibration_lab.database.fields.Fold("name"),
                        models.F("id"),
                        name="customer_name",
                    ),
                    models.Index(
                        fields=["registration_number"], name="customer_registration_number"
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("external_id", ""), _negated=True),
                        fields=("external_id",),
                        name="customers_customer_external_id",
                        violation_error_message="This external identifier is already in use.",
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="customer",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'customers.customer', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="3b33c5167045c7d24dff06254e16e340b86f00ab",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_2fc06",
                    table="customers_customer",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="customer",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="e36f3e81fef329f3721b7ad18c941f8460d9bbd7",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_6d775",
                    table="customers_customer",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="customer",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="6cbeb737c0729f99b3a4b6bf54d850f8c9cba0e1",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_544a1",
                    table="customers_customer",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="customerlogin",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="logins",
                to="customers.customer",
                verbose_name="customer",
            ),
        ),
        migrations.AddField(
            model_name="customerlogin",
            name="user",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="customer_login",
                to=settings.AUTH_USER_MODEL,
                verbose_name="user",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="customerlogin",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'customers.customer', 'customer_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="a64f4631d461bdcdbafceae13e66e7faaf36f556",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_fa850",
                    table="customers_customerlogin",
                    when="AFTER",
                ),
            ),
        ),
    ]
