"""The fund's results, read across runs."""

from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal

from clearing.models import CollateralAccount, Run, Service
from clearing.operations.valuing.requirements import Reading, Required
from clearing.rules.money import ZERO
from clearing.rules.moves import Move
from defaultfund.operations.contributions import fund_accounts, in_force, month_ends
from defaultfund.operations.fund_check import FUND_CHECK
from defaultfund.rules.moves import contribution_move


class Contributions(Reading):
    def governing(self, service: Service, day: date) -> Run | None:
        return in_force(service, day)

    def required(self, run: Run) -> Required:
        contributions = (run.result or {})["contributions"]
        funds = fund_accounts(run.service).filter(member__code__in=contributions)
        return {fund.code: Decimal(contributions[fund.member.code]) for fund in funds}

    def previous(self, run: Run) -> Run | None:
        return month_ends(run.service).filter(date__lt=run.date).first()

    def moves(self, before: Run, after: Run, codes: Collection[str] | None) -> Iterable[Move]:
        old, new = before.result or {}, after.result or {}
        funds = fund_accounts(after.service).filter(member__code__in=[*old["contributions"], *new["contributions"]])
        for fund in funds if codes is None else funds.filter(code__in=codes):
            yield contribution_move(fund.code, fund.member.code, old, new)


class AdditionalMargins(Reading):
    def governing(self, service: Service, day: date) -> Run | None:
        return Run.objects.results(service, FUND_CHECK).filter(date__lte=day).defer("basis", "result").first()

    def required(self, run: Run) -> Required:
        amounts = (run.result or {})["additional_margin"]
        accounts = run.service.collateral_accounts.filter(purpose=CollateralAccount.Purpose.ADDITIONAL_MARGIN)
        return {
            code: Decimal(amounts.get(member, ZERO)) for code, member in accounts.values_list("code", "member__code")
        }
