from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import calibration_lab.database.fields
import instruments.equipment.models
import instruments.standards.characteristics


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("equipment", "0001_initial"),
        ("files", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="StandardCertificate",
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
                ("number", models.CharField(max_length=100, verbose_name="certificate number")),
                ("issuer", models.CharField(max_length=300, verbose_name="issued by")),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("outside", "accredited outside laboratory"),
                            ("national", "national metrology institute"),
                            ("untraced", "no evidence of traceability"),
                            ("own", "calibrated here"),
                        ],
                        db_default="outside",
                        default="outside",
                        max_length=20,
                        verbose_name="source of traceability",
                    ),
                ),
                (
                    "traceable_to",
                    models.CharField(
                        blank=True,
                        db_default="",
                        default="",
                        help_text="The national standard or other reference that the certificate names.",
                        max_length=300,
                        verbose_name="traceable to",
                    ),
                ),
                (
                    "calibrated_on",
                    models.DateField(
                        validators=[instruments.equipment.models.validate_day],
                        verbose_name="date of calibration",
                    ),
                ),
                ("valid_until", models.DateField(verbose_name="valid until")),
                (
                    "points",
                    models.JSONField(blank=True, default=list, verbose_name="table of corrections"),
                ),
                (
                    "polynomial",
                    models.JSONField(
                        blank=True, default=list, verbose_name="correction as a polynomial"
                    ),
                ),
                (
                    "characteristic",
                    models.CharField(
                        blank=True,
                        choices=instruments.standards.characteristics.characteristic_choices,
                        db_default="",
                        default="",
                        help_text="For a thermometer that is read in ohms or microvolts. Its channel, range, U and any corrections stay in °C.",
                        max_length=30,
                        verbose_name="characteristic",
                    ),
                ),
                (
                    "coefficients",
                    models.JSONField(
                        blank=True, db_default={}, default=dict, verbose_name="coefficients"
                    ),
                ),
                (
                    "range_min",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="certified from"
                    ),
                ),
                (
                    "range_max",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="certified to"
                    ),
                ),
                (
                    "uncertainty_constant",
                    calibration_lab.database.fields.NumberField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="U: constant part",
                    ),
                ),
                (
                    "uncertainty_percent",
                    calibration_lab.database.fields.NumberField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="U: plus per cent of the indication",
                    ),
                ),
                (
                    "quadrature_percent",
                    calibration_lab.database.fields.NumberField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="U: further per cent, added in quadrature",
                    ),
                ),
                (
                    "coverage_factor",
                    calibration_lab.database.fields.NumberField(
                        default=Decimal("2"),
                        validators=[django.core.validators.MinValueValidator(Decimal("1"))],
                        verbose_name="coverage factor",
                    ),
                ),
                (
                    "interpolation_uncertainty",
                    calibration_lab.database.fields.NumberField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="standard uncertainty of interpolation",
                    ),
                ),
                (
                    "margin",
                    calibration_lab.database.fields.NumberField(
                        blank=True,
                        help_text="This far outside, the end point serves. Empty for a hundredth of the span.",
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="margin outside the range",
                    ),
                ),
                (
                    "is_void",
                    models.BooleanField(
                        default=False,
                        help_text="Entered by mistake, or withdrawn by its issuer.",
                        verbose_name="void",
                    ),
                ),
                (
                    "search_text",
                    models.GeneratedField(
                        db_persist=True,
                        expression=calibration_lab.database.fields.Fold(
                            calibration_lab.database.fields._Joined(
                                models.F("number"), models.F("issuer")
                            )
                        ),
                        output_field=models.TextField(),
                    ),
                ),
                (
                    "channel",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="standard_certificates",
                        to="equipment.channel",
                        verbose_name="channel",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="files.storedfile",
                        verbose_name="file",
                    ),
                ),
            ],
            options={
                "verbose_name": "standard's certificate",
                "ordering": ["-calibrated_on", "-pk"],
                "abstract": False,
                "indexes": [models.Index(fields=["number"], name="standard_certificate_number")],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("external_id", ""), _negated=True),
                        fields=("external_id",),
                        name="standards_standardcertificate_external_id",
                        violation_error_message="This external identifier is already in use.",
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="standardcertificate",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'standards.standardcertificate', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="a87eb6da1416ef05b309da7b0ac4d5ea44bb0075",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_efd95",
                    table="standards_standardcertificate",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="standardcertificate",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="80a163a55c66152b251c64116f4045ce659f8612",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_93654",
                    table="standards_standardcertificate",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="standardcertificate",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="6af2c7b329d38567c5024798c7b3e98be2875e88",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_673d9",
                    table="standards_standardcertificate",
                    when="BEFORE",
                ),
            ),
        ),
    ]
