from django.db import migrations, models


class Migration(migrations.Migration):
    """The app `indexes` has made them already, so the models only take them over."""

    dependencies = [("audit", "0002_row_change_function"), ("indexes", "0001_initial")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AddIndex(
                    model_name="auditevent",
                    index=models.Index(fields=["at", "id"], name="list_event_time"),
                ),
                migrations.AddIndex(
                    model_name="auditevent",
                    index=models.Index(fields=["source"], name="list_event_source"),
                ),
                migrations.AddIndex(
                    model_name="auditevent",
                    index=models.Index(fields=["action"], name="list_event_action"),
                ),
                migrations.AddIndex(
                    model_name="auditevent",
                    index=models.Index(fields=["actor_id"], name="list_event_actor"),
                ),
                migrations.AddIndex(
                    model_name="auditevent",
                    index=models.Index(fields=["actor_name"], name="list_event_actor_name"),
                ),
            ]
        )
    ]
