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
            model_name="stressloss",
            index=models.Index(fields=["date"], name="margins_str_date_48df0b_idx"),
        ),
        migrations.AddConstraint(
            model_name="stressloss",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)), fields=("date", "account"), name="one_current_stress_loss"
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
    ]
