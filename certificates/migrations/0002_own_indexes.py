from django.db import migrations, models


class Migration(migrations.Migration):
    """The app `indexes` has made them already, so the models only take them over."""

    dependencies = [("certificates", "0001_initial"), ("indexes", "0001_initial")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AddIndex(
                    model_name="certificate",
                    index=models.Index(fields=["issued_at", "id"], name="list_certificate_issued"),
                ),
                migrations.AddIndex(
                    model_name="certificate",
                    index=models.Index(fields=["verdict"], name="list_certificate_verdict"),
                ),
                migrations.AddIndex(
                    model_name="certificate",
                    index=models.Index(
                        fields=["serial_number"], name="list_certificate_serial_number"
                    ),
                ),
                migrations.AddIndex(
                    model_name="certificate",
                    index=models.Index(fields=["sha256"], name="list_certificate_sha256"),
                ),
            ]
        )
    ]
