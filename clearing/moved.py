"""Where released modules and names live now. The old paths still import, with a DeprecationWarning."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pkgutil import resolve_name
from types import FrameType, ModuleType
from typing import Any

# A module's new path; or after a colon, that of one name which did not go with its module.
MOVED = {
    "clearing.admin.bank": "clearing.admin.banking.bank",
    "clearing.admin.call_steps": "clearing.admin.calling.call_steps",
    "clearing.admin.calls": "clearing.admin.calling.calls",
    "clearing.admin.collateral": "clearing.admin.settling.collateral",
    "clearing.admin.documents": "clearing.admin.sending.documents",
    "clearing.admin.file_fields": "clearing.admin.loading.file_fields",
    "clearing.admin.ledger": "clearing.admin.settling.ledger",
    "clearing.admin.loads": "clearing.admin.loading.loads",
    "clearing.admin.upload": "clearing.admin.loading.upload",
    "clearing.admin.webhooks": "clearing.admin.sending.webhooks",
    "clearing.api.bank": "clearing.api.banking.bank",
    "clearing.api.collateral": "clearing.api.settling.collateral",
    "clearing.api.documents": "clearing.api.sending.documents",
    "clearing.api.figures": "clearing.api.loading.figures",
    "clearing.api.ledger": "clearing.api.settling.ledger",
    "clearing.api.loads": "clearing.api.loading.loads",
    "clearing.api.moves": "clearing.api.running.moves",
    "clearing.api.runs": "clearing.api.running.runs",
    "clearing.api.webhooks": "clearing.api.sending.webhooks",
    "clearing.feeds.archive": "clearing.bundles.archive",
    "clearing.feeds.batch": "clearing.reading.batch",
    "clearing.feeds.bulk": "clearing.reading.files.bulk",
    "clearing.feeds.bundle": "clearing.bundles.contents",
    "clearing.feeds.cells": "clearing.reading.cells",
    "clearing.feeds.dates": "clearing.reading.notation.dates",
    "clearing.feeds.decimals": "clearing.reading.notation.decimals",
    "clearing.feeds.delimited": "clearing.reading.files.delimited",
    "clearing.feeds.documents": "clearing.reading.files.xml",
    "clearing.feeds.formats": "clearing.reading.formats",
    "clearing.feeds.grids": "clearing.reading.grids",
    "clearing.feeds.headers": "clearing.reading.headers",
    "clearing.feeds.layout": "clearing.reading.layout",
    "clearing.feeds.layout:ACCOUNT": "clearing.feeds.columns:ACCOUNT",
    "clearing.feeds.layout:CURRENCY": "clearing.feeds.columns:CURRENCY",
    "clearing.feeds.layout:DATE": "clearing.feeds.columns:DATE",
    "clearing.feeds.layout:MEMBER": "clearing.feeds.columns:MEMBER",
    "clearing.feeds.layout:SERVICE": "clearing.feeds.columns:SERVICE",
    "clearing.feeds.numbers": "clearing.reading.notation.numbers",
    "clearing.feeds.reader": "clearing.reading.reader",
    "clearing.feeds.sheets": "clearing.reading.files.sheets",
    "clearing.feeds.sources": "clearing.reading.files.sources",
    "clearing.feeds.spellings": "clearing.reading.spellings",
    "clearing.feeds.stated": "clearing.reading.stated",
    "clearing.feeds.workbook": "clearing.reading.files.workbook",
    "clearing.models.alerts": "clearing.models.calling.alerts",
    "clearing.models.audit": "clearing.models.trail",
    "clearing.models.bank": "clearing.models.banking.bank",
    "clearing.models.calls": "clearing.models.calling.calls",
    "clearing.models.documents": "clearing.models.sending.documents",
    "clearing.models.jumps": "clearing.models.loading.jumps",
    "clearing.models.ledger": "clearing.models.settling.ledger",
    "clearing.models.loads": "clearing.models.loading.loads",
    "clearing.models.mappings": "clearing.models.loading.mappings",
    "clearing.models.outbox": "clearing.models.sending.outbox",
    "clearing.models.runs": "clearing.models.running.runs",
    "clearing.models.unfinished": "clearing.models.running.unfinished",
    "clearing.models.webhooks": "clearing.models.sending.webhooks",
    "clearing.operations.advices": "clearing.operations.sending.advices",
    "clearing.operations.audit": "clearing.operations.checking.audit",
    "clearing.operations.calls": "clearing.operations.calling.calls",
    "clearing.operations.collateral": "clearing.operations.settling.collateral",
    "clearing.operations.disclosure": "clearing.operations.reporting.member_figures",
    "clearing.operations.drafts": "clearing.operations.running.drafts",
    "clearing.operations.evidence": "clearing.operations.running.evidence",
    "clearing.operations.fan_out": "clearing.operations.running.fan_out",
    "clearing.operations.issuing": "clearing.operations.calling.issuing",
    "clearing.operations.jump_warnings": "clearing.operations.running.jump_warnings",
    "clearing.operations.jumps": "clearing.operations.loading.jumps",
    "clearing.operations.ledger": "clearing.operations.settling.ledger",
    "clearing.operations.ledger_checks": "clearing.operations.checking.ledger_checks",
    "clearing.operations.loads": "clearing.operations.loading.loads",
    "clearing.operations.mappings": "clearing.operations.loading.mappings",
    "clearing.operations.matching": "clearing.operations.banking.matching",
    "clearing.operations.notes": "clearing.operations.calling.notes",
    "clearing.operations.openings": "clearing.operations.settling.openings",
    "clearing.operations.outbox": "clearing.operations.sending.outbox",
    "clearing.operations.payments": "clearing.operations.settling.payments",
    "clearing.operations.payouts": "clearing.operations.valuing.payouts",
    "clearing.operations.positions": "clearing.operations.valuing.holdings",
    "clearing.operations.positions:current_positions": "clearing.operations.valuing.holdings:current_balances",
    "clearing.operations.positions:positions_at": "clearing.operations.valuing.holdings:balances_at",
    "clearing.operations.progress": "clearing.operations.running.progress",
    "clearing.operations.reports": "clearing.operations.reporting.reports",
    "clearing.operations.requirements": "clearing.operations.valuing.requirements",
    "clearing.operations.run_requests": "clearing.operations.running.run_requests",
    "clearing.operations.runs": "clearing.operations.running.runs",
    "clearing.operations.statements": "clearing.operations.banking.statements",
    "clearing.operations.stores": "clearing.operations.loading.stores",
    "clearing.operations.timetable": "clearing.operations.calling.timetable",
    "clearing.operations.treasury": "clearing.operations.reporting.treasury",
    "clearing.operations.uploads": "clearing.operations.loading.uploads",
    "clearing.operations.versions": "clearing.operations.loading.versions",
    "clearing.operations.webhooks": "clearing.operations.sending.webhooks",
    "clearing.registry:Job": "clearing.operations.running.jobs:DraftingJob",
    "clearing.registry:Purpose": "clearing.operations.valuing.purposes:Purpose",
    "clearing.registry:Store": "clearing.operations.loading.feeds:Store",
    "clearing.registry:feeds": "clearing.operations.loading.feeds:all_feeds",
    "clearing.registry:jobs": "clearing.operations.running.jobs:jobs",
    "clearing.registry:purposes": "clearing.operations.valuing.purposes:purposes",
    "clearing.registry:register_feed": "clearing.operations.loading.feeds:register_feed",
    "clearing.registry:stores": "clearing.operations.loading.feeds:stores",
    "clearing.rules.calls:Position": "clearing.rules.calls:Balance",
    "margins.rules.amounts": "margins.methods.exact.amounts",
    "margins.rules.black": "margins.methods.stress.black",
    "margins.rules.columns": "margins.methods.exact.columns",
    "margins.rules.commodities": "margins.methods.derivatives.commodities",
    "margins.rules.contracts": "margins.methods.derivatives.contracts",
    "margins.rules.derivatives": "margins.methods.derivatives.final_risk",
    "margins.rules.engines": "margins.methods.engines",
    "margins.rules.fixed_income": "margins.methods.fixed_income.components",
    "margins.rules.gaps": "margins.methods.gaps",
    "margins.rules.legs": "margins.methods.fixed_income.legs",
    "margins.rules.legs:reported": "margins.methods.market:reported",
    "margins.rules.liquidation": "margins.methods.cash.liquidation",
    "margins.rules.margined": "margins.methods.margined",
    "margins.rules.market": "margins.methods.market",
    "margins.rules.methods": "margins.methods.parameters",
    "margins.rules.portfolio": "margins.methods.portfolio",
    "margins.rules.ratios": "margins.methods.exact.ratios",
    "margins.rules.repos": "margins.methods.triparty.repos",
    "margins.rules.scenarios": "margins.methods.stress.scenarios",
    "margins.rules.shortfall": "margins.methods.fixed_income.shortfall",
    "margins.rules.sovereign": "margins.methods.fixed_income.sovereign",
    "margins.rules.spreads": "margins.methods.derivatives.spreads",
    "margins.rules.stress": "margins.methods.stress.losses",
    "margins.rules.total_margin": "margins.methods.fixed_income.total_margin",
    "margins.rules.triparty": "margins.methods.triparty.baskets",
}
_LOST_A_NAME = {old.partition(":")[0] for old in MOVED if ":" in old}


class _OldPaths(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in MOVED:
            return ModuleSpec(name, _Forwarding(None))
        if name in _LOST_A_NAME and (spec := PathFinder.find_spec(name, path)):
            spec.loader = _Forwarding(spec.loader)
            return spec
        return None


class _Forwarding(Loader):
    """`own` loads a module that is still in its place."""

    def __init__(self, own: Loader | None) -> None:
        self._own = own

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        if self._own:
            self._own.exec_module(module)
        else:
            _warn(old)
        vars(module)["__getattr__"] = lambda name: _look_up(old, name)


def _look_up(module: str, name: str) -> Any:
    if (old := f"{module}:{name}") in MOVED:
        _warn(old)
        return resolve_name(MOVED[old])
    if module in MOVED and name == "__all__":
        renamed = [old.partition(":")[2] for old in MOVED if old.startswith(f"{module}:")]
        return [each for each in dir(import_module(MOVED[module])) if not each.startswith("_")] + renamed
    if module in MOVED and not name.startswith("__"):
        return getattr(import_module(MOVED[module]), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _warn(old: str) -> None:
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and (importer := frame.f_globals.get("__name__", "")).startswith((__name__, "importlib")):
        level += "_bootstrap" not in frame.f_code.co_filename  # `warn` passes over those frames by itself.
        frame = frame.f_back
    if ".migrations." not in importer:  # A released migration cannot be edited.
        warnings.warn(f"{old} is now {MOVED[old]}.".replace(":", "."), DeprecationWarning, level)


def keep_old_paths() -> None:
    if not any(isinstance(each, _OldPaths) for each in sys.meta_path):
        sys.meta_path.insert(0, _OldPaths())
