from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate


def fully_migrated() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


class ClearingConfig(AppConfig):
    name = "clearing"

    def ready(self) -> None:
        from clearing import registry
        from clearing.feeds import camt, collateral, custody, reference
        from clearing.operations import holds, records
        from clearing.operations.banking import causes, reconciliation, statements
        from clearing.operations.calling import waivers
        from clearing.operations.loading import doubts, stores
        from clearing.operations.loading.feeds import register_feed
        from clearing.operations.running import repayments
        from clearing.operations.settling import openings
        from clearing.operations.standing import doubts as standing
        from clearing.rules.calls import LATE_CALLS
        from clearing.rules.collateral import COLLATERAL
        from clearing.rules.tolerances import TOLERANCES

        register_feed(reference.CALENDARS, stores.save_calendars)
        register_feed(reference.MEMBERS, stores.save_members)
        register_feed(reference.ACCOUNTS, stores.save_accounts)
        register_feed(reference.FX_RATES, stores.save_fx_rates)
        register_feed(collateral.SECURITIES, stores.save_securities)
        register_feed(collateral.PRICES, stores.save_prices)
        register_feed(collateral.OPENING_BALANCES, openings.save_opening_balances)
        register_feed(collateral.OPENING_COLLATERAL, openings.save_opening_collateral)
        register_feed(camt.BANK_STATEMENT, statements.save_bank_statement)
        register_feed(custody.CUSTODY_POSITIONS, reconciliation.save_custody_positions)
        registry.sections |= {section.name: section for section in (COLLATERAL, TOLERANCES, LATE_CALLS)}
        holds.causes.update(doubts.CAUSES | waivers.CAUSES | causes.CAUSES | {standing.STANDING_DATA: standing.CAUSE})
        records.after_change.append(repayments.stop_for_default)
        post_migrate.connect(_install, sender=self)


def _install(**_: Any) -> None:
    from clearing.operations.records import install_services

    if fully_migrated():
        install_services()
