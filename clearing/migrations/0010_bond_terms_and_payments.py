import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0009_grants"),
    ]

    operations = [
        migrations.CreateModel(
            name="BondPayment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=16)),
                ("due", models.DateField()),
                ("nominal", models.DecimalField(decimal_places=2, max_digits=20)),
            ],
        ),
        migrations.CreateModel(
            name="BondPaymentWatch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
            ],
        ),
        migrations.AddField(
            model_name="message",
            name="member",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="clearing.member",
            ),
        ),
        migrations.AddField(
            model_name="price",
            name="index_ratio",
            field=models.DecimalField(blank=True, decimal_places=20, max_digits=33, null=True),
        ),
        migrations.AddField(
            model_name="security",
            name="day_count",
            field=models.CharField(
                blank=True,
                choices=[
                    ("ACT/ACT", "ACT/ACT"),
                    ("30E/360", "30E/360"),
                    ("ACT/360", "ACT/360"),
                    ("ACT/365", "ACT/365"),
                ],
                max_length=8,
            ),
        ),
        migrations.AddField(
            model_name="security",
            name="end_of_month",
            field=models.BooleanField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="security",
            name="ex_dividend_days",
            field=models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="ex-dividend days"),
        ),
        migrations.AddField(
            model_name="security",
            name="first_coupon",
            field=models.DateField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="security",
            name="issue_date",
            field=models.DateField(blank=True, null=True),
        ),
        migrations.AlterField(
            model_name="entry",
            name="kind",
            field=models.CharField(
                choices=[
                    ("opening", "Opening balance"),
                    ("payment", "Payment"),
                    ("reversal", "Reversal"),
                    ("deposit", "Deposit"),
                    ("withdrawal", "Withdrawal"),
                    ("transfer", "Bank transfer"),
                    ("coupon", "Coupon"),
                    ("redemption", "Redemption"),
                ],
                max_length=16,
            ),
        ),
        migrations.AlterField(
            model_name="message",
            name="call",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="messages",
                to="clearing.call",
            ),
        ),
        migrations.AlterField(
            model_name="message",
            name="kind",
            field=models.CharField(
                choices=[
                    ("pre-advice", "Pre-advice"),
                    ("call", "Call"),
                    ("withdrawal", "Withdrawal"),
                    ("maturity", "Maturing collateral"),
                ],
                max_length=16,
            ),
        ),
        migrations.AddIndex(
            model_name="price",
            index=models.Index(
                condition=models.Q(("index_ratio__isnull", False)), fields=["security"], name="prices_with_a_ratio"
            ),
        ),
        migrations.AddConstraint(
            model_name="message",
            constraint=models.CheckConstraint(
                condition=models.Q(("call", None), ("member", None), _connector="XOR"), name="message_has_a_recipient"
            ),
        ),
        migrations.AddField(
            model_name="bondpayment",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.collateralaccount"
            ),
        ),
        migrations.AddField(
            model_name="bondpayment",
            name="entry",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, related_name="bond_payment", to="clearing.entry"
            ),
        ),
        migrations.AddField(
            model_name="bondpayment",
            name="security",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.security"
            ),
        ),
        migrations.AddConstraint(
            model_name="bondpaymentwatch",
            constraint=models.CheckConstraint(condition=models.Q(("id", 1)), name="one_watch"),
        ),
        migrations.AddConstraint(
            model_name="bondpayment",
            constraint=models.UniqueConstraint(fields=("security", "kind", "due", "account"), name="drafted_once"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bondpayment",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="27639ded9b4ed439db26b0e4d2754f1007c112c5",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_6f641",
                    table="clearing_bondpayment",
                    when="BEFORE",
                ),
            ),
        ),
    ]
