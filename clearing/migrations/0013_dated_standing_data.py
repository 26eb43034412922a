import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0012_mappings_for_downloads"),
    ]

    operations = [
        migrations.AlterField(
            model_name="message",
            name="to",
            field=models.TextField(
                blank=True, help_text="Two addresses, while a change from one to the other is under a hold."
            ),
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
                (
                    "account",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="dated_values",
                        to="clearing.marginaccount",
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="dated_values",
                        to="clearing.security",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(condition=models.Q(("waiting", True)), fields=["since"], name="dated_values_waiting")
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("account", None), ("security", None), _connector="XOR"),
                        name="value_of_one_record",
                    ),
                    models.UniqueConstraint(
                        fields=("account", "security", "field", "since"),
                        name="one_value_from_a_date",
                        nulls_distinct=False,
                    ),
                ],
            },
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
    ]
