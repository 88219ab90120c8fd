from django.db import migrations, models


class Migration(migrations.Migration):
    """The app `indexes` has made them already, so the models only take them over."""

    dependencies = [("runs", "0001_initial"), ("indexes", "0001_initial")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AddIndex(
                    model_name="reading",
                    index=models.Index(fields=["input"], name="list_reading_input"),
                ),
                migrations.AddIndex(
                    model_name="step",
                    index=models.Index(fields=["key"], name="list_step_key"),
                ),
            ]
        )
    ]
