from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0010_bond_terms_and_payments"),
    ]

    operations = [
        migrations.AlterField(
            model_name="message",
            name="kind",
            field=models.CharField(
                choices=[
                    ("pre-advice", "Pre-advice"),
                    ("call", "Call"),
                    ("withdrawal", "Withdrawal"),
                    ("reduction", "Repayment stopped"),
                    ("maturity", "Maturing collateral"),
                ],
                max_length=16,
            ),
        ),
    ]
