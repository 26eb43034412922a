"""Finding figures that are a hundred times their previous value: most often a file in cents, or a lost decimal mark."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import chain, pairwise
from operator import attrgetter
from typing import Any

from django.db.models import F, QuerySet

from clearing.models import Load, LoadedRow
from clearing.models.loading.jumps import Jump
from clearing.rules.money import exactly, plain
from clearing.rules.values import as_json

FACTOR = 100
LOOK_BACK = timedelta(days=35)
MOST_LISTED = 200

Key = tuple[Any, ...]


def record_jumps(
    load: Load,
    fresh: Sequence[LoadedRow],
    replaced: Mapping[Key, LoadedRow],
    kept: Sequence[LoadedRow],
    own: QuerySet[Any],
) -> None:
    """`fresh` rows are about to be stored, in place of `replaced` ones and beside `kept` ones, of the same dates.

    `own` is all the current rows that could be theirs.
    """
    if not fresh or not fresh[0].magnitudes():
        return
    previous = _previous(fresh, kept, own) if "date" in fresh[0].KEY else {}
    found = [_jump(load, row, previous.get(row.key), replaced.get(row.key)) for row in fresh]
    for row in fresh:
        # While a jump stood, the same mistake on the next day did not show.
        was_jump = row.key in replaced and _moves(previous.get(row.key), replaced[row.key])
        if was_jump and _moves(replaced[row.key], row) and (later := _next(row, own)) and later.key not in replaced:
            found.append(_jump(load, later, row, None))
    jumps = Jump.objects.bulk_create(filter(None, found), 1000)
    load.warnings += [jump.message for jump in jumps[:MOST_LISTED]]
    if len(jumps) > MOST_LISTED:
        load.warnings.append(f"And {len(jumps) - MOST_LISTED:,} more such figures.")


def _previous(fresh: Sequence[LoadedRow], kept: Sequence[LoadedRow], own: QuerySet[Any]) -> dict[Key, LoadedRow]:
    """For each fresh row's key, the row before it in time, stored or fresh. For a close, it is the close before."""
    names = _series_names(fresh[0])
    series: dict[Any, list[LoadedRow]] = defaultdict(list)
    series_of = attrgetter(*names)
    for row in (*fresh, *kept, *_earlier(fresh, names, own)):
        series[series_of(row)].append(row)
    previous: dict[Key, LoadedRow] = {}
    for rows in series.values():
        rows.sort(key=lambda row: (row.date, getattr(row, "time", None) or time.max))
        closes = [row for row in rows if getattr(row, "time", None) is None]
        pairs = chain(pairwise(rows), pairwise(closes) if len(closes) < len(rows) else ())
        previous |= {row.key: before for before, row in pairs if row.date - before.date <= LOOK_BACK}
    return previous


def _series_names(row: LoadedRow) -> list[str]:
    return [name for name in row.KEY if name not in ("date", "time")]


def _next(row: LoadedRow, own: QuerySet[Any]) -> LoadedRow | None:
    """The series' next stored close."""
    series = {name: getattr(row, name) for name in _series_names(row)} | ({"time": None} if "time" in row.KEY else {})
    return own.filter(**series, date__gt=row.date, date__lte=row.date + LOOK_BACK).order_by("date").first()


def _earlier(fresh: Sequence[LoadedRow], names: list[str], own: QuerySet[Any]) -> Iterator[LoadedRow]:
    """Each series' last stored row before each of the fresh rows' dates, without reading the rows in between."""
    days = sorted({row.date for row in fresh})
    own = own.filter(**{f"{name}__in": {getattr(row, name) for row in fresh} for name in names})
    stored_days = own.filter(date__range=(days[0] - LOOK_BACK, days[-1])).values_list("date", flat=True).distinct()
    gaps: dict[int, list[date]] = defaultdict(list)
    for day in set(stored_days) - set(days):
        gaps[bisect_left(days, day)].append(day)
    newest = [F(name).desc(nulls_first=True) for name in ("date", "time") if name in fresh[0].KEY]
    for gap in gaps.values():
        latest = own.filter(date__in=gap).order_by(*names, *newest).distinct(*names)
        yield from own.model.objects.filter(pk__in=latest.values("pk"))


def _jump(load: Load, row: LoadedRow, previous: LoadedRow | None, replaced: LoadedRow | None) -> Jump | None:
    before, moves = previous, _moves(previous, row)
    if moves and previous:
        when = f"of {previous.date}" + (f" at {at:%H:%M}" if (at := getattr(previous, "time", None)) else "")
    else:
        # Putting a jump right is no new jump.
        mended = _moves(previous, replaced) if replaced else {}
        moves = {name: move for name, move in _moves(replaced, row).items() if name not in mended}
        before, when = replaced, "that it corrects"
    if not moves or before is None:
        return None
    figure, (old, new) = max(moves.items(), key=lambda move: abs(move[1][1]))
    times = f"{abs(new / old):,.0f} times" if abs(new) > abs(old) else f"1/{abs(old / new):,.0f} of"
    message = f"{row}: its {figure} of {exactly(new)} is {times} the {exactly(old)} {when}"
    return Jump(
        load_id=load.pk,
        model=row._meta.label,
        key=as_json(row.key),
        figure=figure,
        amount=plain(new),
        first_date=row.date,
        last_date=getattr(row, "last_date", row.date),
        account_id=getattr(row, "account_id", None),
        service_id=getattr(row, "service_id", None),
        message=message + (f", and {len(moves) - 1:,} more of its figures moved as far" if len(moves) > 1 else ""),
    )


def _moves(before: LoadedRow | None, row: LoadedRow) -> dict[str, tuple[Decimal, Decimal]]:
    """By figure, its old and new values, where they are a hundredfold apart."""
    if before is None or getattr(before, "currency", None) != getattr(row, "currency", None):
        return {}
    least = 0.0
    # From one day to the next such a figure may have started near zero, so it must also stand out among the others.
    if row.SWINGS and before.key != row.key and row.largest() < (least := 2 * before.largest()):
        return {}
    old = before.magnitudes()
    pairs = {name: (old[name], new) for name, new in row.magnitudes().items() if new and old.get(name)}
    return {
        name: (was, new)
        for name, (was, new) in pairs.items()
        if abs(new) >= max(FACTOR * abs(was), Decimal(least)) or (not row.SWINGS and abs(was) >= FACTOR * abs(new))
    }
