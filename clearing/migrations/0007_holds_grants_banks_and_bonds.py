from decimal import Decimal

import django.contrib.postgres.fields
import django.db.models.deletion
import django.db.models.functions.text
import django.db.models.lookups
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import clearing.clock
import clearing.registry


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0006_indexes_for_the_home_page"),
    ]

    operations = [
        migrations.CreateModel(
            name="BankAccount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("reviewed", "Reviewed"),
                            ("approved", "Approved"),
                            ("issued", "Issued"),
                            ("settled", "Settled"),
                            ("rejected", "Rejected"),
                            ("cancelled", "Cancelled"),
                            ("superseded", "Superseded"),
                        ],
                        default="draft",
                        max_length=12,
                    ),
                ),
                ("created_at", models.DateTimeField(default=clearing.clock.now)),
                (
                    "makers",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), blank=True, default=list, size=None
                    ),
                ),
                ("reviewed_at", models.DateTimeField(blank=True, null=True)),
                ("approved_at", models.DateTimeField(blank=True, null=True)),
                ("identifier", models.CharField(help_text="Its IBAN, or the bank's own id for it.", max_length=64)),
                ("currency", models.CharField(max_length=3)),
                ("name", models.CharField(blank=True, max_length=200)),
                (
                    "services",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=32),
                        blank=True,
                        help_text="With none, it serves them all.",
                        size=None,
                    ),
                ),
                (
                    "other_names",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=64),
                        blank=True,
                        help_text="What else bank files call it.",
                        size=None,
                    ),
                ),
                ("closed", models.BooleanField(default=False, help_text="A credit to a closed account is held.")),
            ],
            options={
                "verbose_name": "own bank account",
            },
        ),
        migrations.CreateModel(
            name="BankDecision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("reviewed", "Reviewed"),
                            ("approved", "Approved"),
                            ("issued", "Issued"),
                            ("settled", "Settled"),
                            ("rejected", "Rejected"),
                            ("cancelled", "Cancelled"),
                            ("superseded", "Superseded"),
                        ],
                        default="draft",
                        max_length=12,
                    ),
                ),
                ("created_at", models.DateTimeField(default=clearing.clock.now)),
                (
                    "makers",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), blank=True, default=list, size=None
                    ),
                ),
                ("reviewed_at", models.DateTimeField(blank=True, null=True)),
                ("approved_at", models.DateTimeField(blank=True, null=True)),
                ("kind", models.CharField(choices=[("link", "Link"), ("dismissal", "Dismissal")], max_length=12)),
                ("reason", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="BankReport",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("message", models.CharField(max_length=8)),
                ("message_id", models.TextField(blank=True)),
                ("statement", models.TextField(verbose_name="its id")),
                ("page", models.PositiveIntegerField(blank=True, null=True)),
                ("copy", models.BooleanField(default=False)),
                ("bank_account", models.TextField()),
                ("uploaded", models.BooleanField(default=False, help_text="A person loaded it.")),
                (
                    "unlisted",
                    models.BooleanField(
                        default=False, help_text="The list of own accounts lacked it when it was loaded."
                    ),
                ),
                (
                    "last_date",
                    models.DateField(
                        blank=True, db_index=True, help_text="Its latest booking or value date.", null=True
                    ),
                ),
                (
                    "cleared",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), blank=True, default=list, size=None
                    ),
                ),
                ("currency", models.CharField(blank=True, max_length=3)),
                ("first_date", models.DateField(blank=True, null=True)),
                ("date", models.DateField(blank=True, null=True)),
                ("opening", models.DecimalField(blank=True, decimal_places=2, max_digits=20, null=True)),
                ("moved", models.DecimalField(blank=True, decimal_places=2, max_digits=20, null=True)),
                ("closing", models.DecimalField(blank=True, decimal_places=2, max_digits=20, null=True)),
                ("ends_day", models.BooleanField(default=False)),
                (
                    "gap",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        help_text="Its opening balance less the closing balance before it.",
                        max_digits=20,
                    ),
                ),
                ("replaced", models.BooleanField(default=False, help_text="The bank has issued it again.")),
            ],
        ),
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
        migrations.CreateModel(
            name="CustodyPosition",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("isin", models.CharField(max_length=12, verbose_name="ISIN")),
                ("quantity", models.DecimalField(decimal_places=2, max_digits=20)),
            ],
        ),
        migrations.CreateModel(
            name="DatedValue",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("field", models.CharField(max_length=64)),
                ("since", models.DateField(blank=True, help_text="Blank for from the start.", null=True)),
                ("value", models.JSONField(blank=True, null=True)),
                (
                    "waiting",
                    models.BooleanField(default=False, help_text="Its date has yet to reach the record's own column."),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Grant",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("user", "New user"),
                            ("role", "Role"),
                            ("reactivation", "Reactivation"),
                            ("password", "Password"),
                            ("identity", "Single sign-on"),
                            ("second-factor", "Second factor reset"),
                            ("token", "Token"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "detail",
                    models.TextField(
                        blank=True, help_text="The role, a new user's roles, or the single sign-on subject."
                    ),
                ),
                ("granted_at", models.DateTimeField(default=clearing.clock.now, verbose_name="granted")),
                ("makers", django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), size=None)),
                (
                    "state",
                    models.CharField(
                        choices=[("waiting", "Waiting"), ("confirmed", "Confirmed"), ("ended", "Ended")],
                        default="waiting",
                        max_length=12,
                    ),
                ),
                ("closed_at", models.DateTimeField(blank=True, null=True, verbose_name="confirmed or ended")),
            ],
        ),
        migrations.CreateModel(
            name="Hold",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("cause", models.CharField(choices=clearing.registry.hold_cause_choices, max_length=32)),
                ("key", models.TextField(help_text="The same doubt makes one hold, however often it is seen.")),
                ("summary", models.TextField()),
                ("before", models.TextField(blank=True)),
                ("after", models.TextField(blank=True)),
                (
                    "accounts",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), blank=True, default=list, size=None
                    ),
                ),
                ("about", models.TextField(blank=True, help_text="The record in doubt, such as clearing.Load:12.")),
                (
                    "detail",
                    models.JSONField(
                        blank=True, default=dict, help_text="What its cause needs to tell when it is gone."
                    ),
                ),
                (
                    "makers",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), blank=True, default=list, size=None
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[("open", "Open"), ("ended", "Ended"), ("lifted", "Lifted")],
                        default="open",
                        max_length=12,
                    ),
                ),
                ("raised_at", models.DateTimeField(default=clearing.clock.now, verbose_name="raised")),
                ("ended_at", models.DateTimeField(blank=True, null=True, verbose_name="ended")),
                ("reason", models.TextField(blank=True, help_text="Why it was lifted, or what ended it.")),
            ],
        ),
        migrations.CreateModel(
            name="Sighting",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("remittance", models.TextField(blank=True)),
                ("end_to_end_id", models.TextField(blank=True)),
                ("bank_reference", models.TextField(blank=True)),
                ("entry_reference", models.TextField(blank=True)),
                ("uetr", models.TextField(blank=True, verbose_name="UETR")),
            ],
        ),
        pgtrigger.migrations.RemoveTrigger(
            model_name="bankpayment",
            name="as_the_bank_said",
        ),
        migrations.RemoveConstraint(
            model_name="mapping",
            name="one_mapping_for_a_source_and_feed",
        ),
        migrations.AddField(
            model_name="bankpayment",
            name="batch_text",
            field=models.TextField(blank=True, default="", help_text="The free text of the batch that it is in."),
        ),
        migrations.AddField(
            model_name="bankpayment",
            name="may_repeat",
            field=models.BooleanField(default=False, help_text="It may be money that is already on record."),
        ),
        migrations.AddField(
            model_name="bankpayment",
            name="other_text",
            field=models.TextField(blank=True, default="", help_text="Its free text besides the remittance."),
        ),
        migrations.AddField(
            model_name="bankpayment",
            name="repeat_accounts",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(), blank=True, default=list, size=None
            ),
        ),
        migrations.AddField(
            model_name="bankpayment",
            name="return_reason",
            field=models.TextField(blank=True, default="", help_text="Blank unless it is a return."),
        ),
        migrations.AddField(
            model_name="bankpayment",
            name="uetr",
            field=models.TextField(blank=True, default="", verbose_name="UETR"),
        ),
        migrations.AddField(
            model_name="bankpayment",
            name="unstated",
            field=models.BooleanField(default=False, help_text="The statement of its day is loaded, and lacks it."),
        ),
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
        migrations.AddField(
            model_name="load",
            name="makers",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(), blank=True, default=list, size=None
            ),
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
            model_name="bankpayment",
            name="state",
            field=models.CharField(
                choices=[
                    ("waiting", "Waiting for a person"),
                    ("assigned", "Assigned, to be approved"),
                    ("matched", "Matched"),
                    ("dismissed", "Dismissed"),
                    ("split", "Replaced by its parts or its original"),
                ],
                db_index=True,
                default="waiting",
                max_length=12,
            ),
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
            model_name="load",
            name="warnings",
            field=models.JSONField(
                blank=True, default=list, help_text="Figures that are far from their previous value."
            ),
        ),
        migrations.AlterField(
            model_name="mapping",
            name="no_figure",
            field=models.CharField(blank=True, help_text="What a cell shows where there is none.", max_length=20),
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
                    ("reduction", "Repayment stopped"),
                    ("maturity", "Maturing collateral"),
                ],
                max_length=16,
            ),
        ),
        migrations.AlterField(
            model_name="message",
            name="to",
            field=models.TextField(
                blank=True, help_text="Two addresses, while a change from one to the other is under a hold."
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
        migrations.AddIndex(
            model_name="bankpayment",
            index=models.Index(fields=["date"], name="payments_by_date"),
        ),
        migrations.AddIndex(
            model_name="bankpayment",
            index=models.Index(condition=models.Q(("unstated", True)), fields=["date"], name="payments_unstated"),
        ),
        migrations.AddIndex(
            model_name="price",
            index=models.Index(
                condition=models.Q(("index_ratio__isnull", False)), fields=["security"], name="prices_with_a_ratio"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankpayment",
            trigger=pgtrigger.compiler.Trigger(
                name="as_the_bank_said",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'seen_in' - 'state' - 'doubt' - 'entry_id' - 'may_repeat' - 'repeat_accounts' - 'unstated' IS DISTINCT FROM to_jsonb(NEW) - 'seen_in' - 'state' - 'doubt' - 'entry_id' - 'may_repeat' - 'repeat_accounts' - 'unstated')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="6a4c2467bbf2777d5725355ee1e06407d1201e96",
                    operation="UPDATE",
                    pgid="pgtrigger_as_the_bank_said_c6ef8",
                    table="clearing_bankpayment",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="mapping",
            constraint=models.UniqueConstraint(
                fields=("source", "feed", "files"), name="one_mapping_for_a_sources_files"
            ),
        ),
        migrations.AddConstraint(
            model_name="message",
            constraint=models.CheckConstraint(
                condition=models.Q(("call", None), ("member", None), _connector="XOR"), name="message_has_a_recipient"
            ),
        ),
        migrations.AddField(
            model_name="bankaccount",
            name="approved_by",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="bankaccount",
            name="reviewed_by",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="bankdecision",
            name="approved_by",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="bankdecision",
            name="entry",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="clearing.entry",
            ),
        ),
        migrations.AddField(
            model_name="bankdecision",
            name="payment",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="decisions", to="clearing.bankpayment"
            ),
        ),
        migrations.AddField(
            model_name="bankdecision",
            name="reviewed_by",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="bankreport",
            name="load",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="bank_reports", to="clearing.load"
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
        migrations.AddField(
            model_name="custodyposition",
            name="load",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"),
        ),
        migrations.AddField(
            model_name="custodyposition",
            name="superseded_by",
            field=models.ForeignKey(
                blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"
            ),
        ),
        migrations.AddField(
            model_name="datedvalue",
            name="account",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="dated_values",
                to="clearing.marginaccount",
            ),
        ),
        migrations.AddField(
            model_name="datedvalue",
            name="security",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="dated_values",
                to="clearing.security",
            ),
        ),
        migrations.AddField(
            model_name="grant",
            name="confirmed_by",
            field=models.ForeignKey(
                blank=True,
                help_text="Nobody, if a command confirmed it.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="grant",
            name="granted_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="grant",
            name="token",
            field=models.OneToOneField(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="grant",
                to="clearing.token",
            ),
        ),
        migrations.AddField(
            model_name="grant",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="grants", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="hold",
            name="lifted_by",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="hold",
            name="member",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="holds",
                to="clearing.member",
            ),
        ),
        migrations.AddField(
            model_name="hold",
            name="service",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="holds",
                to="clearing.service",
            ),
        ),
        migrations.AddField(
            model_name="sighting",
            name="payment",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="sightings", to="clearing.bankpayment"
            ),
        ),
        migrations.AddField(
            model_name="sighting",
            name="report",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="sightings", to="clearing.bankreport"
            ),
        ),
        migrations.AddConstraint(
            model_name="bankaccount",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("state__in", ["approved", "issued", "settled"]), _negated=True),
                    models.Q(
                        ("approved_by__isnull", False),
                        ("reviewed_by__isnull", False),
                        models.Q(("approved_by", models.F("reviewed_by")), _negated=True),
                        django.db.models.lookups.IsNull(
                            models.Func(
                                models.F("makers"),
                                models.F("approved_by"),
                                function="array_position",
                                output_field=models.IntegerField(),
                            ),
                            True,
                        ),
                    ),
                    _connector="OR",
                ),
                name="bank_account_four_eyes",
            ),
        ),
        migrations.AddConstraint(
            model_name="bankaccount",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "approved")),
                fields=("identifier", "currency"),
                name="one_bank_account_in_force",
            ),
        ),
        migrations.AddConstraint(
            model_name="bankaccount",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ("draft", "reviewed"))),
                fields=("identifier", "currency"),
                name="one_bank_account_waiting",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankaccount",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="8130bb463d68ab48472aaff17216d88cb3cb86ff",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_a52bf",
                    table="clearing_bankaccount",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankaccount",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="e5dcc9c6f795b46b121feefd3dbeddd208a493e9",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_88839",
                    table="clearing_bankaccount",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankaccount",
            trigger=pgtrigger.compiler.Trigger(
                name="ended_is_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.state IN ('rejected', 'superseded') AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="fc529ed2196d84824c3fe9d6afd1608ee557a716",
                    operation="UPDATE",
                    pgid="pgtrigger_ended_is_frozen_5af95",
                    table="clearing_bankaccount",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankaccount",
            trigger=pgtrigger.compiler.Trigger(
                name="approved_is_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.state = 'approved' AND to_jsonb(OLD) - 'state' IS DISTINCT FROM to_jsonb(NEW) - 'state')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="0dbfcdb5b3db75f816870ccedaf41482b2e7be40",
                    operation="UPDATE",
                    pgid="pgtrigger_approved_is_frozen_5318f",
                    table="clearing_bankaccount",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankaccount",
            trigger=pgtrigger.compiler.Trigger(
                name="terms_are_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'state' - 'makers' - 'reviewed_by_id' - 'reviewed_at' - 'approved_by_id' - 'approved_at' IS DISTINCT FROM to_jsonb(NEW) - 'state' - 'makers' - 'reviewed_by_id' - 'reviewed_at' - 'approved_by_id' - 'approved_at')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="e3552a72415991f383ddeb65fc0adcad6bcfb20c",
                    operation="UPDATE",
                    pgid="pgtrigger_terms_are_frozen_36471",
                    table="clearing_bankaccount",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="bankdecision",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("state__in", ["approved", "issued", "settled"]), _negated=True),
                    models.Q(
                        ("approved_by__isnull", False),
                        ("reviewed_by__isnull", False),
                        models.Q(("approved_by", models.F("reviewed_by")), _negated=True),
                        django.db.models.lookups.IsNull(
                            models.Func(
                                models.F("makers"),
                                models.F("approved_by"),
                                function="array_position",
                                output_field=models.IntegerField(),
                            ),
                            True,
                        ),
                    ),
                    _connector="OR",
                ),
                name="bank_decision_four_eyes",
            ),
        ),
        migrations.AddConstraint(
            model_name="bankdecision",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ("draft", "reviewed"))),
                fields=("payment",),
                name="one_decision_waiting",
            ),
        ),
        migrations.AddConstraint(
            model_name="bankdecision",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("entry__isnull", False), ("kind", "link")),
                    models.Q(("entry", None), ("kind", "dismissal")),
                    _connector="OR",
                ),
                name="link_has_entry",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankdecision",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="23f86765f357130b61ea12b1a2f1169bfaba6ab7",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_4f9cb",
                    table="clearing_bankdecision",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankdecision",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="84538a1a3f2ec9c494165a6eb5c7f76e5db6f2db",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_37792",
                    table="clearing_bankdecision",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankdecision",
            trigger=pgtrigger.compiler.Trigger(
                name="decided_is_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.state NOT IN ('draft', 'reviewed') AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="07a5679d614d968cecb84535968a41616355ef6f",
                    operation="UPDATE",
                    pgid="pgtrigger_decided_is_frozen_18077",
                    table="clearing_bankdecision",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankdecision",
            trigger=pgtrigger.compiler.Trigger(
                name="terms_are_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'state' - 'makers' - 'reviewed_by_id' - 'reviewed_at' - 'approved_by_id' - 'approved_at' IS DISTINCT FROM to_jsonb(NEW) - 'state' - 'makers' - 'reviewed_by_id' - 'reviewed_at' - 'approved_by_id' - 'approved_at')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="420b0e3ca5b98974ca457f721a35467b2512f0d3",
                    operation="UPDATE",
                    pgid="pgtrigger_terms_are_frozen_1cb7c",
                    table="clearing_bankdecision",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="bankreport",
            index=models.Index(fields=["statement"], name="clearing_ba_stateme_bb40b9_idx"),
        ),
        migrations.AddIndex(
            model_name="bankreport",
            index=models.Index(
                condition=models.Q(("uploaded", True), ("unlisted", True), _connector="OR"),
                fields=["load"],
                name="reports_in_doubt",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankreport",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="d282d1890e48a17ed0590bb27e4ddb5f9ad2b6c7",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_d06f4",
                    table="clearing_bankreport",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankreport",
            trigger=pgtrigger.compiler.Trigger(
                name="as_the_bank_said",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'gap' - 'replaced' - 'cleared' IS DISTINCT FROM to_jsonb(NEW) - 'gap' - 'replaced' - 'cleared')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="eacb8e0745857f14cf56435012fb9d8350e2381e",
                    operation="UPDATE",
                    pgid="pgtrigger_as_the_bank_said_48b3a",
                    table="clearing_bankreport",
                    when="BEFORE",
                ),
            ),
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
        migrations.AddConstraint(
            model_name="custodyposition",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)),
                fields=("date", "isin"),
                name="one_current_custody_position",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="custodyposition",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="0f773f2aeea36978e87a61f62bad14399592ad89",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_05a0d",
                    table="clearing_custodyposition",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="custodyposition",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'superseded_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'superseded_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="3e637e7e05516e2ca645b74f9966666c6ba952b9",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_62423",
                    table="clearing_custodyposition",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="custodyposition",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.superseded_by_id IS NOT NULL AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="1dc9dafe9e8a31a05d02bc7a6a94629f3bff9b55",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_once_5795c",
                    table="clearing_custodyposition",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="datedvalue",
            index=models.Index(condition=models.Q(("waiting", True)), fields=["since"], name="dated_values_waiting"),
        ),
        migrations.AddConstraint(
            model_name="datedvalue",
            constraint=models.CheckConstraint(
                condition=models.Q(("account", None), ("security", None), _connector="XOR"), name="value_of_one_record"
            ),
        ),
        migrations.AddConstraint(
            model_name="datedvalue",
            constraint=models.UniqueConstraint(
                fields=("account", "security", "field", "since"), name="one_value_from_a_date", nulls_distinct=False
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="datedvalue",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="9dfeb5bac8555dcd9bc03cf5b0ed0dd1663a6039",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_67c80",
                    table="clearing_datedvalue",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="datedvalue",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="45cdf261a184bff8890e38a97202747e2e9a4099",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_9bacb",
                    table="clearing_datedvalue",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="grant",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("confirmed_by", None),
                    models.Q(
                        models.Q(("confirmed_by", models.F("user")), _negated=True),
                        django.db.models.lookups.IsNull(
                            models.Func(
                                models.F("makers"),
                                models.F("confirmed_by"),
                                function="array_position",
                                output_field=models.IntegerField(),
                            ),
                            True,
                        ),
                    ),
                    _connector="OR",
                ),
                name="confirmed_by_another",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="grant",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="1539bd60890994b5dbfbe6a807b6234634a5a032",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_b7a79",
                    table="clearing_grant",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="grant",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="df5ca786d94848de05aec8ab7fa2abfc6b1a5e1a",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_252e2",
                    table="clearing_grant",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="grant",
            trigger=pgtrigger.compiler.Trigger(
                name="closed_is_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.state <> 'waiting' AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="8803d76c3ae55f4bdc0992bf0a8d07b1a486595a",
                    operation="UPDATE",
                    pgid="pgtrigger_closed_is_frozen_a5a2f",
                    table="clearing_grant",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="grant",
            trigger=pgtrigger.compiler.Trigger(
                name="terms_are_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'state' - 'closed_at' - 'confirmed_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'state' - 'closed_at' - 'confirmed_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="3aa2ef7ab501a029903e1ac083a98d267788e434",
                    operation="UPDATE",
                    pgid="pgtrigger_terms_are_frozen_2d720",
                    table="clearing_grant",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="hold",
            index=models.Index(fields=["cause", "key"], name="clearing_ho_cause_3470a3_idx"),
        ),
        migrations.AddConstraint(
            model_name="hold",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "open")), fields=("cause", "key"), name="one_open_hold"
            ),
        ),
        migrations.AddConstraint(
            model_name="hold",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("state", "lifted"), _negated=True),
                    models.Q(
                        ("lifted_by__isnull", False),
                        models.Q(("reason", ""), _negated=True),
                        django.db.models.lookups.IsNull(
                            models.Func(
                                models.F("makers"),
                                models.F("lifted_by"),
                                function="array_position",
                                output_field=models.IntegerField(),
                            ),
                            True,
                        ),
                    ),
                    _connector="OR",
                ),
                name="lifted_by_another",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="hold",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY['accounts']::text[]); RETURN NULL;",
                    hash="aae50397c58ae944b4c20990599bc7314c6beff9",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_bc899",
                    table="clearing_hold",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="hold",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="87d88d8749c25ac28f9f262423245e94adbac602",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_8dd1f",
                    table="clearing_hold",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="hold",
            trigger=pgtrigger.compiler.Trigger(
                name="ended_is_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.state <> 'open' AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="e586d8ad3e095e902179ce4799189fc91de92c3d",
                    operation="UPDATE",
                    pgid="pgtrigger_ended_is_frozen_3944a",
                    table="clearing_hold",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="hold",
            trigger=pgtrigger.compiler.Trigger(
                name="doubt_is_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'accounts' - 'state' - 'ended_at' - 'lifted_by_id' - 'reason' IS DISTINCT FROM to_jsonb(NEW) - 'accounts' - 'state' - 'ended_at' - 'lifted_by_id' - 'reason')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="a3ab4086e33fa769cf4df390b6dc7bcf83abfa98",
                    operation="UPDATE",
                    pgid="pgtrigger_doubt_is_frozen_a007e",
                    table="clearing_hold",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="sighting",
            index=models.Index(fields=["uetr"], name="clearing_si_uetr_42f486_idx"),
        ),
        migrations.AddIndex(
            model_name="sighting",
            index=models.Index(django.db.models.functions.text.Upper("bank_reference"), name="sightings_by_reference"),
        ),
        migrations.AddIndex(
            model_name="sighting",
            index=models.Index(
                django.db.models.functions.text.Upper("entry_reference"), name="sightings_by_entry_reference"
            ),
        ),
        migrations.AddConstraint(
            model_name="sighting",
            constraint=models.UniqueConstraint(fields=("payment", "report"), name="sighted_once"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sighting",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="0fad8fecc19a68af607ab58404040773b8a97688",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_302a1",
                    table="clearing_sighting",
                    when="BEFORE",
                ),
            ),
        ),
    ]
