import django.db.models.deletion
import django.db.models.functions.text
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import calibration_lab.database.fields
import instruments.customers.countries


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Contact",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=200, verbose_name="name")),
                ("email", models.EmailField(max_length=254, verbose_name="e-mail")),
                (
                    "language",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("cs", "Czech"),
                            ("en", "English"),
                            ("cs+en", "Czech and English"),
                        ],
                        help_text="Empty for the language of the customer's certificates.",
                        max_length=5,
                        verbose_name="language of e-mails",
                    ),
                ),
                (
                    "gets_certificates",
                    models.BooleanField(
                        default=True,
                        help_text="While no contact does, they go to the customer's own e-mail address.",
                        verbose_name="gets certificates",
                    ),
                ),
            ],
            options={
                "verbose_name": "customer's contact",
            },
        ),
        migrations.AddField(
            model_name="customer",
            name="country",
            field=models.CharField(
                blank=True,
                choices=instruments.customers.countries.country_choices,
                db_default="",
                default="",
                max_length=2,
                verbose_name="country",
            ),
        ),
        migrations.AddField(
            model_name="customer",
            name="vat_number",
            field=models.CharField(
                blank=True, db_default="", default="", max_length=30, verbose_name="VAT number"
            ),
        ),
        # A generated column cannot be altered. Its index is made again after migrating.
        migrations.RemoveField(model_name="customer", name="search_text"),
        migrations.AddField(
            model_name="customer",
            name="search_text",
            field=models.GeneratedField(
                db_persist=True,
                expression=calibration_lab.database.fields.Fold(
                    calibration_lab.database.fields._Joined(
                        models.F("name"),
                        models.F("address"),
                        models.F("registration_number"),
                        models.F("vat_number"),
                        models.F("contact_person"),
                        models.F("external_id"),
                    )
                ),
                output_field=models.TextField(),
            ),
        ),
        migrations.AddIndex(
            model_name="customer",
            index=models.Index(fields=["vat_number"], name="customer_vat_number"),
        ),
        migrations.AddField(
            model_name="contact",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="contacts",
                to="customers.customer",
                verbose_name="customer",
            ),
        ),
        migrations.AddConstraint(
            model_name="contact",
            constraint=models.UniqueConstraint(
                models.F("customer"),
                django.db.models.functions.text.Lower("email"),
                name="contact_email",
                violation_error_message="The customer has a contact with this address already.",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="contact",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'customers.customer', 'customer_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="7740ee2e75131ce3a0ea46e77d24735de7c63dfa",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_baa53",
                    table="customers_contact",
                    when="AFTER",
                ),
            ),
        ),
    ]
