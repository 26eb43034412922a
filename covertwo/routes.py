from rest_framework.routers import SimpleRouter

from clearing.api import bank, calls, collateral, ledger, loads, notices, records, runs, trail
from defaultfund.api import AdditionalContributions
from margins.api import Scenarios, SessionMoves, WhatIf

router = SimpleRouter()
router.register("services", records.Services)
router.register("members", records.Members)
router.register("group-memberships", records.Affiliations)
router.register("accounts", records.Accounts)
router.register("collateral-accounts", collateral.CollateralAccounts)
router.register("notices", notices.Notices)
for prefix, view in loads.ROUTES.items():
    router.register(prefix, view)
for prefix, other in runs.ROUTES.items():
    router.register(prefix, other)
router.register("session-moves", SessionMoves)
router.register("additional-contributions", AdditionalContributions)
router.register("scenarios", Scenarios)
router.register("what-if", WhatIf, basename="what-if")
router.register("calls", calls.Calls)
router.register("entries", ledger.Entries)
router.register("bank-payments", bank.BankPayments)
router.register("messages", trail.Messages)
router.register("alerts", trail.Alerts)
router.register("changes", trail.Changes)
