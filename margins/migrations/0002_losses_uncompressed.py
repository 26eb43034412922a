from django.db import migrations


class Migration(migrations.Migration):
    """Losses hardly compress, and trying slows every load and every month end. Stored rows stay as they are."""

    dependencies = [("margins", "0001_initial")]

    operations = [
        migrations.RunSQL(
            "ALTER TABLE margins_stressloss ALTER COLUMN cents SET STORAGE EXTERNAL",
            "ALTER TABLE margins_stressloss ALTER COLUMN cents SET STORAGE EXTENDED",
        )
    ]
