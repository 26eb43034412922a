import django.contrib.postgres.fields
import django.db.models.deletion
import django.db.models.lookups
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import clearing.clock


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0008_doubts"),
    ]

    operations = [
        migrations.CreateModel(
            name="Grant",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("user", "New user"),
                            ("role", "Role"),
                            ("reactivation", "Reactivation"),
                            ("password", "Password"),
                            ("identity", "Single sign-on"),
                            ("second-factor", "Second factor reset"),
                            ("token", "Token"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "detail",
                    models.TextField(
                        blank=True, help_text="The role, a new user's roles, or the single sign-on subject."
                    ),
                ),
                ("granted_at", models.DateTimeField(default=clearing.clock.now, verbose_name="granted")),
                ("makers", django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), size=None)),
                (
                    "state",
                    models.CharField(
                        choices=[("waiting", "Waiting"), ("confirmed", "Confirmed"), ("ended", "Ended")],
                        default="waiting",
                        max_length=12,
                    ),
                ),
                ("closed_at", models.DateTimeField(blank=True, null=True, verbose_name="confirmed or ended")),
                (
                    "confirmed_by",
                    models.ForeignKey(
                        blank=True,
                        help_text="Nobody, if a command confirmed it.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "granted_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "token",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="grant",
                        to="clearing.token",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="grants", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("confirmed_by", None),
                            models.Q(
                                models.Q(("confirmed_by", models.F("user")), _negated=True),
                                django.db.models.lookups.IsNull(
                                    models.Func(
                                        models.F("makers"),
                                        models.F("confirmed_by"),
                                        function="array_position",
                                        output_field=models.IntegerField(),
                                    ),
                                    True,
                                ),
                            ),
                            _connector="OR",
                        ),
                        name="confirmed_by_another",
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="grant",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[]::text[]); RETURN NULL;",
                    hash="1539bd60890994b5dbfbe6a807b6234634a5a032",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_b7a79",
                    table="clearing_grant",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="grant",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="df5ca786d94848de05aec8ab7fa2abfc6b1a5e1a",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_252e2",
                    table="clearing_grant",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="grant",
            trigger=pgtrigger.compiler.Trigger(
                name="closed_is_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.state <> 'waiting' AND to_jsonb(OLD) IS DISTINCT FROM to_jsonb(NEW))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="8803d76c3ae55f4bdc0992bf0a8d07b1a486595a",
                    operation="UPDATE",
                    pgid="pgtrigger_closed_is_frozen_a5a2f",
                    table="clearing_grant",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="grant",
            trigger=pgtrigger.compiler.Trigger(
                name="terms_are_frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (true AND to_jsonb(OLD) - 'state' - 'closed_at' - 'confirmed_by_id' IS DISTINCT FROM to_jsonb(NEW) - 'state' - 'closed_at' - 'confirmed_by_id')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="3aa2ef7ab501a029903e1ac083a98d267788e434",
                    operation="UPDATE",
                    pgid="pgtrigger_terms_are_frozen_2d720",
                    table="clearing_grant",
                    when="BEFORE",
                ),
            ),
        ),
    ]
