import django.contrib.postgres.fields
import django.db.models.deletion
import django.db.models.lookups
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import clearing.clock


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("clearing", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ScenarioList",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("codes", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="SessionMove",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("planned", models.TimeField(verbose_name="notice's time")),
                ("time", models.TimeField(verbose_name="moved to")),
            ],
            options={
                "verbose_name": "moved session",
                "verbose_name_plural": "intraday sessions",
            },
        ),
        migrations.CreateModel(
            name="SpanFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("time", models.TimeField(blank=True, null=True)),
                ("organisation", models.TextField()),
                ("summary", models.TextField()),
                ("packed", models.BinaryField()),
            ],
            options={
                "verbose_name": "SPAN file",
            },
        ),
        migrations.CreateModel(
            name="StressLoss",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("currency", models.CharField(max_length=3)),
                ("cents", models.BinaryField()),
                ("fine", models.JSONField(blank=True, default=dict)),
            ],
            options={
                "verbose_name_plural": "stress losses",
            },
        ),
        migrations.CreateModel(
            name="Trade",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("code", models.CharField(max_length=64, verbose_name="trade")),
                ("feed", models.CharField(max_length=40)),
                ("last_date", models.DateField(db_index=True, verbose_name="last leg")),
                ("terms", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="TradeEvent",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("trade", models.CharField(max_length=64)),
                ("leg", models.CharField(blank=True, max_length=8)),
            ],
            options={
                "verbose_name": "fail or settlement",
                "verbose_name_plural": "fails and settlements",
            },
        ),
        migrations.CreateModel(
            name="VariationLoss",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("currency", models.CharField(max_length=3)),
                ("amount", models.DecimalField(decimal_places=20, max_digits=33)),
            ],
            options={
                "verbose_name_plural": "variation losses",
            },
        ),
        migrations.CreateModel(
            name="Components",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("currency", models.CharField(max_length=3)),
                ("time", models.TimeField(blank=True, null=True)),
                ("configuration", models.CharField(max_length=8)),
                ("book", models.CharField(max_length=8)),
                ("terms", models.JSONField()),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.marginaccount"
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"
                    ),
                ),
                (
                    "superseded_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clearing.load",
                    ),
                ),
            ],
            options={
                "verbose_name": "margin components",
                "verbose_name_plural": "margin components",
            },
        ),
        migrations.CreateModel(
            name="InitialMargin",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("currency", models.CharField(max_length=3)),
                ("amount", models.DecimalField(decimal_places=20, max_digits=33)),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.marginaccount"
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"
                    ),
                ),
                (
                    "superseded_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clearing.load",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="MarketRow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("name", models.CharField(max_length=64)),
                ("rates", models.JSONField()),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"
                    ),
                ),
                (
                    "superseded_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clearing.load",
                    ),
                ),
            ],
            options={
                "verbose_name": "curve or overnight rate",
                "verbose_name_plural": "curves and overnight rates",
            },
        ),
        migrations.CreateModel(
            name="Positions",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("time", models.TimeField(blank=True, null=True)),
                ("feed", models.CharField(max_length=40)),
                ("rows", models.JSONField()),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.marginaccount"
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"
                    ),
                ),
                (
                    "superseded_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clearing.load",
                    ),
                ),
            ],
            options={
                "verbose_name": "positions",
                "verbose_name_plural": "positions",
            },
        ),
        migrations.CreateModel(
            name="Requirement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("currency", models.CharField(max_length=3)),
                ("time", models.TimeField(blank=True, null=True)),
                ("total_margin", models.DecimalField(decimal_places=20, max_digits=33)),
                ("initial_margin", models.DecimalField(blank=True, decimal_places=20, max_digits=33, null=True)),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.marginaccount"
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"
                    ),
                ),
                (
                    "superseded_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clearing.load",
                    ),
                ),
            ],
            options={
                "verbose_name": "margin requirement",
            },
        ),
        migrations.CreateModel(
            name="Scenario",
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
                ("code", models.CharField(max_length=100)),
                ("description", models.CharField(blank=True, max_length=200)),
                ("effective_date", models.DateField()),
                ("shocks", models.JSONField(blank=True)),
                ("first_date", models.DateField(blank=True, help_text="A historical scenario's two dates.", null=True)),
                ("last_date", models.DateField(blank=True, null=True)),
                (
                    "approved_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clearing.load",
                    ),
                ),
                (
                    "reviewed_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "stress scenario",
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="scenariolist",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="bbfae4e3c766a0da2b0e6b87cb04f2efdf539ffe",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_520bb",
                    table="margins_scenariolist",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="sessionmove",
            name="service",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.service"
            ),
        ),
        migrations.AddField(
            model_name="spanfile",
            name="load",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"),
        ),
        migrations.AddField(
            model_name="spanfile",
            name="superseded_by",
            field=models.ForeignKey(
                blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"
            ),
        ),
        migrations.AddField(
            model_name="stressloss",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.marginaccount"
            ),
        ),
        migrations.AddField(
            model_name="stressloss",
            name="load",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"),
        ),
        migrations.AddField(
            model_name="stressloss",
            name="scenarios",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="margins.scenariolist"
            ),
        ),
        migrations.AddField(
            model_name="stressloss",
            name="superseded_by",
            field=models.ForeignKey(
                blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"
            ),
        ),
        migrations.AddField(
            model_name="trade",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.marginaccount"
            ),
        ),
        migrations.AddField(
            model_name="trade",
            name="load",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"),
        ),
        migrations.AddField(
            model_name="trade",
            name="superseded_by",
            field=models.ForeignKey(
                blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"
            ),
        ),
        migrations.AddField(
            model_name="tradeevent",
            name="load",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"),
        ),
        migrations.AddField(
            model_name="tradeevent",
            name="service",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.service"
            ),
        ),
        migrations.AddField(
            model_name="tradeevent",
            name="superseded_by",
            field=models.ForeignKey(
                blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"
            ),
        ),
        migrations.AddField(
            model_name="variationloss",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.marginaccount"
            ),
        ),
        migrations.AddField(
            model_name="variationloss",
            name="load",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"),
        ),
        migrations.AddField(
            model_name="variationloss",
            name="superseded_by",
            field=models.ForeignKey(
                blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"
            ),
        ),
        migrations.AddIndex(
            model_name="components",
            index=models.Index(fields=["date"], name="margins_com_date_54aa37_idx"),
        ),
        migrations.AddConstraint(
            model_name="components",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)),
                fields=("date", "time", "account", "configuration", "book"),
                name="one_current_components",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="components",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="ca13f806d9dac0248c9d90be6ebc43d537c8377d",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_303e4",
                    table="margins_components",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="components",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'superseded_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'superseded_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="ea3efc127de43bd4457e787edca82cb6eec1d9a0",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_a27f0",
                    table="margins_components",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="components",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.superseded_by_id IS NOT NULL AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="83b523ef2884ca746110394d684625f663f39d44",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_once_7f13c",
                    table="margins_components",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="initialmargin",
            index=models.Index(fields=["date"], name="margins_ini_date_f038f8_idx"),
        ),
        migrations.AddConstraint(
            model_name="initialmargin",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)),
                fields=("date", "account"),
                name="one_current_initial_margin",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="initialmargin",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="d21d562775b681f1603b411cda2e3a22a16ac621",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_150b5",
                    table="margins_initialmargin",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="initialmargin",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'superseded_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'superseded_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="238252c4c6d67d410f329cc95d3537c291e94ae0",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_9c52c",
                    table="margins_initialmargin",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="initialmargin",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.superseded_by_id IS NOT NULL AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="9b0dbe03fb113089491af0bb399d46c0af98dfc4",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_once_63bdc",
                    table="margins_initialmargin",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="marketrow",
            index=models.Index(fields=["name", "date"], name="margins_mar_name_4542e1_idx"),
        ),
        migrations.AddConstraint(
            model_name="marketrow",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)),
                fields=("date", "name"),
                name="one_current_market_row",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="marketrow",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="4ef8bba554c7ba321ac100478085d5300d006d43",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_3d1f5",
                    table="margins_marketrow",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="marketrow",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'superseded_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'superseded_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="14b4aa7e492eaa581293abd8dd36839d2617666f",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_b8e45",
                    table="margins_marketrow",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="marketrow",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.superseded_by_id IS NOT NULL AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="39e7ad9ca2f9b617b66e318576787f88a6bef7e3",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_once_0e348",
                    table="margins_marketrow",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="positions",
            index=models.Index(fields=["date"], name="margins_pos_date_5584d6_idx"),
        ),
        migrations.AddConstraint(
            model_name="positions",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)),
                fields=("date", "time", "account", "feed"),
                name="one_current_positions",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="positions",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="b49d369c17eb8100ef0370bdc5c232d579038701",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_ef61f",
                    table="margins_positions",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="positions",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'superseded_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'superseded_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="3b70912df9036c8b517456dd9760c85747d219f0",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_2a4ee",
                    table="margins_positions",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="positions",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.superseded_by_id IS NOT NULL AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="9ce24f8b1f9f709912285b0c4c990e736577428c",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_once_7bd9f",
                    table="margins_positions",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="requirement",
            index=models.Index(fields=["date"], name="margins_req_date_d5aa3a_idx"),
        ),
        migrations.AddConstraint(
            model_name="requirement",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)),
                fields=("date", "time", "account"),
                name="one_current_requirement",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="requirement",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="4a70a9fddf79314924e9142caf6b97a59fac5cfa",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_39473",
                    table="margins_requirement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="requirement",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'superseded_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'superseded_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="7804cfa2e3c66fd54c9241f6c8b7fdaddf2b26f4",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_b4afe",
                    table="margins_requirement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="requirement",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.superseded_by_id IS NOT NULL AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="1f23fd2e884df8e24ab6655ba8bc1168d9c2f278",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_once_20bba",
                    table="margins_requirement",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="scenario",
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
                name="scenario_four_eyes",
            ),
        ),
        migrations.AddConstraint(
            model_name="scenario",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ("draft", "reviewed"))), fields=("code",), name="one_version_waiting"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="scenario",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="42efcb7d7ea11ae84e34e613a1cd5563737a9c10",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_5a2dc",
                    table="margins_scenario",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="scenario",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="6d44f79dc896d878c257cc8bae3da1014b71fc5f",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_56202",
                    table="margins_scenario",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="scenario",
            trigger=pgtrigger.compiler.Trigger(
                name="decided_is_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.state NOT IN ('draft', 'reviewed') AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="b5b4bcb668f1cb789909d4ca173e1b2128948637",
                    operation="UPDATE",
                    pgid="pgtrigger_decided_is_frozen_15a42",
                    table="margins_scenario",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="scenario",
            trigger=pgtrigger.compiler.Trigger(
                name="terms_are_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'state' - 'makers' - 'reviewed_by_id' - 'reviewed_at' - 'approved_by_id' - 'approved_at' IS DISTINCT FROM to_jsonb(NEW) - 'state' - 'makers' - 'reviewed_by_id' - 'reviewed_at' - 'approved_by_id' - 'approved_at')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="8d4a9ef5d977989fe3e2d7674b3fab9a1eb3cf86",
                    operation="UPDATE",
                    pgid="pgtrigger_terms_are_frozen_4658c",
                    table="margins_scenario",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="sessionmove",
            constraint=models.UniqueConstraint(fields=("service", "date", "planned"), name="one_move_per_session"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sessionmove",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="deeabe5a744b3607514fd47e6ed1cb07cb536165",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_e6b6a",
                    table="margins_sessionmove",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sessionmove",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="a7a11a4bbdefa9e5e38438464090d82e305eeff8",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_9a873",
                    table="margins_sessionmove",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="spanfile",
            index=models.Index(fields=["date"], name="margins_spa_date_02f740_idx"),
        ),
        migrations.AddConstraint(
            model_name="spanfile",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)),
                fields=("date", "time", "organisation"),
                name="one_current_span_file",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="spanfile",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="7dadb0b538e45ed008e1576b7bf2e356ab0681de",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_ff710",
                    table="margins_spanfile",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="spanfile",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'superseded_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'superseded_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="90f879530378f80680d202ddd2fa3a6bfe4d62c2",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_a7153",
                    table="margins_spanfile",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="spanfile",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.superseded_by_id IS NOT NULL AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="48b91f5994546a5dbc2d04b7056ed41ff7cc7ab4",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_once_7d83c",
                    table="margins_spanfile",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="stressloss",
            index=models.Index(fields=["date"], name="margins_str_date_48df0b_idx"),
        ),
        migrations.AddConstraint(
            model_name="stressloss",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)),
                fields=("date", "account"),
                name="one_current_stress_loss",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="stressloss",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="6bb03446cc158a971417a458fc32d9952fc5ea0b",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_1a7f6",
                    table="margins_stressloss",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="stressloss",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'superseded_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'superseded_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="857a0eda1a7a8bdadb8bc457d94b38fef2176818",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_1537b",
                    table="margins_stressloss",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="stressloss",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.superseded_by_id IS NOT NULL AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="b55dcda40d18396526afba2ea32bf485e8b2eacc",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_once_9a1ad",
                    table="margins_stressloss",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(fields=["date"], name="margins_tra_date_58f7b3_idx"),
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(fields=["code"], name="margins_tra_code_718d0a_idx"),
        ),
        migrations.AddConstraint(
            model_name="trade",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)), fields=("code",), name="one_current_trade"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="trade",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="172b1809676e4040e2a1ead55737de94eefd8441",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_9e23a",
                    table="margins_trade",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="trade",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'superseded_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'superseded_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="8146c39379e79cd4c7c7732c93055f023939d7f4",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_b56f7",
                    table="margins_trade",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="trade",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.superseded_by_id IS NOT NULL AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="49ab0bc7ef796ac37ef059fd90bd3882ead15117",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_once_41769",
                    table="margins_trade",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="tradeevent",
            index=models.Index(fields=["date"], name="margins_tra_date_7facfa_idx"),
        ),
        migrations.AddConstraint(
            model_name="tradeevent",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)),
                fields=("date", "trade", "leg"),
                name="one_current_trade_event",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="tradeevent",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="e275846a0b0acb7e89378bad17977b9e83080f8e",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_08665",
                    table="margins_tradeevent",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="tradeevent",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'superseded_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'superseded_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="a7d24cac247433f445dbb2f2f4890ad0bfa2a347",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_3436a",
                    table="margins_tradeevent",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="tradeevent",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.superseded_by_id IS NOT NULL AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="2d7ea25e203153d2fc1990f5b9f095efb6703cef",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_once_31364",
                    table="margins_tradeevent",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="variationloss",
            index=models.Index(fields=["date"], name="margins_var_date_6ac327_idx"),
        ),
        migrations.AddConstraint(
            model_name="variationloss",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)),
                fields=("date", "account"),
                name="one_current_variation_loss",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="variationloss",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="adc4a35aef3657b92c087d86914113afd2b9d65d",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_e190d",
                    table="margins_variationloss",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="variationloss",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'superseded_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'superseded_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="7dceedc865b17346a50adba16f15eefb2f2555ed",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_abdd4",
                    table="margins_variationloss",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="variationloss",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.superseded_by_id IS NOT NULL AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="01bf3aa131c231c8477cbcc8a0beba7854818792",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_once_6cefb",
                    table="margins_variationloss",
                    when="BEFORE",
                ),
            ),
        ),
    ]
