import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import calibration_lab.database.fields
import instruments.equipment.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        ("equipment", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Order",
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
                (
                    "number",
                    models.CharField(
                        editable=False, max_length=30, unique=True, verbose_name="order number"
                    ),
                ),
                ("year", models.PositiveSmallIntegerField(editable=False, verbose_name="year")),
                (
                    "sequence",
                    models.PositiveIntegerField(
                        editable=False, verbose_name="number within the year"
                    ),
                ),
                (
                    "customer_reference",
                    models.CharField(
                        blank=True, max_length=100, verbose_name="customer's order number"
                    ),
                ),
                (
                    "received_on",
                    models.DateField(
                        default=django.utils.timezone.localdate,
                        validators=[instruments.equipment.models.validate_day],
                        verbose_name="date of receipt",
                    ),
                ),
                (
                    "promised_on",
                    models.DateField(
                        blank=True,
                        null=True,
                        validators=[instruments.equipment.models.validate_day],
                        verbose_name="promised date",
                    ),
                ),
                (
                    "delivered_by",
                    models.CharField(blank=True, max_length=200, verbose_name="delivered by"),
                ),
                (
                    "language",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("cs", "Czech"),
                            ("en", "English"),
                            ("cs+en", "Czech and English"),
                        ],
                        help_text="Empty for the customer's usual one.",
                        max_length=5,
                        verbose_name="language of certificates",
                    ),
                ),
                (
                    "next_date_agreed",
                    models.BooleanField(
                        default=False,
                        verbose_name="the customer agrees to a next calibration date on certificates and labels",
                    ),
                ),
                ("notes", models.TextField(blank=True, max_length=5000, verbose_name="notes")),
                (
                    "closed_on",
                    models.DateField(
                        blank=True, editable=False, null=True, verbose_name="all returned"
                    ),
                ),
                (
                    "search_text",
                    models.GeneratedField(
                        db_persist=True,
                        expression=calibration_lab.database.fields.Fold(
                            calibration_lab.database.fields._Joined(
                                models.F("number"),
                                models.F("customer_reference"),
                                models.F("external_id"),
                            )
                        ),
                        output_field=models.TextField(),
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="orders",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "received_by",
                    models.ForeignKey(
                        blank=True,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="received by",
                    ),
                ),
            ],
            options={
                "verbose_name": "order",
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="OrderItem",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "condition",
                    models.CharField(
                        blank=True, max_length=500, verbose_name="condition on receipt"
                    ),
                ),
                (
                    "accessories",
                    models.CharField(blank=True, max_length=500, verbose_name="accessories"),
                ),
                (
                    "points",
                    models.JSONField(blank=True, default=list, verbose_name="points wanted"),
                ),
                (
                    "procedure",
                    models.CharField(blank=True, max_length=60, verbose_name="procedure"),
                ),
                (
                    "specification",
                    models.JSONField(blank=True, default=dict, verbose_name="specification"),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("received", "received"),
                            ("in_calibration", "being calibrated"),
                            ("in_review", "being reviewed"),
                            ("calibrated", "calibrated, ready to return"),
                            ("rejected", "rejected, ready to return"),
                            ("returned", "returned to the customer"),
                        ],
                        default="received",
                        editable=False,
                        max_length=20,
                        verbose_name="state",
                    ),
                ),
                (
                    "returned_on",
                    models.DateField(
                        blank=True, editable=False, null=True, verbose_name="date of return"
                    ),
                ),
                (
                    "returned_to",
                    models.CharField(
                        blank=True, editable=False, max_length=200, verbose_name="handed to"
                    ),
                ),
                (
                    "return_note",
                    models.CharField(
                        blank=True, editable=False, max_length=500, verbose_name="note"
                    ),
                ),
                (
                    "equipment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="order_items",
                        to="equipment.equipment",
                        verbose_name="instrument",
                    ),
                ),
                (
                    "order",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="items",
                        to="orders.order",
                        verbose_name="order",
                    ),
                ),
            ],
            options={
                "verbose_name": "order item",
                "ordering": ["pk"],
            },
        ),
        migrations.AddIndex(
            model_name="order",
            index=models.Index(fields=["received_on", "id"], name="order_received"),
        ),
        migrations.AddIndex(
            model_name="order",
            index=models.Index(fields=["customer_reference"], name="order_customer_reference"),
        ),
        migrations.AddIndex(
            model_name="order",
            index=models.Index(
                condition=models.Q(("closed_on", None)),
                fields=["promised_on", "id"],
                name="order_open",
            ),
        ),
        migrations.AddConstraint(
            model_name="order",
            constraint=models.UniqueConstraint(
                condition=models.Q(("external_id", ""), _negated=True),
                fields=("external_id",),
                name="orders_order_external_id",
                violation_error_message="This external identifier is already in use.",
            ),
        ),
        migrations.AddConstraint(
            model_name="order",
            constraint=models.UniqueConstraint(fields=("year", "sequence"), name="order_sequence"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="order",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'orders.order', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="ef8d57f0528b5a18f91a005af1278b9682107e25",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_20234",
                    table="orders_order",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="order",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="846d97da14459f71b3ef75bd524924c7b3093c4e",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_4fa22",
                    table="orders_order",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="order",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="3e7319e99f666461843b1e01f4a371aa59aaf939",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_34c95",
                    table="orders_order",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="orderitem",
            constraint=models.UniqueConstraint(
                condition=models.Q(("returned_on", None)),
                fields=("equipment",),
                name="received_once",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="orderitem",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'orders.order', 'order_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="001eadc5391d72d68c5ef309a85e71d83267758e",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_73306",
                    table="orders_orderitem",
                    when="AFTER",
                ),
            ),
        ),
    ]
