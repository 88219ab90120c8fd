from django.db import migrations, models

import calibration_lab.database.fields


class Migration(migrations.Migration):
    """The app `indexes` has made them already, so the models only take them over."""

    dependencies = [("equipment", "0001_initial"), ("indexes", "0001_initial")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AddIndex(
                    model_name="equipment",
                    index=models.Index(fields=["type", "id"], name="list_equipment_type"),
                ),
                migrations.AddIndex(
                    model_name="equipment",
                    index=models.Index(
                        fields=["last_calibrated", "id"], name="list_equipment_last_calibrated"
                    ),
                ),
                migrations.AddIndex(
                    model_name="equipment",
                    index=models.Index(fields=["status"], name="list_equipment_status"),
                ),
                migrations.AddIndex(
                    model_name="equipment",
                    index=models.Index(
                        models.F("customer"),
                        calibration_lab.database.fields.Fold("name"),
                        models.F("id"),
                        name="list_equipment_customer_name",
                    ),
                ),
            ]
        )
    ]
