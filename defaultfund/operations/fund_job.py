"""What the fund's two jobs share: each is worked from some days of margins and stress losses."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from clearing.bundles.contents import BundleReader, BundleWriter
from clearing.errors import Invalid
from clearing.models import Run
from clearing.operations.running.jobs import DraftingJob
from clearing.rules.record import Record
from defaultfund.bundle import read_days, write_days
from defaultfund.operations.stored_days import days_of
from defaultfund.rules.cover_two import DayFigures


class FundJob(DraftingJob):
    @abstractmethod
    def days(self, record: Record) -> Sequence[date]: ...

    def gather(self, run: Run) -> Iterator[DayFigures]:
        return days_of(run, self.days(run.record))

    def write_inputs(self, inputs: Iterable[DayFigures], bundle: BundleWriter) -> None:
        write_days(inputs, bundle)

    def read_inputs(self, record: Record, bundle: BundleReader) -> Iterator[DayFigures]:
        days = self.days(record)
        if days[-1] != record.date or record.time or list(days) != sorted(set(days)):
            raise Invalid(f"Its days do not run in order up to the close of {record.date}.")
        return read_days(days, bundle)
