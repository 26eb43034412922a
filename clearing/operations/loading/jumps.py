"""Finding figures that are far from their previous value: a file in cents, a lost decimal mark, a bad tick."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import chain, pairwise
from operator import attrgetter
from typing import Any

from django.apps import apps
from django.db.models import F, QuerySet

from clearing.models import Load, LoadedRow, Price
from clearing.models.loading.jumps import Jump
from clearing.operations.loading.market_series import Limits, figures_of, market_series
from clearing.operations.valuing.holdings import latest_rates
from clearing.rules.money import EUR, exactly, plain
from clearing.rules.tolerances import CURVE, FACTOR, is_out_of_scale, move
from clearing.rules.values import as_json

LOOK_BACK = timedelta(days=35)
MOST_LISTED = 200
_SMALL_RATE_MOVE = 10  # Basis points. Near zero, a rate is twenty times its last in the ordinary way of things.

Key = tuple[Any, ...]
Moves = dict[str, tuple[Decimal, Decimal]]  # By figure, its old and new values.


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
    limits, undone = Limits(), _before_jumps(replaced)
    found = [_jump(load, row, previous.get(row.key), replaced.get(row.key), limits, undone) for row in fresh]
    for row in fresh:
        # While a jump stood, the same mistake on the next day did not show.
        mended = "date" in row.KEY and row.key in replaced and moves_between(replaced[row.key], row, limits)
        if mended and (later := _next(row, own)) and later.key not in replaced:
            found.append(_jump(load, later, row, None, limits, {}))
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


def _before_jumps(replaced: Mapping[Key, LoadedRow]) -> dict[tuple[Key, str], Decimal]:
    """What the figures that are being corrected first jumped from, by their row's key and their name."""
    labels, days = {row._meta.label for row in replaced.values()}, {row.date for row in replaced.values()}
    jumps = Jump.objects.filter(model__in=labels, first_date__in=days).exclude(before="").order_by("-pk")
    found = jumps.values_list("key", "figure", "before")
    return {(tuple(key), figure): Decimal(before) for key, figure, before in found}


def _jump(
    load: Load,
    row: LoadedRow,
    previous: LoadedRow | None,
    replaced: LoadedRow | None,
    limits: Limits,
    undone: Mapping[tuple[Key, str], Decimal],
) -> Jump | None:
    before, moves = previous, moves_between(previous, row, limits)
    if moves and previous:
        if replaced:  # A figure that the correction leaves as it was has had its warning.
            key, was = tuple(as_json(row.key)), figures_of(replaced)
            moves = {name: pair for name, pair in moves.items() if pair != (undone.get((key, name)), was.get(name))}
        when = f"of {previous.date}" + (f" at {at:%H:%M}" if (at := getattr(previous, "time", None)) else "")
    elif (moves := moves_between(replaced, row, limits)) and replaced:
        # Putting a jump right is no new jump.
        key, mended = tuple(as_json(row.key)), moves_between(previous, replaced, limits)
        back = [name for name in moves if (key, name) in undone and not is_far(row, undone[key, name], name, limits)]
        moves = {} if back else {name: each for name, each in moves.items() if name not in mended}
        before, when = replaced, "that it corrects"
    if not moves or before is None:
        return None
    figure, (old, new) = max(moves.items(), key=lambda each: max(map(abs, each[1])))
    tolerance = "" if _is_out_of_scale(row, figure, old, new) else market_series[type(row)].tolerance(row)
    unit = f" {row.currency}" if _changed_currency(before, row) else ""  # type: ignore[attr-defined]
    message = f"{row}: its {figure} of {exactly(new)}{unit} {_how_far(tolerance, old, new)} {exactly(old)}{unit} {when}"
    return Jump(
        load_id=load.pk,
        model=row._meta.label,
        key=as_json(row.key),
        figure=figure,
        amount=plain(new),
        before=plain(old),
        before_key=as_json(before.key) if before is previous else None,
        tolerance=tolerance,
        first_date=row.date,
        last_date=getattr(row, "last_date", row.date),
        account_id=getattr(row, "account_id", None),
        service_id=getattr(row, "service_id", None),
        message=message + (f", and {len(moves) - 1:,} more of its figures moved as far" if len(moves) > 1 else ""),
    )


