import uuid
from decimal import Decimal

import django.contrib.auth.validators
import django.contrib.postgres.fields
import django.db.models.deletion
import django.db.models.functions.math
import django.db.models.functions.text
import django.db.models.lookups
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import clearing.clock
import clearing.models.audit
import clearing.registry


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Affiliation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "group",
                    models.CharField(
                        blank=True, help_text="Blank if the member stands alone from this date.", max_length=64
                    ),
                ),
                ("since", models.DateField(blank=True, help_text="Blank for from the start.", null=True)),
            ],
            options={
                "verbose_name": "group membership",
            },
        ),
        migrations.CreateModel(
            name="Alert",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "key",
                    models.TextField(
                        help_text="The same trouble raises one alert, however often it is seen.", unique=True
                    ),
                ),
                ("message", models.TextField()),
                ("raised_at", models.DateTimeField(default=clearing.clock.now)),
                ("acknowledged_at", models.DateTimeField(blank=True, null=True)),
            ],
        ),
        migrations.CreateModel(
            name="BankPayment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("bank_account", models.TextField()),
                ("date", models.DateField(verbose_name="booked")),
                ("value_date", models.DateField()),
                ("amount", models.DecimalField(decimal_places=2, max_digits=20)),
                ("currency", models.CharField(max_length=3)),
                ("reversal", models.BooleanField()),
                ("counterparty", models.TextField(blank=True)),
                ("remittance", models.TextField(blank=True)),
                ("end_to_end_id", models.TextField(blank=True)),
                ("bank_reference", models.TextField(blank=True)),
                ("entry_reference", models.TextField(blank=True)),
                ("seen_in", django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), size=None)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting for a person"),
                            ("assigned", "Assigned, to be approved"),
                            ("matched", "Matched"),
                            ("dismissed", "Dismissed"),
                            ("split", "Replaced by its parts"),
                        ],
                        db_index=True,
                        default="waiting",
                        max_length=12,
                    ),
                ),
                ("doubt", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="Call",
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
                ("reference", models.CharField(max_length=25, unique=True)),
                ("kind", models.CharField(choices=clearing.registry.call_kind_choices, max_length=32)),
                ("explanation", models.TextField(help_text="Where the requirement comes from. The member reads this.")),
                ("requirement", models.DecimalField(decimal_places=2, max_digits=20)),
                (
                    "collected",
                    models.DecimalField(
                        decimal_places=2,
                        help_text="Held, plus open calls, less pending repayments, when it was drafted.",
                        max_digits=20,
                    ),
                ),
                (
                    "calculated_amount",
                    models.DecimalField(decimal_places=2, help_text="Before any adjustment.", max_digits=20),
                ),
                ("amount", models.DecimalField(decimal_places=2, max_digits=20)),
                ("paid", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=20)),
                ("reduced", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=20)),
                ("warnings", models.JSONField(blank=True, default=list)),
                ("disputed", models.BooleanField(default=False)),
                (
                    "pre_advice_dates",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.DateField(), blank=True, default=list, size=None
                    ),
                ),
                (
                    "pre_advised_on",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.DateField(), blank=True, default=list, size=None
                    ),
                ),
                ("issue_at", models.DateTimeField(verbose_name="planned for")),
                ("issued_at", models.DateTimeField(blank=True, null=True)),
                ("due_at", models.DateTimeField(verbose_name="deadline")),
                ("terms", models.JSONField(blank=True, default=dict)),
            ],
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(verbose_name="when")),
                ("actor", models.TextField(verbose_name="who")),
                ("door", models.TextField(verbose_name="by way of")),
                ("action", models.TextField()),
                ("reason", models.TextField(blank=True, verbose_name="why")),
                ("table", models.TextField()),
                ("row", models.TextField()),
                ("before", models.JSONField(decoder=clearing.models.audit.ExactDecoder, null=True)),
                ("after", models.JSONField(decoder=clearing.models.audit.ExactDecoder, null=True)),
            ],
        ),
        migrations.CreateModel(
            name="CollateralAccount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=200, unique=True)),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("house", "House margin"),
                            ("client", "Client margin"),
                            ("fund", "Fund contribution"),
                            ("additional-margin", "Default fund additional margin"),
                            ("additional-contribution", "Additional contributions"),
                        ],
                        max_length=32,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Entry",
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
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("opening", "Opening balance"),
                            ("payment", "Payment"),
                            ("reversal", "Reversal"),
                            ("deposit", "Deposit"),
                            ("withdrawal", "Withdrawal"),
                            ("transfer", "Bank transfer"),
                        ],
                        max_length=16,
                    ),
                ),
                ("asset", models.CharField(default="EUR", help_text="A currency or an ISIN.", max_length=12)),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        help_text="Cash, shares or nominal. Above zero when the member holds more afterwards.",
                        max_digits=20,
                    ),
                ),
                (
                    "applied",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        help_text="The euros that it added to what is paid on its call.",
                        max_digits=20,
                    ),
                ),
                ("value_date", models.DateField()),
                ("bank_reference", models.CharField(blank=True, max_length=140)),
                (
                    "automatic",
                    models.BooleanField(default=False, help_text="Posted from a bank file, by its payment reference."),
                ),
            ],
            options={
                "verbose_name": "ledger entry",
                "verbose_name_plural": "ledger entries",
            },
        ),
        migrations.CreateModel(
            name="FxRate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("currency", models.CharField(max_length=3)),
                ("units_per_eur", models.DecimalField(decimal_places=20, max_digits=33, verbose_name="units per EUR")),
            ],
            options={
                "verbose_name": "exchange rate",
            },
        ),
        migrations.CreateModel(
            name="Load",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("feed", models.CharField(choices=clearing.registry.feed_choices, max_length=40)),
                ("file", models.TextField()),
                ("checksum", models.CharField(db_index=True, max_length=64, verbose_name="SHA-256")),
                ("loaded_at", models.DateTimeField(default=clearing.clock.now)),
                ("loaded_by", models.TextField()),
                ("reason", models.TextField(blank=True)),
                ("rows", models.PositiveIntegerField()),
                ("added", models.PositiveIntegerField(default=0)),
                ("corrected", models.PositiveIntegerField(default=0)),
                ("withdrawn", models.PositiveIntegerField(default=0)),
                (
                    "confirmed",
                    models.PositiveIntegerField(default=0, help_text="Payments that another bank file had shown."),
                ),
                ("first_date", models.DateField(blank=True, null=True)),
                ("last_date", models.DateField(blank=True, null=True)),
                ("notes", models.JSONField(blank=True, default=list)),
            ],
        ),
        migrations.CreateModel(
            name="MarginAccount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=64, unique=True)),
                ("kind", models.CharField(choices=[("house", "House"), ("client", "Client")], max_length=8)),
                (
                    "market",
                    models.CharField(
                        blank=True, choices=[("cash", "Cash"), ("derivatives", "Derivatives")], max_length=16
                    ),
                ),
                (
                    "opened",
                    models.DateField(blank=True, help_text="Today, if a new account leaves it blank.", null=True),
                ),
                (
                    "closed",
                    models.DateField(blank=True, help_text="The first day on which it is no longer open.", null=True),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Member",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=64, unique=True)),
                ("name", models.CharField(max_length=200)),
                ("country", models.CharField(blank=True, max_length=2)),
                ("lei", models.CharField(blank=True, max_length=20, verbose_name="LEI")),
                (
                    "email",
                    models.CharField(
                        blank=True,
                        help_text="Where pre-advice and calls are sent.",
                        max_length=254,
                        verbose_name="e-mail",
                    ),
                ),
                ("phone", models.CharField(blank=True, max_length=40, verbose_name="telephone")),
                ("special", models.BooleanField(default=False, verbose_name="Special Clearing Member")),
                (
                    "default_date",
                    models.DateField(
                        blank=True,
                        help_text="Nothing is paid out to it, and it takes no share of a fund determined from this date on.",
                        null=True,
                        verbose_name="in default since",
                    ),
                ),
            ],
            options={
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Message",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("message_id", models.UUIDField(default=uuid.uuid4, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[("pre-advice", "Pre-advice"), ("call", "Call"), ("withdrawal", "Withdrawal")],
                        max_length=16,
                    ),
                ),
                ("to", models.CharField(blank=True, max_length=254)),
                ("subject", models.TextField()),
                ("body", models.TextField()),
                ("created_at", models.DateTimeField(default=clearing.clock.now)),
                (
                    "state",
                    models.CharField(
                        choices=[("waiting", "Waiting to be sent"), ("sent", "Sent"), ("kept", "Kept, not sent")],
                        db_index=True,
                        max_length=12,
                    ),
                ),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("next_attempt_at", models.DateTimeField(default=clearing.clock.now)),
                ("last_error", models.TextField(blank=True)),
                ("sent_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "verbose_name": "e-mail",
            },
        ),
        migrations.CreateModel(
            name="Note",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("telephone", "Telephoned"),
                            ("dispute", "Disputed"),
                            ("resolution", "Dispute resolved"),
                        ],
                        max_length=16,
                    ),
                ),
                ("text", models.TextField()),
                ("phone", models.CharField(blank=True, max_length=40)),
                ("at", models.DateTimeField(default=clearing.clock.now)),
            ],
        ),
        migrations.CreateModel(
            name="Notice",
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
                ("reference", models.CharField(max_length=64)),
                ("title", models.CharField(max_length=200)),
                ("effective_date", models.DateField()),
                ("parameters", models.JSONField()),
                (
                    "published",
                    models.BooleanField(default=False, help_text="It came with the product, from a published text."),
                ),
                ("version", models.PositiveIntegerField(default=1)),
                ("approval_order", models.PositiveIntegerField(blank=True, null=True, unique=True)),
            ],
        ),
        migrations.CreateModel(
            name="Posting",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "book",
                    models.CharField(
                        choices=[
                            ("member", "Held for the member"),
                            ("bank", "At the bank"),
                            ("depository", "At the depository"),
                            ("opening", "Brought forward"),
                        ],
                        max_length=16,
                    ),
                ),
                ("asset", models.CharField(max_length=12)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=20)),
            ],
        ),
        migrations.CreateModel(
            name="Price",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("price", models.DecimalField(decimal_places=20, max_digits=33)),
            ],
        ),
        migrations.CreateModel(
            name="Reduction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", models.DecimalField(decimal_places=2, max_digits=20)),
            ],
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("job", models.CharField(choices=clearing.registry.job_choices, max_length=32)),
                ("date", models.DateField()),
                ("time", models.TimeField(blank=True, help_text="An intraday session's, in Paris.", null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[("done", "Done"), ("blocked", "Blocked"), ("superseded", "Superseded")], max_length=12
                    ),
                ),
                ("run_at", models.DateTimeField(default=clearing.clock.now)),
                ("run_by", models.TextField()),
                ("basis", models.JSONField()),
                ("standing", models.JSONField(blank=True, default=dict)),
                ("last_load", models.BigIntegerField()),
                ("result", models.JSONField(blank=True, null=True)),
                (
                    "missing",
                    models.JSONField(blank=True, default=list, help_text="What blocks it, or some of its accounts."),
                ),
                ("withheld", models.JSONField(blank=True, default=list)),
            ],
        ),
        migrations.CreateModel(
            name="Security",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("isin", models.CharField(max_length=12, unique=True, verbose_name="ISIN")),
                (
                    "type",
                    models.CharField(
                        choices=[("share", "Share"), ("fixed", "Fixed"), ("zero", "Zero"), ("other", "Other")],
                        max_length=8,
                    ),
                ),
                ("currency", models.CharField(default="EUR", max_length=3)),
                ("country", models.CharField(blank=True, max_length=2)),
                ("government", models.BooleanField(default=False)),
                (
                    "coupon_pct",
                    models.DecimalField(
                        blank=True, decimal_places=20, max_digits=33, null=True, verbose_name="coupon (%)"
                    ),
                ),
                ("frequency", models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="coupons a year")),
                ("maturity", models.DateField(blank=True, null=True)),
                ("outstanding", models.DecimalField(blank=True, decimal_places=2, max_digits=20, null=True)),
                ("risk_class", models.CharField(blank=True, max_length=64, verbose_name="class")),
                ("asset_type", models.CharField(blank=True, max_length=64)),
                ("rating", models.CharField(blank=True, max_length=64)),
                (
                    "haircut_pct",
                    models.DecimalField(
                        blank=True, decimal_places=20, max_digits=33, null=True, verbose_name="ECB haircut (%)"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "securities",
            },
        ),
        migrations.CreateModel(
            name="Service",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=32, unique=True)),
                ("name", models.CharField(max_length=100)),
                (
                    "go_live",
                    models.DateField(
                        blank=True,
                        help_text="A fund's window uses only the days from this date on.",
                        null=True,
                        verbose_name="go-live date",
                    ),
                ),
                (
                    "closing_days",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.DateField(),
                        blank=True,
                        default=list,
                        help_text="Besides TARGET's. Write them like 2026-12-24, with commas between them.",
                        size=None,
                        verbose_name="extra closing days",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Token",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("label", models.CharField(blank=True, max_length=100)),
                ("digest", models.CharField(editable=False, max_length=64, unique=True)),
                ("created_at", models.DateTimeField(default=clearing.clock.now)),
                ("expires_at", models.DateTimeField()),
                ("revoked_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "verbose_name": "API token",
            },
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                (
                    "username",
                    models.CharField(
                        max_length=150,
                        unique=True,
                        validators=[django.contrib.auth.validators.UnicodeUsernameValidator()],
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=200)),
                (
                    "roles",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("operator", "Operator"),
                                ("approver", "Approver"),
                                ("auditor", "Auditor"),
                                ("integration", "Integration"),
                            ],
                            max_length=20,
                        ),
                        blank=True,
                        default=list,
                        size=None,
                    ),
                ),
                (
                    "is_superuser",
                    models.BooleanField(
                        default=False,
                        help_text="Has every role, and manages users and tokens.",
                        verbose_name="administrator",
                    ),
                ),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        django.db.models.functions.text.Lower("username"),
                        name="one_user_per_name",
                        violation_error_message="That username is taken.",
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="user",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY['password']::text[]); RETURN NULL;",
                    hash="0dfbde834337fd83c42ef68b8fcf2cd78ecdcb8e",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_347a0",
                    table="clearing_user",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="user",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="ffb7b3ee6710dc43199b451b3243271056813a89",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_478fb",
                    table="clearing_user",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="alert",
            name="acknowledged_by",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="call",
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
            model_name="call",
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
            model_name="alert",
            name="call",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="alerts",
                to="clearing.call",
            ),
        ),
        migrations.AddIndex(
            model_name="change",
            index=models.Index(fields=["table", "row"], name="clearing_ch_table_81b55a_idx"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="change",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="a08b29d178d68aca094580856ec5717115257b42",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_9611d",
                    table="clearing_change",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="call",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="calls", to="clearing.collateralaccount"
            ),
        ),
        migrations.AddField(
            model_name="entry",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="entries", to="clearing.collateralaccount"
            ),
        ),
        migrations.AddField(
            model_name="entry",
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
            model_name="entry",
            name="call",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="entries",
                to="clearing.call",
            ),
        ),
        migrations.AddField(
            model_name="entry",
            name="follows",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="releases",
                to="clearing.entry",
            ),
        ),
        migrations.AddField(
            model_name="entry",
            name="reverses",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="reversals",
                to="clearing.entry",
            ),
        ),
        migrations.AddField(
            model_name="entry",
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
            model_name="bankpayment",
            name="entry",
            field=models.OneToOneField(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="bank_payment",
                to="clearing.entry",
            ),
        ),
        migrations.AddField(
            model_name="fxrate",
            name="load",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"),
        ),
        migrations.AddField(
            model_name="fxrate",
            name="superseded_by",
            field=models.ForeignKey(
                blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"
            ),
        ),
        migrations.AddField(
            model_name="entry",
            name="load",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="entries",
                to="clearing.load",
            ),
        ),
        migrations.AddField(
            model_name="bankpayment",
            name="load",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="payments", to="clearing.load"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="load",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="852fd01d8e3ced3f586673a405a5d1f137f3341b",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_07c4c",
                    table="clearing_load",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="load",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="60b5e316179190802e265416a7137d0a6fd72f53",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_643a3",
                    table="clearing_load",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="marginaccount",
            name="collateral_account",
            field=models.ForeignKey(
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="margin_accounts",
                to="clearing.collateralaccount",
            ),
        ),
        migrations.AddField(
            model_name="marginaccount",
            name="member",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="accounts", to="clearing.member"
            ),
        ),
        migrations.AddField(
            model_name="collateralaccount",
            name="member",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="collateral_accounts", to="clearing.member"
            ),
        ),
        migrations.AddField(
            model_name="affiliation",
            name="member",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="affiliations", to="clearing.member"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="member",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="02244cb8f963d8a80a5d1c79722b5bd7c2ef1f86",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_81428",
                    table="clearing_member",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="member",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="6ac83d3f515f0f83889f9bdbc7b3ca15a7dc1d20",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_85c16",
                    table="clearing_member",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="message",
            name="call",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="messages", to="clearing.call"
            ),
        ),
        migrations.AddField(
            model_name="note",
            name="by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="note",
            name="call",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="notes", to="clearing.call"
            ),
        ),
        migrations.AddField(
            model_name="notice",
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
            model_name="notice",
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
            model_name="posting",
            name="account",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="postings",
                to="clearing.collateralaccount",
            ),
        ),
        migrations.AddField(
            model_name="posting",
            name="entry",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="postings", to="clearing.entry"
            ),
        ),
        migrations.AddField(
            model_name="price",
            name="load",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"),
        ),
        migrations.AddField(
            model_name="price",
            name="superseded_by",
            field=models.ForeignKey(
                blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"
            ),
        ),
        migrations.AddField(
            model_name="reduction",
            name="by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="reductions_made", to="clearing.call"
            ),
        ),
        migrations.AddField(
            model_name="reduction",
            name="call",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="reductions", to="clearing.call"
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="loads",
            field=models.ManyToManyField(related_name="runs", to="clearing.load"),
        ),
        migrations.AddField(
            model_name="run",
            name="notices",
            field=models.ManyToManyField(related_name="runs", to="clearing.notice"),
        ),
        migrations.AddField(
            model_name="call",
            name="run",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="calls",
                to="clearing.run",
            ),
        ),
        migrations.AddField(
            model_name="alert",
            name="run",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="alerts",
                to="clearing.run",
            ),
        ),
        migrations.AddField(
            model_name="price",
            name="security",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.security"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="security",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="a6d1e92e416bd7d712c5f6b1174df4003460678c",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_6b231",
                    table="clearing_security",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="security",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="194356008494b97b6ecc31f6a0a5b6123261d22b",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_f7c07",
                    table="clearing_security",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="service",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="runs", to="clearing.service"
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="service",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="notices", to="clearing.service"
            ),
        ),
        migrations.AddField(
            model_name="marginaccount",
            name="service",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="accounts", to="clearing.service"
            ),
        ),
        migrations.AddField(
            model_name="collateralaccount",
            name="service",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="collateral_accounts", to="clearing.service"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="service",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="19a74a294a6e95a2b125faffa3213e92f331793d",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_eaf1d",
                    table="clearing_service",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="service",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="4ad895ea106d080a6191b66108d6a4a22a3d0fd0",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_41d29",
                    table="clearing_service",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="token",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="tokens", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddIndex(
            model_name="fxrate",
            index=models.Index(fields=["date"], name="clearing_fx_date_71a5f9_idx"),
        ),
        migrations.AddConstraint(
            model_name="fxrate",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)),
                fields=("date", "currency"),
                name="one_current_fx_rate",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fxrate",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="5df03231014e6f8c491dae07d2321d9ad2d24d47",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_5407e",
                    table="clearing_fxrate",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fxrate",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'superseded_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'superseded_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="bb94e8e8f9b23e9271f3481fbd41ac14479345da",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_fdb51",
                    table="clearing_fxrate",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fxrate",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.superseded_by_id IS NOT NULL AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="94380349e87e9c291d860d81584695bae464fa85",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_once_17ee1",
                    table="clearing_fxrate",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="entry",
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
                    models.Q(("automatic", True), ("load__isnull", False)),
                    _connector="OR",
                ),
                name="entry_four_eyes",
            ),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount", 0), _negated=True), name="entry_has_an_amount"
            ),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ("draft", "reviewed", "approved"))),
                fields=("reverses",),
                name="reversed_once",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="f8e3aa60c479a432d8704733cd6aab1d06f622f6",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_b6b5b",
                    table="clearing_entry",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="2f9cb2b2332461717a069ad34864383a2044a199",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_a38b9",
                    table="clearing_entry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="decided_is_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.state NOT IN ('draft', 'reviewed') AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="48215ed3370c4f182ba51d47d0d472ac58fbdf85",
                    operation="UPDATE",
                    pgid="pgtrigger_decided_is_frozen_fc9e4",
                    table="clearing_entry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="terms_are_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'state' - 'makers' - 'reviewed_by_id' - 'reviewed_at' - 'approved_by_id' - 'approved_at' - 'applied' IS DISTINCT FROM to_jsonb(NEW) - 'state' - 'makers' - 'reviewed_by_id' - 'reviewed_at' - 'approved_by_id' - 'approved_at' - 'applied')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="febc84805021c1591f56fd6c62d207596eb060b7",
                    operation="UPDATE",
                    pgid="pgtrigger_terms_are_frozen_dd7b1",
                    table="clearing_entry",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="bankpayment",
            index=models.Index(fields=["bank_account", "date"], name="clearing_ba_bank_ac_715fa0_idx"),
        ),
        migrations.AddConstraint(
            model_name="bankpayment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("entry__isnull", False), ("state__in", ["assigned", "matched"])),
                    models.Q(("entry", None), ("state__in", ["waiting", "dismissed", "split"])),
                    _connector="OR",
                ),
                name="matched_has_its_entry",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankpayment",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="351433a5f7f0b3a241a94ea67838914119f37af0",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_7fb51",
                    table="clearing_bankpayment",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankpayment",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="ce73f5647728e6e57f247cc4454200dbec22ed8a",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_a63d9",
                    table="clearing_bankpayment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankpayment",
            trigger=pgtrigger.compiler.Trigger(
                name="as_the_bank_said",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'seen_in' - 'state' - 'doubt' - 'entry_id' IS DISTINCT FROM to_jsonb(NEW) - 'seen_in' - 'state' - 'doubt' - 'entry_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="4a31b242c6aac3631f1d411f321f6c1c3575a477",
                    operation="UPDATE",
                    pgid="pgtrigger_as_the_bank_said_c6ef8",
                    table="clearing_bankpayment",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="affiliation",
            constraint=models.UniqueConstraint(
                fields=("member", "since"),
                name="one_group_from_a_date",
                nulls_distinct=False,
                violation_error_message="The member already has a group from that date; change that one.",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="affiliation",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="766c18802da45094a73bca32a5471e9ee7bcb9ce",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_fab35",
                    table="clearing_affiliation",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="affiliation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="1216b42551327a6c4a377a5ff52cf34cda76f545",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_b0945",
                    table="clearing_affiliation",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="message",
            constraint=models.UniqueConstraint(
                condition=models.Q(("kind", "call")), fields=("call",), name="called_once"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="message",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="7c1fda97fede5c8746b8743f6e608aba284bc262",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_be08a",
                    table="clearing_message",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="message",
            trigger=pgtrigger.compiler.Trigger(
                name="text_is_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'to' - 'state' - 'attempts' - 'next_attempt_at' - 'last_error' - 'sent_at' IS DISTINCT FROM to_jsonb(NEW) - 'to' - 'state' - 'attempts' - 'next_attempt_at' - 'last_error' - 'sent_at')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="3b2996a81020ca7eaca01476ac3e0f5a4faef6af",
                    operation="UPDATE",
                    pgid="pgtrigger_text_is_frozen_b5605",
                    table="clearing_message",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="message",
            trigger=pgtrigger.compiler.Trigger(
                name="sent_is_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.state = 'sent' AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="7ae4008c9618f5770bd578e9f5df6bdaf553622c",
                    operation="UPDATE",
                    pgid="pgtrigger_sent_is_frozen_4739a",
                    table="clearing_message",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="note",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="dab7f39a07ef9412f3fb7a2a4ca1223562fa8aed",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_ea5ef",
                    table="clearing_note",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="note",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c0a2ddbf3b81c969f853dc4c845a58295aa0e3b4",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_4b125",
                    table="clearing_note",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="posting",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("account__isnull", False), ("book", "member")),
                    models.Q(models.Q(("book", "member"), _negated=True), ("account", None)),
                    _connector="OR",
                ),
                name="member_book_names_the_account",
            ),
        ),
        migrations.AddConstraint(
            model_name="posting",
            constraint=models.UniqueConstraint(fields=("entry", "book", "asset"), name="posted_once"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="posting",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="86439c7763ab148602b027561adc0a9356d98400",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_56291",
                    table="clearing_posting",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="posting",
            trigger=pgtrigger.compiler.Trigger(
                name="balanced",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    constraint="CONSTRAINT",
                    func="\n                    IF (SELECT sum(amount) FROM clearing_posting\n                        WHERE entry_id = NEW.entry_id AND asset = NEW.asset) <> 0 THEN\n                        RAISE EXCEPTION 'The postings of entry % do not balance', NEW.entry_id;\n                    END IF;\n                    IF (SELECT state FROM clearing_entry WHERE id = NEW.entry_id) <> 'approved' THEN\n                        RAISE EXCEPTION 'Entry % is not approved', NEW.entry_id;\n                    END IF;\n                    RETURN NULL;\n                ",
                    hash="dca1e95bc6a7b9c83e3d29f0fd053996a5183f5c",
                    operation="INSERT",
                    pgid="pgtrigger_balanced_062f0",
                    table="clearing_posting",
                    timing="DEFERRABLE INITIALLY DEFERRED",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="reduction",
            constraint=models.CheckConstraint(condition=models.Q(("amount__gt", 0)), name="reduction_above_zero"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="reduction",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="0ac094ba0566846f28bcf914387058167b5e7f71",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_fd489",
                    table="clearing_reduction",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="call",
            index=models.Index(fields=["state", "due_at"], name="clearing_ca_state_5f2cea_idx"),
        ),
        migrations.AddConstraint(
            model_name="call",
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
                name="call_four_eyes",
            ),
        ),
        migrations.AddConstraint(
            model_name="call",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ("draft", "reviewed", "approved"))),
                fields=("account", "kind"),
                name="one_unissued",
            ),
        ),
        migrations.AddConstraint(
            model_name="call",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount", 0), _negated=True), name="call_has_an_amount"
            ),
        ),
        migrations.AddConstraint(
            model_name="call",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("paid__gte", 0),
                    ("reduced__gte", 0),
                    ("reduced__lte", django.db.models.functions.math.Abs("amount")),
                ),
                name="paid_and_reduced_make_sense",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="call",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="e24582f94ab38c4d0f57c2bfe9b0fc50d28b1e61",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_0e6b5",
                    table="clearing_call",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="call",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="a241d6aa71978d7373bbbb262445f817315856d5",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_d1b91",
                    table="clearing_call",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="call",
            trigger=pgtrigger.compiler.Trigger(
                name="issued_is_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.issued_at IS NOT NULL AND to_jsonb(OLD) - 'state' - 'paid' - 'reduced' - 'disputed' IS DISTINCT FROM to_jsonb(NEW) - 'state' - 'paid' - 'reduced' - 'disputed')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="f5e453a00c8a39a9e62f1b6fbdc92afc675bf0bb",
                    operation="UPDATE",
                    pgid="pgtrigger_issued_is_frozen_5b8cd",
                    table="clearing_call",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="call",
            trigger=pgtrigger.compiler.Trigger(
                name="ended_is_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.state IN ('rejected', 'cancelled', 'superseded') AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="737068193912a3634fb578b35212d7a59a7c8976",
                    operation="UPDATE",
                    pgid="pgtrigger_ended_is_frozen_3bbdc",
                    table="clearing_call",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="call",
            trigger=pgtrigger.compiler.Trigger(
                name="new_amount_is_a_draft",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.amount <> NEW.amount AND NEW.state <> 'draft')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="0a3bacf8e87b2f8f200f19a268f64b3544469ced",
                    operation="UPDATE",
                    pgid="pgtrigger_new_amount_is_a_draft_f8efc",
                    table="clearing_call",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="call",
            trigger=pgtrigger.compiler.Trigger(
                name="one_life",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    declare="DECLARE _is_valid_transition BOOLEAN;",
                    func='SELECT CONCAT(OLD."state", \':\', NEW."state") = ANY(\'{draft:reviewed,draft:rejected,draft:cancelled,draft:superseded,reviewed:draft,reviewed:approved,reviewed:rejected,reviewed:cancelled,reviewed:superseded,approved:draft,approved:issued,approved:cancelled,approved:superseded,issued:settled,issued:cancelled,settled:issued}\'::text[]) INTO _is_valid_transition; IF (_is_valid_transition IS FALSE AND OLD."state" IS DISTINCT FROM NEW."state") THEN RAISE EXCEPTION \'pgtrigger: Invalid transition of field "state" from "%" to "%" on table %\', OLD."state", NEW."state", TG_TABLE_NAME; ELSE RETURN NEW; END IF;',
                    hash="f87540294fc2f102a45bc98689f88cd8d9e5f76b",
                    operation="UPDATE",
                    pgid="pgtrigger_one_life_f212b",
                    table="clearing_call",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="alert",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="a0f9accb7e319474364578190aa4f7eed7978437",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_72e67",
                    table="clearing_alert",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="alert",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="4e4abc3e27ebc5e3c525f3e0555b8643b139f502",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_8e5a5",
                    table="clearing_alert",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="price",
            index=models.Index(fields=["security", "date"], name="clearing_pr_securit_7617c7_idx"),
        ),
        migrations.AddConstraint(
            model_name="price",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)),
                fields=("date", "security"),
                name="one_current_price",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="price",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="9d4f74eea6a3400060be56a4b6906c19901c4cc5",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_8190d",
                    table="clearing_price",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="price",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'superseded_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'superseded_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="fe12e4e8b7ad77d961d0e6335b976ee8413635cd",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_63be1",
                    table="clearing_price",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="price",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.superseded_by_id IS NOT NULL AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="3a44280853a45edd77341b7bf81522c948b91075",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_once_70602",
                    table="clearing_price",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="run",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "superseded"), _negated=True),
                fields=("job", "service", "date", "time", "state"),
                name="one_live_run",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="run",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY['basis', 'standing', 'result']::text[]); RETURN NULL;",
                    hash="dc5ea613e5ec4777eac2e42b3e7f0308753b52b8",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_fd40e",
                    table="clearing_run",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="run",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="312c484b6f0a74f5cb6426bab9cd9dfc2b79b6c2",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_fc363",
                    table="clearing_run",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="run",
            trigger=pgtrigger.compiler.Trigger(
                name="result_is_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'state' - 'withheld' IS DISTINCT FROM to_jsonb(NEW) - 'state' - 'withheld')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="84322256ad53f1fe15263def08eb0563b103e2f3",
                    operation="UPDATE",
                    pgid="pgtrigger_result_is_frozen_2c760",
                    table="clearing_run",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="run",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_for_good",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.state = 'superseded' AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="e93fdaff50b1fb32451c8655ad5e3300257da3fd",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_for_good_638f9",
                    table="clearing_run",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="notice",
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
                    ("published", True),
                    _connector="OR",
                ),
                name="notice_four_eyes",
            ),
        ),
        migrations.AddConstraint(
            model_name="notice",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "rejected"), _negated=True),
                fields=("service", "reference"),
                name="one_notice_per_reference",
                violation_error_message="The service already has a notice with that reference.",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="notice",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="d0a181c7eeb979e716a355a99a3a37f568070c65",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_927ff",
                    table="clearing_notice",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="notice",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="17f444195bab075c5fb8553f3589ef3b8379d2a2",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_5415e",
                    table="clearing_notice",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="notice",
            trigger=pgtrigger.compiler.Trigger(
                name="decided_is_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.state IN ('approved', 'rejected') AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="22d895df601d620288a7f0cbb590a1fe3e86ff93",
                    operation="UPDATE",
                    pgid="pgtrigger_decided_is_frozen_dbce8",
                    table="clearing_notice",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="marginaccount",
            constraint=models.CheckConstraint(
                condition=models.Q(("closed__gte", models.F("opened"))),
                name="closed_after_opened",
                violation_error_message="An account cannot close before it opens.",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="marginaccount",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="673bba20e362640f00d6bdf8aec6c9bc84628b50",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_04081",
                    table="clearing_marginaccount",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="marginaccount",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="2700a1259b638aa36dee6352c542dd827a8871bc",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_45849",
                    table="clearing_marginaccount",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="collateralaccount",
            constraint=models.UniqueConstraint(
                condition=models.Q(("purpose", "client"), _negated=True),
                fields=("member", "service", "purpose"),
                name="one_account_per_purpose",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="collateralaccount",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="c6b5ae5ea48779bcec8875ac5d3dddbfe556a5de",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_42664",
                    table="clearing_collateralaccount",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="collateralaccount",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="a7dd2da0ea3116c48cc9b847158b10d64162ec0a",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_b945a",
                    table="clearing_collateralaccount",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="token",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY['digest']::text[]); RETURN NULL;",
                    hash="c3c23bb574975748911e4579bb2b5f2f7f45e3d0",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_5defd",
                    table="clearing_token",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="token",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="7a7d1720e849ff97a7a9e3cf16249d94efe8a1cf",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_b8563",
                    table="clearing_token",
                    when="BEFORE",
                ),
            ),
        ),
    ]
