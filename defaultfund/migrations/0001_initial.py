import django.db.models.deletion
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
            name="AdditionalContribution",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("total", models.DecimalField(decimal_places=2, max_digits=20)),
                (
                    "uncalled",
                    models.DecimalField(
                        decimal_places=2, help_text="What the members' caps left uncalled.", max_digits=20
                    ),
                ),
                ("faster", models.BooleanField(verbose_name="after competitive bidding")),
                ("defaulters", models.JSONField(blank=True, default=list)),
                ("shares", models.JSONField()),
                ("reason", models.TextField()),
                ("entered_at", models.DateTimeField(default=clearing.clock.now)),
                ("calls", models.ManyToManyField(related_name="+", to="clearing.call")),
                (
                    "entered_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "month_end",
                    models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.run"),
                ),
            ],
        ),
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
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="additionalcontribution",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY['shares']::text[]); RETURN NULL;",
                    hash="fbc919d4022fbb3b34e922d74f7e7ba4c6f0bd4c",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_28dbb",
                    table="defaultfund_additionalcontribution",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="additionalcontribution",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="ea9d3db80c3030136065215f95e5ec154e75a0c2",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_5d5ed",
                    table="defaultfund_additionalcontribution",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="icsmargin",
            index=models.Index(fields=["date"], name="defaultfund_date_af12c0_idx"),
        ),
        migrations.AddConstraint(
            model_name="icsmargin",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_by", None)),
                fields=("date", "member", "service"),
                name="one_current_ics_margin",
                nulls_distinct=False,
            ),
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
