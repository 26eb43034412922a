import django.contrib.postgres.fields
import django.db.models.deletion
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
        migrations.AddField(
            model_name="load",
            name="makers",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(), blank=True, default=list, size=None
            ),
        ),
        migrations.AlterField(
            model_name="load",
            name="warnings",
            field=models.JSONField(
                blank=True, default=list, help_text="Figures that are far from their previous value."
            ),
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
                (
                    "lifted_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="holds",
                        to="clearing.member",
                    ),
                ),
                (
                    "service",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="holds",
                        to="clearing.service",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["cause", "key"], name="clearing_ho_cause_3470a3_idx")],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state", "open")), fields=("cause", "key"), name="one_open_hold"
                    ),
                    models.CheckConstraint(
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
                ],
            },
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
    ]
