import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("clearing", "0001_initial"),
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
