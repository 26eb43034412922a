"""Loading files and rows: all or nothing, and a no-op when repeated."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from clearing.errors import Invalid, Refused
from clearing.feeds.camt import BANK_STATEMENT
from clearing.feeds.custody import CUSTODY_POSITIONS
from clearing.models import Affiliation, CollateralAccount, Load, MarginAccount, Member, Notice, Security, State
from clearing.operations import four_eyes, holds, locks
from clearing.operations.acting import Actor, acting
from clearing.operations.loading.feeds import all_feeds, stores
from clearing.operations.loading.versions import Loading, next_id
from clearing.reading.batch import Batch, read_batch
from clearing.reading.files.sources import Source
from clearing.reading.layout import Table
from clearing.reading.reader import read_rows
from clearing.reading.stated import NOTHING, Stated
from clearing.roles import Right

# The stored codes that a file's columns refer to, or are spelt as.
_CODES: dict[str, tuple[Any, str]] = {
    "members": (Member, "code"),
    "groups": (Affiliation, "group"),
    "accounts": (MarginAccount, "code"),
    "collateral_accounts": (CollateralAccount, "code"),
    "securities": (Security, "isin"),
}


@dataclass(frozen=True)
class Receipt:
    """What became of each file. A load with no id changed nothing, and was not kept."""

    loads: list[Load]
    passed_over: list[str]


def load_files(
    actor: Actor, sources: Sequence[Source], reason: str = "", replace: bool = False, stated: Stated = NOTHING
) -> Receipt:
    """With `replace`, a file is the whole truth for its days and services, even if it was loaded before."""
    with acting(actor, Right.LOAD, "load", reason):
        return load_batch(actor, read_batch(sources, all_feeds(), stated=stated), reason, replace)


def load_rows(
    actor: Actor,
    rows: Sequence[Mapping[str, Any]],
    feed: str | None = None,
    reason: str = "",
    replace: bool = False,
    stated: Stated = NOTHING,
) -> Receipt:
    with acting(actor, Right.LOAD, "load", reason):
        return load_batch(actor, Batch([read_rows(rows, all_feeds(), feed, stated)]), reason, replace)


def summary(load: Load) -> str:
    if load.pk is None:
        return "nothing new"
    counts = {"added": load.added, "corrected": load.corrected, "withdrawn": load.withdrawn}
    counts["seen before"] = load.confirmed
    return ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)


def load_batch(actor: Actor, batch: Batch, reason: str, replace: bool) -> Receipt:
    """Inside a transaction."""
    if not batch.tables:
        raise Invalid("There is no feed to load.", batch.passed_over)
    feed, files = Counter(table.feed.name for table in batch.tables).most_common(1)[0]
    if replace and files > 1:
        raise Invalid(f"Replace with one {feed} file at a time: each would withdraw the other's rows.")
    locks.changing_inputs()
    batch.parameters = list(Notice.objects.filter(state=State.APPROVED).values_list("parameters", flat=True))
    batch.check(
        known={name: set(model.objects.values_list(field, flat=True)) for name, (model, field) in _CODES.items()}
    )
    loads = [_store(actor, table, reason, replace) for table in batch.tables]
    of_credits = [table.feed in (BANK_STATEMENT, CUSTODY_POSITIONS) for table in batch.tables]
    holds.refresh(figures=not all(of_credits), credits=any(of_credits))
    return Receipt(loads, batch.passed_over)


def _store(actor: Actor, table: Table, reason: str, replace: bool) -> Load:
    dates = table.columns["date"].distinct().values if "date" in table.given else []
    load = Load(
        id=next_id(Load),
        feed=table.feed.name,
        file=table.file,
        checksum=table.checksum,
        loaded_by=actor.name,
        makers=sorted(four_eyes.hands(actor)),
        reason=reason,
        rows=table.size,
        first_date=min(dates, default=None),
        last_date=max(dates, default=None),
        notes=table.notes,
    )
    with acting(actor, Right.LOAD, "load", reason or f"Load {load.pk}: {table.file}"):
        stores[table.feed.name].save(Loading(actor, table, load, replace))
        if not (load.added or load.corrected or load.withdrawn or load.confirmed):
            load.pk = None
            return load
        # It may be a stray repeat or a wish to go back, and either guess could move a call.
        if not replace and (earlier := Load.objects.filter(checksum=table.checksum, feed=load.feed).last()):
            raise Refused(
                f"{table.file} repeats load {earlier.pk}, which has been corrected or rejected since. "
                "Nothing was stored. To go back to this file, load it with the replace option."
            )
        load.save(force_insert=True)
    return load
