from rest_framework.routers import SimpleRouter

from clearing.api import calls, grants, holds, notices, records, trail, users
from clearing.api.banking import accounts, bank, reconciliation
from clearing.api.loading import figures, loads
from clearing.api.running import moves, runs
from clearing.api.sending import documents, webhooks
from clearing.api.settling import collateral, ledger
from clearing.models import CustodyPosition, FxRate, Price
from defaultfund.api import AdditionalContributions, Forecasts, Impacts
from defaultfund.models import IcsMargin
from margins.api import FIGURES, Scenarios, SessionMoves, WhatIf

router = SimpleRouter()
router.register("services", records.Services)
router.register("members", records.Members)
router.register("group-memberships", records.Affiliations)
router.register("accounts", records.Accounts)
router.register("collateral-accounts", collateral.CollateralAccounts)
router.register("notices", notices.Notices)
router.register("loads", loads.Loads)
router.register("mappings", loads.Mappings)
router.register("runs", runs.Runs)
router.register("session-moves", SessionMoves)
router.register("additional-contributions", AdditionalContributions)
router.register("scenarios", Scenarios)
router.register("what-if", WhatIf, basename="what-if")
router.register("calls", calls.Calls)
router.register("holds", holds.Holds)
router.register("entries", ledger.Entries)
router.register("bank-payments", bank.BankPayments)
router.register("bank-decisions", bank.BankDecisions)
router.register("bank-accounts", accounts.BankAccounts)
router.register("reconciliation", reconciliation.Reconciliation, basename="reconciliation")
router.register("messages", trail.Messages)
router.register("alerts", trail.Alerts)
router.register("changes", trail.Changes)
router.register("moves", moves.Moves, basename="move")
router.register("forecasts", Forecasts, basename="forecast")
router.register("impacts", Impacts, basename="impact")
router.register("documents", documents.Documents)
router.register("users", users.Users)
router.register("tokens", users.Tokens)
router.register("grants", grants.Grants)
router.register("webhooks", webhooks.Webhooks)
router.register("deliveries", webhooks.Deliveries)
router.register("securities", figures.Securities)
for name, model in {"prices": Price, "fx-rates": FxRate, "ics-margins": IcsMargin, "custody": CustodyPosition}.items():
    router.register(f"figures/{name}", figures.figures_of(model))
for name, collection in FIGURES.items():
    router.register(f"figures/{name}", collection)
