from decimal import Decimal

import django.core.serializers.json
import django.core.validators
import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import budgets.studies.population.models
import calibration_lab.database.fields
import calibration_lab.units
import instruments.equipment.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("studies", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="ArchivedEquation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "procedure",
                    models.SlugField(
                        default="current-meter",
                        help_text="Equations are pooled with the certificates of the procedure that has this code.",
                        max_length=60,
                        verbose_name="procedure's code",
                    ),
                ),
                ("type", models.CharField(max_length=100, verbose_name="type or body")),
                (
                    "propeller",
                    models.CharField(blank=True, max_length=100, verbose_name="propeller"),
                ),
                ("mounting", models.CharField(blank=True, max_length=100, verbose_name="mounting")),
                ("serial_number", models.CharField(max_length=100, verbose_name="serial number")),
                (
                    "number",
                    models.CharField(blank=True, max_length=100, verbose_name="certificate number"),
                ),
                (
                    "calibrated_on",
                    models.DateField(
                        blank=True,
                        null=True,
                        validators=[instruments.equipment.models.validate_day],
                        verbose_name="date of calibration",
                    ),
                ),
                (
                    "variable_unit",
                    models.CharField(
                        blank=True,
                        default="1/s",
                        max_length=60,
                        validators=[calibration_lab.units.validate_unit],
                        verbose_name="unit of x",
                    ),
                ),
                (
                    "unit",
                    models.CharField(
                        blank=True,
                        default="m/s",
                        max_length=60,
                        validators=[calibration_lab.units.validate_unit],
                        verbose_name="unit of the value",
                    ),
                ),
                (
                    "range_min",
                    calibration_lab.database.fields.NumberField(verbose_name="range from"),
                ),
                ("range_max", calibration_lab.database.fields.NumberField(verbose_name="range to")),
                (
                    "a1",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="a₁"
                    ),
                ),
                (
                    "b1",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="b₁"
                    ),
                ),
                (
                    "k1",
                    calibration_lab.database.fields.NumberField(
                        blank=True,
                        help_text="Empty for where the lines meet.",
                        null=True,
                        verbose_name="first breakpoint",
                    ),
                ),
                (
                    "a2",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="a₂"
                    ),
                ),
                (
                    "b2",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="b₂"
                    ),
                ),
                (
                    "k2",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="second breakpoint"
                    ),
                ),
                (
                    "a3",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="a₃"
                    ),
                ),
                (
                    "b3",
                    calibration_lab.database.fields.NumberField(
                        blank=True, null=True, verbose_name="b₃"
                    ),
                ),
                (
                    "formula",
                    models.CharField(
                        blank=True,
                        help_text="For a curve that is not made of straight lines.",
                        max_length=500,
                        verbose_name="formula of x",
                    ),
                ),
                ("is_void", models.BooleanField(default=False, verbose_name="void")),
                ("is_synthetic", models.BooleanField(default=False, verbose_name="synthetic data")),
                (
                    "findings",
                    models.JSONField(
                        blank=True, default=list, editable=False, verbose_name="findings"
                    ),
                ),
                ("import_identity", models.CharField(blank=True, editable=False, max_length=64)),
                ("import_digest", models.CharField(blank=True, editable=False, max_length=64)),
                (
                    "search_text",
                    models.GeneratedField(
                        db_persist=True,
                        expression=calibration_lab.database.fields.Fold(
                            calibration_lab.database.fields._Joined(
                                models.F("type"),
                                models.F("propeller"),
                                models.F("mounting"),
                                models.F("serial_number"),
                                models.F("number"),
                            )
                        ),
                        output_field=models.TextField(),
                    ),
                ),
            ],
            options={
                "verbose_name": "archived equation",
            },
        ),
        migrations.CreateModel(
            name="PopulationStudy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("title", models.CharField(max_length=200, verbose_name="title")),
                ("notes", models.TextField(blank=True, max_length=5000, verbose_name="notes")),
                (
                    "is_synthetic",
                    models.BooleanField(
                        default=False,
                        help_text="The figures are made up, for training or a trial, and every report says so.",
                        verbose_name="synthetic data",
                    ),
                ),
                (
                    "created_on",
                    models.DateField(
                        default=django.utils.timezone.localdate,
                        editable=False,
                        verbose_name="created on",
                    ),
                ),
                (
                    "search_text",
                    models.GeneratedField(
                        db_persist=True,
                        expression=calibration_lab.database.fields.Fold(
                            calibration_lab.database.fields._Joined(
                                models.F("title"), models.F("notes")
                            )
                        ),
                        output_field=models.TextField(),
                    ),
                ),
                (
                    "exclusions",
                    models.JSONField(
                        blank=True, default=dict, editable=False, verbose_name="exclusions"
                    ),
                ),
                (
                    "procedure",
                    models.SlugField(
                        default="current-meter", max_length=60, verbose_name="procedure's code"
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("both", "calibrations made here and archived equations"),
                            ("issued", "calibrations made here"),
                            ("archive", "archived equations"),
                        ],
                        default="both",
                        max_length=10,
                        verbose_name="equations from",
                    ),
                ),
                (
                    "calibrated_from",
                    models.DateField(blank=True, null=True, verbose_name="calibrated from"),
                ),
                (
                    "calibrated_until",
                    models.DateField(blank=True, null=True, verbose_name="calibrated until"),
                ),
                (
                    "least_calibrations",
                    models.PositiveSmallIntegerField(
                        default=1,
                        help_text="With 3, instruments calibrated only once or twice are left out.",
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="least number of calibrations of an instrument",
                    ),
                ),
                (
                    "sample_size",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Empty for whole groups. Smaller groups are left out.",
                        null=True,
                        validators=[django.core.validators.MinValueValidator(2)],
                        verbose_name="size of a random sample of each group",
                    ),
                ),
                ("seed", models.PositiveIntegerField(default=1, verbose_name="seed of the sample")),
                (
                    "grid",
                    models.JSONField(
                        blank=True,
                        default=list,
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        verbose_name="grid",
                    ),
                ),
                (
                    "fence",
                    calibration_lab.database.fields.NumberField(
                        default=Decimal("3"),
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("1")),
                            django.core.validators.MaxValueValidator(Decimal("100")),
                        ],
                        verbose_name="outliers lie this many interquartile ranges outside the quartiles",
                    ),
                ),
                (
                    "flags_negative",
                    models.BooleanField(default=True, verbose_name="flag negative values"),
                ),
                (
                    "deviation_model",
                    models.CharField(
                        default="y0 + a*exp(-b*v) + c*v",
                        help_text="v is the mean value, and every other name is a coefficient to fit.",
                        max_length=200,
                        validators=[budgets.studies.population.models.validate_scatter_model],
                        verbose_name="model of s(v)",
                    ),
                ),
                (
                    "relative_model",
                    models.CharField(
                        default="y0 + a/v + b/v^2",
                        max_length=200,
                        validators=[budgets.studies.population.models.validate_scatter_model],
                        verbose_name="model of u(v)",
                    ),
                ),
                (
                    "envelope_groups",
                    models.JSONField(
                        blank=True, default=list, verbose_name="groups under the envelope"
                    ),
                ),
                (
                    "published_models",
                    models.JSONField(
                        blank=True, default=list, verbose_name="published models to compare with"
                    ),
                ),
            ],
            options={
                "verbose_name": "population study",
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="archivedequation",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'population.archivedequation', 'id', '{}', '{id,search_text,findings,import_identity,import_digest}'); RETURN NULL;",
                    hash="66516166450b73b31973a6d6887ef8051dda6b67",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_6084d",
                    table="population_archivedequation",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="archivedequation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="665dbfca587db516b375943ad58bfd7c84d166d8",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_91e50",
                    table="population_archivedequation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="archivedequation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="c908189872ab6cca9265f63a9353badf01ed9250",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_11fb9",
                    table="population_archivedequation",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="populationstudy",
            name="inputs",
            field=models.ForeignKey(
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="studies.frozeninputs",
                verbose_name="inputs",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="populationstudy",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'population.populationstudy', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="871defb327907bc5c140144b212d7ba68dd3eb58",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_ebf93",
                    table="population_populationstudy",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="populationstudy",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="1753909258c79be26bd14b1856591f878778d508",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_84f70",
                    table="population_populationstudy",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="populationstudy",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="8c4e8df1fad5eac3da00cfa5a06139e8bfee40d6",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_4c067",
                    table="population_populationstudy",
                    when="BEFORE",
                ),
            ),
        ),
    ]