def _how_far(tolerance: str, old: Decimal, new: Decimal) -> str:
    if not tolerance:
        return f"is {abs(new / old):,.0f} times the" if abs(new) > abs(old) else f"is 1/{abs(old / new):,.0f} of the"
    size = move(tolerance, old, new)
    far = f"{size:,.0f} basis points" if tolerance == CURVE else f"{size:,.1f}%"
    return f"is {far} {'above' if new > old else 'below'} the"


def is_far(row: LoadedRow, old: Decimal, figure: str, limits: Limits) -> bool:
    """Whether the row's figure is out of scale with `old`, or beyond its tolerance."""
    new = figures_of(row).get(figure)
    return new is not None and _is_far(row, figure, old, new, limits)


def _is_far(row: LoadedRow, figure: str, old: Decimal, new: Decimal, limits: Limits) -> bool:
    if _is_out_of_scale(row, figure, old, new):
        return True
    series = market_series.get(type(row))
    # A curve's tenors have the tolerance, and its largest rate only shows a change of scale.
    compared = series is not None and figure in (series.figures(row) or row.magnitudes())
    return series is not None and compared and bool(limits.passed_in(series.tolerance(row), old, new))


def _is_out_of_scale(row: LoadedRow, figure: str, old: Decimal, new: Decimal) -> bool:
    if not is_out_of_scale(old, new):
        return False
    series = market_series.get(type(row))
    if series is None or series.tolerance(row) != CURVE:
        return True
    return figure in row.magnitudes() and move(CURVE, old, new) >= _SMALL_RATE_MOVE


def moves_between(before: LoadedRow | None, row: LoadedRow, limits: Limits) -> Moves:
    if before is None or (rate := _exchange(before, row)) is None:
        return {}
    # From one day to the next such a figure may be near zero, so the row as a whole must have grown or shrunk.
    swings = row.SWINGS and before.key != row.key
    size, last_size = (row.largest(), before.largest() * float(rate)) if row.SWINGS else (0.0, 0.0)
    shrunk = 0 < size * FACTOR <= last_size
    if swings and size < 2 * last_size and not shrunk:
        return {}
    old = {name: each if rate == 1 else round(each * rate, 2) for name, each in figures_of(before).items()}
    pairs = {name: (old[name], new) for name, new in figures_of(row).items() if name in old}
    if (series := market_series.get(type(row))) and series.figures(row).keys() != series.figures(before).keys():
        pairs = {name: pair for name, pair in pairs.items() if name in series.figures(row)}  # Not like with like.
    moves = {name: pair for name, pair in pairs.items() if _is_far(row, name, *pair, limits)}
    if not row.SWINGS or shrunk:
        return moves
    least = Decimal(2 * last_size if swings else 0)
    return {name: (was, new) for name, (was, new) in moves.items() if abs(new) >= max(abs(was), least)}


def _changed_currency(before: Any, row: Any) -> bool:
    return hasattr(row, "account_id") and getattr(before, "currency", None) != getattr(row, "currency", None)


def _exchange(before: Any, row: Any) -> Decimal | None:
    """What turns the earlier row's amounts into the currency of the later. None if a rate is lacking."""
    if not _changed_currency(before, row):
        return Decimal(1)
    rates = {name: rate for name, (_, rate) in latest_rates(row.date, [before.currency, row.currency]).items()}
    rates[EUR] = Decimal(1)
    return rates[row.currency] / rates[before.currency] if {before.currency, row.currency} <= rates.keys() else None


def current_rows(label: str, keys: Collection[Sequence[Any]]) -> dict[Key, LoadedRow]:
    """A model's current rows by their keys as JSON has them. It may hold more than those asked for."""
    model: Any = apps.get_model(label)
    columns = zip(model.KEY, zip(*keys, strict=True), strict=True)
    near = model.objects.current().filter(**{f"{name}__in": set(each) for name, each in columns if name != "time"})
    return {tuple(as_json(row.key)): row for row in (near.select_related("security") if model is Price else near)}
