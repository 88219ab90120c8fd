import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import calibration_lab.database.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("certificates", "0003_partial_verdict"),
        ("customers", "0002_country_and_contacts"),
        ("orders", "0004_own_fields"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Message",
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
                        choices=[
                            ("cs", "Czech"),
                            ("en", "English"),
                            ("cs+en", "Czech and English"),
                        ],
                        max_length=5,
                        verbose_name="language of e-mails",
                    ),
                ),
                ("subject", models.TextField(verbose_name="subject")),
                ("body", models.TextField(verbose_name="text")),
                (
                    "internet_id",
                    models.CharField(max_length=400, unique=True, verbose_name="Message-ID"),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "waiting"),
                            ("sending", "being sent"),
                            ("sent", "sent"),
                            ("failed", "not sent"),
                            ("uncertain", "may not have arrived"),
                            ("divided", "divided into smaller ones"),
                            ("cancelled", "cancelled"),
                        ],
                        default="waiting",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                (
                    "is_open",
                    models.BooleanField(default=True, verbose_name="still to be dealt with"),
                ),
                (
                    "next_attempt_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="next attempt"),
                ),
                (
                    "sent_at",
                    models.DateTimeField(
                        blank=True, null=True, verbose_name="accepted by the mail server"
                    ),
                ),
                (
                    "search_text",
                    models.GeneratedField(
                        db_persist=True,
                        expression=calibration_lab.database.fields.Fold(
                            calibration_lab.database.fields._Joined(
                                models.F("name"),
                                models.F("email"),
                                models.F("subject"),
                                models.F("internet_id"),
                            )
                        ),
                        output_field=models.TextField(),
                    ),
                ),
            ],
            options={
                "verbose_name": "e-mail to a customer",
            },
        ),
        migrations.CreateModel(
            name="Attempt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="time")),
                (
                    "cause",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("no_server", "The worker has no mail server set."),
                            ("unknown_host", "The mail server's name was not found."),
                            (
                                "unreachable",
                                "The mail server could not be reached, or stopped answering.",
                            ),
                            (
                                "encryption",
                                "No encrypted connection to the mail server could be made.",
                            ),
                            ("login", "The mail server did not accept the laboratory's login."),
                            ("sender", "The mail server refused the sender's address."),
                            ("recipient", "The mail server refused the recipient's address."),
                            ("too_large", "The e-mail is too large for the mail server."),
                            ("refused", "The mail server refused the e-mail."),
                            ("deferred", "The mail server put the e-mail off until later."),
                            (
                                "no_relay",
                                "The mail server asks for a login or encryption before it sends.",
                            ),
                            (
                                "unconfirmed",
                                "The mail server got the e-mail, but did not confirm it.",
                            ),
                            (
                                "interrupted",
                                "The worker stopped while it was handing the e-mail over.",
                            ),
                            (
                                "restored",
                                "It was waiting in a restored backup, and may have gone since.",
                            ),
                            (
                                "outdated",
                                "A certificate was replaced or withdrawn before the e-mail went.",
                            ),
                            (
                                "not_a_contact",
                                "The address is no longer among the customer's contacts.",
                            ),
                            (
                                "demo",
                                "The demo writes only to sample addresses, such as those at example.com.",
                            ),
                            (
                                "damaged",
                                "A stored PDF does not match its SHA-256. Check the archive.",
                            ),
                            ("internal", "The program failed. The worker's log has the details."),
                        ],
                        max_length=20,
                        verbose_name="cause",
                    ),
                ),
                ("detail", models.TextField(blank=True, verbose_name="details")),
                (
                    "message",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="attempts",
                        to="delivery.message",
                        verbose_name="e-mail to a customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "attempt to send",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="MessageItem",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("valid", "valid"),
                            ("replaced", "replaced"),
                            ("withdrawn", "withdrawn"),
                        ],
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                (
                    "certificate",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="message_items",
                        to="certificates.certificate",
                        verbose_name="certificate",
                    ),
                ),
                (
                    "message",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="items",
                        to="delivery.message",
                        verbose_name="e-mail to a customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "certificate in an e-mail",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="OtherNotice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "how",
                    models.TextField(max_length=2000, verbose_name="how the customer was told"),
                ),
                ("at", models.DateTimeField(verbose_name="time")),
                (
                    "certificate",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="other_notice",
                        to="certificates.certificate",
                        verbose_name="certificate",
                    ),
                ),
                (
                    "noted_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
            ],
            options={
                "verbose_name": "notice given in another way",
            },
        ),
        migrations.CreateModel(
            name="Sending",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "note",
                    models.TextField(
                        blank=True, max_length=2000, verbose_name="note to the customer"
                    ),
                ),
                ("started_at", models.DateTimeField(verbose_name="time")),
                ("key", models.CharField(blank=True, db_index=True, editable=False, max_length=64)),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sendings",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "order",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="orders.order",
                        verbose_name="order",
                    ),
                ),
                (
                    "started_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="sent by",
                    ),
                ),
            ],
            options={
                "verbose_name": "sending",
            },
        ),
        migrations.AddField(
            model_name="message",
            name="sending",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="messages",
                to="delivery.sending",
                verbose_name="sending",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="attempt",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'delivery.message', 'message_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="8a93899727452d80ec24e687abc0feeb5cca77f8",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_ab25e",
                    table="delivery_attempt",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="attempt",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="4e803a6d0f2ec28cc65e0f11d05cc19a3b97b5d4",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_46e72",
                    table="delivery_attempt",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="attempt",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="ce38652c54355b04d9cda152f0a62ef1c3d2d7bc",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_4fba2",
                    table="delivery_attempt",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="messageitem",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'delivery.message', 'message_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="97ea1c0e29ef4a24ca976d719a6c2d56dbfe38df",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_95758",
                    table="delivery_messageitem",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="messageitem",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="b9d75d6c145e87c800d8d29ea0cd0de44fd8ffff",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_d349e",
                    table="delivery_messageitem",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="messageitem",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="f285e65b5e24333d379c373b60b93c43093a2a1b",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_e4b0f",
                    table="delivery_messageitem",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="othernotice",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'certificates.certificate', 'certificate_id', '{}', '{id,search_text}'); RETURN NULL;",
                    hash="1ed3fff15b99e08fc322f51bcdd8c8518ebf7fc6",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_b7e22",
                    table="delivery_othernotice",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="othernotice",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="5087af5b17018474a0ccf280d8fd744c6c618d81",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_cd9de",
                    table="delivery_othernotice",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="othernotice",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="007b4ad712635a26b05f7ee7cc41580caf515478",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_d8856",
                    table="delivery_othernotice",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sending",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'delivery.sending', 'id', '{}', '{id,search_text,key}'); RETURN NULL;",
                    hash="81c26c2c63cafb897d00bc35479031a224e21441",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_1daf5",
                    table="delivery_sending",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sending",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="94539885fb1ac7de4e7d44eb704629cf8f3969ba",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_3812d",
                    table="delivery_sending",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sending",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="83c5b5b04849009882a5088c006241fd14044af0",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_0f763",
                    table="delivery_sending",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(
                condition=models.Q(("is_open", True)), fields=["id"], name="message_open"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="message",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM audit_row_change(TG_TABLE_NAME, TG_OP, to_jsonb(OLD), to_jsonb(NEW), 'delivery.message', 'id', '{}', '{id,search_text,body}'); RETURN NULL;",
                    hash="a13bf2c82d9bedec6bd7c219c7503a9b03ca4e9b",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_f990b",
                    table="delivery_message",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="message",
            trigger=pgtrigger.compiler.Trigger(
                name="as_written",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."sending_id" IS DISTINCT FROM (NEW."sending_id") OR OLD."name" IS DISTINCT FROM (NEW."name") OR OLD."email" IS DISTINCT FROM (NEW."email") OR OLD."language" IS DISTINCT FROM (NEW."language") OR OLD."subject" IS DISTINCT FROM (NEW."subject") OR OLD."body" IS DISTINCT FROM (NEW."body") OR OLD."internet_id" IS DISTINCT FROM (NEW."internet_id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="ac6da7dddc2ceac3dd4e2cac9facc0c3d94339ad",
                    operation="UPDATE",
                    pgid="pgtrigger_as_written_8e8c6",
                    table="delivery_message",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="message",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="1e9b3ba86a1a348134f8173453981caccbb2f140",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_01421",
                    table="delivery_message",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="message",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate %', TG_TABLE_NAME;",
                    hash="e69d1f2ecb72830fd09ac40367273e27619cb5b5",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_30548",
                    table="delivery_message",
                    when="BEFORE",
                ),
            ),
        ),
    ]
