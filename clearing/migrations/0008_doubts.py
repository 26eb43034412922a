import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0007_holds"),
    ]

    operations = [
        migrations.AddField(
            model_name="jump",
            name="before",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="jump",
            name="before_key",
            field=models.JSONField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="jump",
            name="tolerance",
            field=models.CharField(blank=True, max_length=16),
        ),
        migrations.AlterField(
            model_name="message",
            name="kind",
            field=models.CharField(
                choices=[
                    ("pre-advice", "Pre-advice"),
                    ("call", "Call"),
                    ("withdrawal", "Withdrawal"),
                    ("reduction", "Repayment stopped"),
                ],
                max_length=16,
            ),
        ),
        migrations.AlterField(
            model_name="reduction",
            name="by",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="reductions_made",
                to="clearing.call",
            ),
        ),
    ]
