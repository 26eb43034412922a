"""Following each bank account's statements from one to the next. What is found is stored, so that holds ask little."""

from collections import defaultdict
from itertools import groupby, pairwise

from django.db.models import Exists, OuterRef

from clearing.feeds.camt import STATEMENT
from clearing.models import BankPayment, BankReport, Sighting
from clearing.operations.banking.names import OwnAccounts
from clearing.rules.money import ZERO


def follow_statements() -> None:
    """Mark the gaps, the statements issued again, and the payments that their day's statement lacks."""
    own, by_account = OwnAccounts(), defaultdict(list)
    for report in BankReport.objects.exclude(closing=None).order_by("date", "page", "pk"):
        by_account[own.identifier(report.bank_account, report.currency), report.currency].append(report)
    names = set(BankReport.objects.values_list("bank_account", flat=True).distinct())
    stated = Sighting.objects.filter(payment=OuterRef("pk"), report__message=STATEMENT, report__replaced=False)
    unstated: set[int] = set()
    for (account, currency), reports in by_account.items():
        _mark(reports, chain := _chain(reports))
        if ended := [each.date for each in chain if each.ends_day]:
            payments = BankPayment.objects.filter(
                ~Exists(stated),
                bank_account__in=[name for name in names if own.identifier(name, currency) == account],
                currency=currency,
                date__range=(reports[0].first_date, max(filter(None, ended))),
            )
            unstated.update(payments.exclude(state=BankPayment.State.SPLIT).values_list("pk", flat=True))
    BankPayment.objects.filter(unstated=True).exclude(pk__in=unstated).update(unstated=False)
    BankPayment.objects.filter(unstated=False, pk__in=unstated).update(unstated=True)


def _chain(reports: list[BankReport]) -> list[BankReport]:
    """Those that stand, in order. Within a day, the balances say which follows which."""
    chain: list[BankReport] = []
    for _, of_day in groupby(reports, lambda report: report.date):
        left = list({(each.statement, each.page, each.opening): each for each in of_day}.values())
        start = len(chain)
        while left:
            following = [each for each in left if chain and each.opening == chain[-1].closing]
            left.remove(report := (following or left)[0])
            if not following:
                chain[start:] = [each for each in chain[start:] if not _issued_again(each, report)]
            chain.append(report)
    return chain


def _issued_again(old: BankReport, new: BankReport) -> bool:
    return old.opening == new.opening or (old.statement, old.page) == (new.statement, new.page)


def _mark(reports: list[BankReport], chain: list[BankReport]) -> None:
    gaps = {chain[0].pk: ZERO}
    gaps |= {new.pk: (new.opening or ZERO) - (old.closing or ZERO) for old, new in pairwise(chain)}
    for report in reports:
        gap, replaced = gaps.get(report.pk, ZERO), report.pk not in gaps
        if (report.gap, report.replaced) != (gap, replaced):
            BankReport.objects.filter(pk=report.pk).update(gap=gap, replaced=replaced)
