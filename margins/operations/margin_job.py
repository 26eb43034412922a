"""What end of day and a session share: each is worked from loaded figures and from positions."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from datetime import date, time
from decimal import Decimal
from typing import Any

from clearing.bundles.contents import BundleReader, BundleWriter
from clearing.models import CollateralAccount, Run, Service
from clearing.operations.parameters import parameters_on
from clearing.operations.running.jobs import DraftingJob
from clearing.rules.record import Record
from margins import bundle as files
from margins.operations import cover, engine, requirements
from margins.operations.stored_book import StoredBook
from margins.rules.parameters import ANY, MARGIN, POSITIONS
from margins.rules.run_inputs import Held, Loaded, MarginInputs
from margins.rules.run_outcome import Outcome, outcome_of
from margins.rules.run_parts import parts_of


class MarginJob(DraftingJob):
    @abstractmethod
    def result(self, record: Record, loaded: Loaded, worked: Outcome) -> dict[str, Any]: ...

    def gather(self, run: Run) -> MarginInputs:
        return MarginInputs(requirements.loaded_for(run), engine.held_by(run))

    def compute(self, record: Record, inputs: MarginInputs) -> dict[str, Any]:
        return self.result(record, inputs.loaded, outcome_of(record, inputs.held, but=inputs.loaded.accounts))

    def work(self, run: Run) -> dict[str, Any]:
        """As `compute`, but it takes parts that were worked ahead, and keeps the stress losses for the fund."""
        record, loaded = run.record, requirements.loaded_for(run)
        if run.parts:
            run.by_products = Outcome.joined(run.parts)
        else:
            run.by_products = outcome_of(record, engine.held_by(run), but=loaded.accounts)
        return self.result(record, loaded, run.by_products)

    def parts(self, service: Service, day: date, at: time | None) -> list[list[str]]:
        parts = parts_of(StoredBook(service, service.calendar, day, at).sizes())
        return parts if parts and parameters_on(MARGIN, service, day).source in (ANY, POSITIONS) else []

    def part_worker(self, run: Run) -> Callable[[list[str]], bytes]:
        record, but = run.record, requirements.loaded_for(run).accounts
        book, market, scenarios = engine.book_of(run), engine.market_of(run), engine.scenarios_of(run)
        return lambda accounts: outcome_of(record, Held(book.rows(accounts), market, scenarios), but).packed()

    def write_inputs(self, inputs: MarginInputs, bundle: BundleWriter) -> None:
        files.write_inputs(inputs, bundle)

    def read_inputs(self, record: Record, bundle: BundleReader) -> MarginInputs:
        return files.read_inputs(record, bundle)

    def required(self, result: Mapping[str, Any], account: CollateralAccount) -> Decimal | None:
        requirement = result["collateral_accounts"].get(account.code, {}).get("requirement")
        return None if requirement is None else Decimal(requirement)

    def explain(self, run: Run) -> dict[str, Any]:
        return cover.explain(run)
