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


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0007_holds"),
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
            name="CustodyPosition",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("isin", models.CharField(max_length=12, verbose_name="ISIN")),
                ("quantity", models.DecimalField(decimal_places=2, max_digits=20)),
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
        migrations.AddIndex(
            model_name="bankpayment",
            index=models.Index(fields=["date"], name="payments_by_date"),
        ),
        migrations.AddIndex(
            model_name="bankpayment",
            index=models.Index(condition=models.Q(("unstated", True)), fields=["date"], name="payments_unstated"),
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
