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
            name="IcsMargin",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("amount", models.DecimalField(decimal_places=20, max_digits=33)),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.load"
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.member"
                    ),
                ),
                (
                    "service",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.service"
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
                "verbose_name": "ICS margin",
                "indexes": [models.Index(fields=["date"], name="defaultfund_date_af12c0_idx")],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("superseded_by", None)),
                        fields=("date", "member", "service"),
                        name="one_current_ics_margin",
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="icsmargin",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="986dac5fdd172a60a5b35575e82843eb46af13c5",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_db166",
                    table="defaultfund_icsmargin",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="icsmargin",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'superseded_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'superseded_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="3117896cf477b9d9d78e734741b5d04f613b2c16",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_3d03d",
                    table="defaultfund_icsmargin",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="icsmargin",
            trigger=pgtrigger.compiler.Trigger(
                name="superseded_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.superseded_by_id IS NOT NULL AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="aaeb7ae62aec205644c42bb7483f7a2fae9a7564",
                    operation="UPDATE",
                    pgid="pgtrigger_superseded_once_d406b",
                    table="defaultfund_icsmargin",
                    when="BEFORE",
                ),
            ),
        ),
    ]
