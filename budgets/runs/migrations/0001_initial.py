import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("equipment", "0001_initial"),
        ("procedures", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Setup",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("calibrated_on", models.DateField(verbose_name="date of calibration")),
                (
                    "place",
                    models.CharField(
                        blank=True, max_length=500, verbose_name="place of calibration"
                    ),
                ),
                ("values", models.JSONField(blank=True, default=dict, verbose_name="conditions")),
                (
                    "procedure_version",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="setups",
                        to="procedures.procedureversion",
                        verbose_name="procedure",
                    ),
                ),
            ],
            options={
                "verbose_name": "set-up",
            },
        ),
        migrations.CreateModel(
            name="Run",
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
                    "state",
                    models.CharField(
                        choices=[
                            ("draft", "draft"),
                            ("submitted", "waiting for review"),
                            ("approved", "approved"),
                            ("issued", "issued"),
                            ("rejected", "rejected at inspection"),
                            ("closed", "closed with a record"),
                            ("cancelled", "cancelled"),
                        ],
                        default="draft",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                (
                    "order_reference",
                    models.CharField(blank=True, max_length=200, verbose_name="order"),
                ),
                (
                    "received_on",
                    models.DateField(blank=True, null=True, verbose_name="date of receipt"),
                ),
                (
                    "condition",
                    models.CharField(
                        blank=True, max_length=1000, verbose_name="condition on receipt"
                    ),
                ),
                ("values", models.JSONField(blank=True, default=dict, verbose_name="parameters")),
                ("checks", models.JSONField(blank=True, default=dict, verbose_name="inspection")),
                (
                    "specification",
                    models.JSONField(blank=True, default=dict, verbose_name="specification"),
                ),
                (
                    "deviation",
                    models.TextField(
                        blank=True, max_length=5000, verbose_name="deviation from the procedure"
                    ),
                ),
                (
                    "supplied_data",
                    models.TextField(
                        blank=True,
                        max_length=5000,
                        verbose_name="data supplied by the customer or another laboratory",
                    ),
                ),
                (
                    "remarks",
                    models.TextField(
                        blank=True, max_length=5000, verbose_name="remarks on the certificate"
                    ),
                ),
                (
                    "document",
                    models.CharField(
                        choices=[
                            ("certificate", "calibration certificate"),
                            ("simplified", "simplified in-house certificate"),
                            ("record", "measurement record only"),
                        ],
                        default="certificate",
                        max_length=20,
                        verbose_name="document",
                    ),
                ),
                (
                    "language",
                    models.CharField(
                        choices=[
                            ("cs", "Czech"),
                            ("en", "English"),
                            ("cs+en", "Czech and English"),
                        ],
                        max_length=5,
                        verbose_name="language",
                    ),
                ),
                (
                    "is_accredited",
                    models.BooleanField(default=False, verbose_name="accredited work"),
                ),
                (
                    "prints_next_date",
                    models.BooleanField(
                        default=False,
                        verbose_name="the customer agreed to a date of the next calibration",
                    ),
                ),
                (
                    "prints_budgets",
                    models.BooleanField(
                        default=False, verbose_name="annex with the uncertainty budgets"
                    ),
                ),
                (
                    "revision_reason",
                    models.TextField(
                        blank=True, max_length=2000, verbose_name="reason for the revision"
                    ),
                ),
                (
                    "measured_by",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        blank=True,
                        default=list,
                        size=None,
                        verbose_name="measured by",
                    ),
                ),
                (
                    "submitted_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="submitted on"),
                ),
                ("comment", models.TextField(blank=True, max_length=2000, verbose_name="comment")),
                (
                    "approved_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="approved on"),
                ),
                (
                    "fingerprint",
                    models.CharField(blank=True, max_length=64, verbose_name="fingerprint"),
                ),
                ("frozen", models.JSONField(blank=True, null=True, verbose_name="frozen record")),
                (
                    "is_superseded",
                    models.BooleanField(default=False, verbose_name="replaced or withdrawn"),
                ),
                (
                    "approved_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="approved by",
                    ),
                ),
                (
                    "channel",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="runs",
                        to="equipment.channel",
                        verbose_name="channel",
                    ),
                ),
                (
                    "equipment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="runs",
                        to="equipment.equipment",
                        verbose_name="instrument",
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="revisions",
                        to="runs.run",
                        verbose_name="revision of",
                    ),
                ),
                (
                    "started_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="started by",
                    ),
                ),
                (
                    "submitted_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="submitted by",
                    ),
                ),
                (
                    "setup",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="runs",
                        to="runs.setup",
                        verbose_name="set-up",
                    ),
                ),
            ],
            options={
                "verbose_name": "run",
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Assignment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("role", models.CharField(max_length=100, verbose_name="role")),
                (
                    "channel",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assignments",
                        to="equipment.channel",
                        verbose_name="equipment",
                    ),
                ),
                (
                    "setup",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assignments",
                        to="runs.setup",
                        verbose_name="set-up",
                    ),
                ),
            ],
            options={
                "verbose_name": "equipment used",
            },
        ),
        migrations.CreateModel(
            name="Step",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.SlugField(db_index=False, max_length=40, verbose_name="key")),
                (
                    "nominal",
                    models.CharField(blank=True, max_length=100, verbose_name="nominal value"),
                ),
                (
                    "stage",
                    models.CharField(
                        choices=[("as_found", "as found"), ("as_left", "as left")],
                        default="as_found",
                        max_length=10,
                        verbose_name="stage",
                    ),
                ),
                ("series", models.CharField(blank=True, max_length=100, verbose_name="series")),
                ("values", models.JSONField(blank=True, default=dict, verbose_name="conditions")),
                (
                    "setup",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="steps",
                        to="runs.setup",
                        verbose_name="set-up",
                    ),
                ),
            ],
            options={
                "verbose_name": "point",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Reading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("input", models.CharField(max_length=100, verbose_name="input")),
                ("position", models.PositiveIntegerField(verbose_name="position")),
                ("text", models.CharField(max_length=100, verbose_name="reading")),
                ("at", models.DateTimeField(verbose_name="time")),
                (
                    "struck_reason",
                    models.TextField(
                        blank=True, max_length=2000, verbose_name="struck out because"
                    ),
                ),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="author",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="readings",
                        to="runs.run",
                        verbose_name="run",
                    ),
                ),
                (
                    "setup",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="readings",
                        to="runs.setup",
                        verbose_name="set-up",
                    ),
                ),
                (
                    "step",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="readings",
                        to="runs.step",
                        verbose_name="point",
                    ),
                ),
            ],
            options={
                "verbose_name": "reading",
                "ordering": ["step_id", "position", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Point",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("values", models.JSONField(blank=True, default=dict, verbose_name="parameters")),
                ("lower", models.CharField(blank=True, max_length=100, verbose_name="lower limit")),
                ("upper", models.CharField(blank=True, max_length=100, verbose_name="upper limit")),
                (
                    "outcome",
                    models.CharField(blank=True, max_length=100, verbose_name="result in words"),
                ),
                (
                    "channel",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="points",
                        to="equipment.channel",
                        verbose_name="channel",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="points",
                        to="runs.run",
                        verbose_name="run",
                    ),
                ),
                (
                    "step",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="points",
                        to="runs.step",
                        verbose_name="point",
                    ),
                ),
            ],
            options={
                "verbose_name": "point",
            },
        ),
        migrations.AddIndex(
            model_name="setup",
            index=models.Index(fields=["calibrated_on", "id"], name="setup_day"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="setup",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'runs.setup', 'id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="37e83eb90282343d6711ff9b201ac40871078213",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_2be0c",
                    table="runs_setup",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="setup",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_with_run",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="IF EXISTS (SELECT FROM runs_run run WHERE run.state IN ('issued', 'closed') AND run.setup_id = OLD.id) OR EXISTS (SELECT FROM runs_run run WHERE run.state IN ('issued', 'closed') AND run.setup_id = NEW.id) THEN RAISE EXCEPTION 'pgtrigger: Cannot change % of a finished run', TG_TABLE_NAME; END IF; RETURN coalesce(NEW, OLD);",
                    hash="638000a7cc6a4ded18824ece7f9362f1cf31d2d8",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_frozen_with_run_ca690",
                    table="runs_setup",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="setup",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="1bf15151cf556bcbc32375120beab387bc7f07f4",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_de501",
                    table="runs_setup",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="setup",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="3a7b613132d1ef84bbfe7f1d654cf2af2b6b35f9",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_04d0d",
                    table="runs_setup",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="run",
            index=models.Index(fields=["state", "id"], name="run_state"),
        ),
        migrations.AddConstraint(
            model_name="run",
            constraint=models.UniqueConstraint(
                condition=models.Q(("external_id", ""), _negated=True),
                fields=("external_id",),
                name="runs_run_external_id",
                violation_error_message="This external identifier is already in use.",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="run",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'runs.run', 'id', '{frozen}', '{id,search_text}'); RETURN NULL;",
                    hash="6c265405151576c7ecbeba5c999377e6c4cd6a3b",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_48f95",
                    table="runs_run",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="run",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_once_ended",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="IF OLD.state IN ('issued', 'closed', 'rejected', 'cancelled') AND to_jsonb(OLD) - 'is_superseded' - 'search_text' <> to_jsonb(NEW) - 'is_superseded' - 'search_text' THEN RAISE EXCEPTION 'pgtrigger: Cannot change % of a finished run', TG_TABLE_NAME; END IF; RETURN NEW;",
                    hash="b36907e95cf840ae2926d041464b8ee8ea8cc104",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_once_ended_9c892",
                    table="runs_run",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="run",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="420cc77873c24e02712539c522e17527a663f8a0",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_0dd8d",
                    table="runs_run",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="run",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="f3e592dc22decbf1914ace161727a061a948816c",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_cc5c1",
                    table="runs_run",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.UniqueConstraint(fields=("setup", "role"), name="assignment_role"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="assignment",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'runs.setup', 'setup_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="bd37e9214d86688299898ee7ccde89b2f9408ba2",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_de6d9",
                    table="runs_assignment",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="assignment",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_with_run",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="IF EXISTS (SELECT FROM runs_run run WHERE run.state IN ('issued', 'closed') AND run.setup_id = OLD.setup_id) OR EXISTS (SELECT FROM runs_run run WHERE run.state IN ('issued', 'closed') AND run.setup_id = NEW.setup_id) THEN RAISE EXCEPTION 'pgtrigger: Cannot change % of a finished run', TG_TABLE_NAME; END IF; RETURN coalesce(NEW, OLD);",
                    hash="c0ff2be6036a0af92d2e33a4dd9fa33a60fb08ae",
                    operation="UPDATE OR DELETE OR INSERT",
                    pgid="pgtrigger_frozen_with_run_b7219",
                    table="runs_assignment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="assignment",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="f1d8a362db04ee1110e4be3f3f8e588e4dda2bd1",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_33668",
                    table="runs_assignment",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="step",
            constraint=models.UniqueConstraint(fields=("setup", "key"), name="step_key"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="step",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'runs.setup', 'setup_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="6da05c91bebb71e4a4918d4a92e24e3665848a2d",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_a70bc",
                    table="runs_step",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="step",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_with_run",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="IF EXISTS (SELECT FROM runs_run run WHERE run.state IN ('issued', 'closed') AND run.setup_id = OLD.setup_id) OR EXISTS (SELECT FROM runs_run run WHERE run.state IN ('issued', 'closed') AND run.setup_id = NEW.setup_id) THEN RAISE EXCEPTION 'pgtrigger: Cannot change % of a finished run', TG_TABLE_NAME; END IF; RETURN coalesce(NEW, OLD);",
                    hash="3445bab74093c43e2b0c8216652f8da145eaad82",
                    operation="UPDATE OR DELETE OR INSERT",
                    pgid="pgtrigger_frozen_with_run_effc6",
                    table="runs_step",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="step",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="d85e1d24eda7cc9a78a389ee330f2a2eaa125d74",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_ebf5c",
                    table="runs_step",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="reading",
            constraint=models.UniqueConstraint(
                fields=("step", "run", "input", "position"),
                name="reading_cell",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="reading",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'runs.setup', 'setup_id', '{}', '{id,search_text,setup_id,at,author_id}'); RETURN NULL;",
                    hash="12716f92a813fe184e37edafd35552f37dcbc2bc",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_bdbe2",
                    table="runs_reading",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="reading",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_with_run",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="IF EXISTS (SELECT FROM runs_run run WHERE run.state IN ('issued', 'closed') AND run.setup_id = OLD.setup_id AND (OLD.run_id IS NULL OR OLD.run_id = run.id)) OR EXISTS (SELECT FROM runs_run run WHERE run.state IN ('issued', 'closed') AND run.setup_id = NEW.setup_id AND (NEW.run_id IS NULL OR NEW.run_id = run.id)) THEN RAISE EXCEPTION 'pgtrigger: Cannot change % of a finished run', TG_TABLE_NAME; END IF; RETURN coalesce(NEW, OLD);",
                    hash="b4e25cd2e19e5e8d7965714292493cd414f6f09a",
                    operation="UPDATE OR DELETE OR INSERT",
                    pgid="pgtrigger_frozen_with_run_0bbc0",
                    table="runs_reading",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="reading",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="55d55761fd99834d34741b29a1ab3d4a064e01d1",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_32beb",
                    table="runs_reading",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="point",
            constraint=models.UniqueConstraint(fields=("run", "step"), name="point_step"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="point",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'runs.run', 'run_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="2d5af6c04e743f208a0229633d424e9fd6f125c6",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_0c69f",
                    table="runs_point",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="point",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_with_run",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="IF EXISTS (SELECT FROM runs_run run WHERE run.state IN ('issued', 'closed') AND run.id = OLD.run_id) OR EXISTS (SELECT FROM runs_run run WHERE run.state IN ('issued', 'closed') AND run.id = NEW.run_id) THEN RAISE EXCEPTION 'pgtrigger: Cannot change % of a finished run', TG_TABLE_NAME; END IF; RETURN coalesce(NEW, OLD);",
                    hash="d7d754b93dff2420c1fef94bed9a16182578b73b",
                    operation="UPDATE OR DELETE OR INSERT",
                    pgid="pgtrigger_frozen_with_run_d1d83",
                    table="runs_point",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="point",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="35aaa21d5372b54d054ef76bf6d563fce0db8197",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_24bc2",
                    table="runs_point",
                    when="BEFORE",
                ),
            ),
        ),
    ]
