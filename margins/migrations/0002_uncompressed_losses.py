from django.db import migrations

STORAGE = "ALTER TABLE margins_stressloss ALTER COLUMN cents SET STORAGE {}"


class Migration(migrations.Migration):
    """Compressing a day's vectors took a third of the time of loading them. Rows already stored stay as they are."""

    dependencies = [("margins", "0001_initial")]
    operations = [migrations.RunSQL(STORAGE.format("EXTERNAL"), STORAGE.format("EXTENDED"))]
