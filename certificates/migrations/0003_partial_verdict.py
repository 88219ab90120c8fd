from django.db import migrations, models

# The column copies what the snapshot has always said, so the guards are lifted for this alone.
# A point counts unless a measurement after adjustment has replaced it.
MARK_ISSUED = """
ALTER TABLE certificates_certificate DISABLE TRIGGER USER;
UPDATE certificates_certificate SET verdict_is_partial = true
WHERE verdict <> '' AND EXISTS (
    SELECT FROM jsonb_array_elements(snapshot #> '{results,points}') AS point
    WHERE point ->> 'judgement' IS NULL AND coalesce(point -> 'further', '{}') = '{}'
        AND (point ->> 'stage' = 'as_left' OR NOT EXISTS (
            SELECT FROM jsonb_array_elements(snapshot #> '{results,points}') AS again
            WHERE again ->> 'stage' = 'as_left'
                AND again -> 'channel' = point -> 'channel'
                AND again -> 'series' = point -> 'series'
                AND nullif(again ->> 'nominal', '')::numeric
                    IS NOT DISTINCT FROM nullif(point ->> 'nominal', '')::numeric
        ))
);
ALTER TABLE certificates_certificate ENABLE TRIGGER USER;
"""


class Migration(migrations.Migration):
    dependencies = [
        ("certificates", "0002_own_indexes"),
    ]

    operations = [
        migrations.AddField(
            model_name="certificate",
            name="verdict_is_partial",
            field=models.BooleanField(
                db_default=False, default=False, verbose_name="some points were not judged"
            ),
        ),
        migrations.RunSQL([MARK_ISSUED], migrations.RunSQL.noop),
    ]
