from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate

from clearing.apps import fully_migrated


class DefaultFundConfig(AppConfig):
    name = "defaultfund"
    verbose_name = "Default fund"

    def ready(self) -> None:
        from clearing import registry
        from clearing.models import CollateralAccount
        from clearing.operations.holds import causes
        from clearing.operations.loading.feeds import register_feed
        from clearing.operations.running.jobs import jobs
        from clearing.operations.valuing import requirements
        from clearing.operations.valuing.purposes import Purpose, purposes
        from clearing.rules.money import EUR
        from defaultfund.feeds import ICS_MARGINS
        from defaultfund.operations import (
            additional_contributions,
            admissions,
            contributions,
            doubts,
            fund_check,
            inputs,
            month_end,
            readings,
        )
        from defaultfund.rules.parameters import FUND

        register_feed(ICS_MARGINS, inputs.save_ics_margins)
        registry.sections[FUND.name] = FUND
        causes.update(doubts.CAUSES)
        jobs[contributions.MONTH_END] = month_end.MonthEnd()
        jobs[fund_check.FUND_CHECK] = fund_check.FundCheck()
        requirements.readings[contributions.MONTH_END] = readings.Contributions()
        requirements.readings[fund_check.FUND_CHECK] = readings.AdditionalMargins()
        registry.call_kinds |= (
            contributions.KINDS | admissions.KINDS | fund_check.KINDS | additional_contributions.KINDS
        )
        purpose = CollateralAccount.Purpose
        purposes |= {
            purpose.FUND: Purpose((contributions.MONTH_END,), currencies=contributions.eligible_currencies),
            purpose.ADDITIONAL_MARGIN: Purpose((fund_check.FUND_CHECK,), currencies=lambda *_: [EUR]),
            purpose.ADDITIONAL_CONTRIBUTION: Purpose(
                requirement=additional_contributions.requirement_in, currencies=lambda *_: [EUR]
            ),
        }
        post_migrate.connect(_install, sender=self)


def _install(**_: Any) -> None:
    from clearing.operations.notices import install_published
    from defaultfund.rules.published import PUBLISHED

    if fully_migrated():
        for service, notice in PUBLISHED.items():
            install_published(service, notice.title, notice.terms)
