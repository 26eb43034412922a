import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0013_dated_standing_data"),
        ("margins", "0003_doubts"),
    ]

    operations = [
        migrations.AddField(
            model_name="trade",
            name="amends",
            field=models.ForeignKey(
                blank=True,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="margins.trade",
            ),
        ),
        migrations.AddField(
            model_name="trade",
            name="applies_from",
            field=models.DateField(blank=True, help_text="Blank for from its trade date.", null=True),
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(
                condition=models.Q(("applies_from__isnull", False)), fields=["applies_from"], name="trades_amended"
            ),
        ),
    ]
