from django.db import migrations, models


class Migration(migrations.Migration):
    """The app `indexes` has made them already, so the models only take them over."""

    dependencies = [("orders", "0001_initial"), ("indexes", "0001_initial")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AddIndex(
                    model_name="order",
                    index=models.Index(fields=["promised_on", "id"], name="list_order_promised"),
                ),
                migrations.AddIndex(
                    model_name="orderitem",
                    index=models.Index(fields=["state"], name="list_item_state"),
                ),
            ]
        )
    ]
