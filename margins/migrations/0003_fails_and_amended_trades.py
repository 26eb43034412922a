import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0007_holds_grants_banks_and_bonds"),
        ("margins", "0002_uncompressed_losses"),
    ]

    operations = [
        migrations.CreateModel(
            name="NoFails",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
            ],
            options={
                "verbose_name": "day with no fails",
                "verbose_name_plural": "days with no fails",
            },
        ),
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
            model_name="initialmargin",
            index=models.Index(fields=["account", "date"], name="margins_ini_account_bd5a16_idx"),
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(
                condition=models.Q(("applies_from__isnull", False)), fields=["applies_from"], name="trades_amended"
            ),
        ),
        migrations.AddField(
            model_name="nofails",
            name="load",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"),
        ),
        migrations.AddField(
            model_name="nofails",
            name="service",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.service"
            ),
        ),
        migrations.AddField(
            model_name="nofails",
            name="superseded_by",
            field=models.ForeignKey(
                blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"
            ),
        ),
        migrations.AddConstraint(
            model_name="nofails",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)),
                fields=("date", "service"),
                name="one_current_no_fails",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="nofails",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="f165e84771cf52f2c5e6990756b3ff8e6c295210",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_34c29",
                    table="margins_nofails",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="nofails",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'superseded_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'superseded_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="f0feaa0abef20e148efcd5483621eef0d644c2cb",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_06444",
                    table="margins_nofails",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="nofails",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.superseded_by_id IS NOT NULL AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="2163d75c312c59d5d98e16811e20a9e9f3b3050e",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_once_73b36",
                    table="margins_nofails",
                    when="BEFORE",
                ),
            ),
        ),
    ]
