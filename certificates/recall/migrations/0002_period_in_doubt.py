from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("recall", "0001_initial")]

    operations = [
        migrations.RenameField("recall", "since", "in_doubt_from"),
        migrations.RenameField("recall", "until", "in_doubt_until"),
    ]
