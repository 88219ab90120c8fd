from django.db import migrations


class Migration(migrations.Migration):
    """No finding says "within U" until `reexamine_cleared_work` has seen that it was recomputed."""

    dependencies = [("recall", "0002_corrected_editions")]

    operations = [
        migrations.RunSQL(
            "UPDATE recall_finding SET outcome = 'pending', was_cleared = true "
            "WHERE outcome = 'within'",
            migrations.RunSQL.noop,
        )
    ]
