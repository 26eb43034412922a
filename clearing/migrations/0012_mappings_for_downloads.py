from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0011_message_kinds"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="mapping",
            name="one_mapping_for_a_source_and_feed",
        ),
        migrations.AddField(
            model_name="mapping",
            name="constants",
            field=models.JSONField(blank=True, default=dict, help_text="Of columns that the files lack."),
        ),
        migrations.AddField(
            model_name="mapping",
            name="dates_across",
            field=models.CharField(blank=True, max_length=40),
        ),
        migrations.AddField(
            model_name="mapping",
            name="encoding",
            field=models.CharField(blank=True, max_length=40),
        ),
        migrations.AddField(
            model_name="mapping",
            name="files",
            field=models.CharField(blank=True, help_text="The pattern of the files' names.", max_length=200),
        ),
        migrations.AddField(
            model_name="mapping",
            name="only",
            field=models.JSONField(blank=True, default=dict, help_text="By heading, what a row must have."),
        ),
        migrations.AddField(
            model_name="mapping",
            name="sheet",
            field=models.CharField(blank=True, max_length=100),
        ),
        migrations.AlterField(
            model_name="mapping",
            name="no_figure",
            field=models.CharField(blank=True, help_text="What a cell shows where there is none.", max_length=20),
        ),
        migrations.AddConstraint(
            model_name="mapping",
            constraint=models.UniqueConstraint(
                fields=("source", "feed", "files"), name="one_mapping_for_a_sources_files"
            ),
        ),
    ]
