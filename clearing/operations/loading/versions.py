"""Storing dated figures so that a correction supersedes and loses nothing."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, TypeVar

from django.apps import apps
from django.db import connection, models
from django.db.models import Q

from clearing.models import Load, LoadedRow
from clearing.operations import four_eyes
from clearing.operations.acting import Actor
from clearing.operations.loading.doubts import hold_left_out
from clearing.operations.loading.jumps import record_jumps
from clearing.reading.layout import Table

R = TypeVar("R", bound=LoadedRow)


@dataclass(frozen=True)
class Loading:
    """A file on its way in. `load` has its id already, and is saved once its counts are known."""

    actor: Actor
    table: Table
    load: Load
    replace: bool


def next_id(model: type[models.Model]) -> int:
    return next_ids(model, 1)[0]


def next_ids(model: type[models.Model], count: int) -> list[int]:
    with connection.cursor() as cursor:
        sql = "SELECT nextval(pg_get_serial_sequence(%s, 'id')) FROM generate_series(1, %s)"
        cursor.execute(sql, [model._meta.db_table, count])
        return [pk for (pk,) in cursor]


def save_versions(
    loading: Loading, model: type[R], rows: Sequence[R], merge: Callable[[R, R], None] | None = None
) -> list[R]:
    """Add the rows that are new or differ, and return them.

    `merge` fills a row with what the file leaves out of the stored one.
    """
    load = loading.load
    own = model.objects.current()
    if model.SCOPE:
        service = attrgetter(model.SCOPE.replace("__", ".") + "_id")
        own = own.filter(**{f"{model.SCOPE}__in": {service(row) for row in rows}})
    rivals = model.rivals(rows) | (Q(date__in={row.date for row in rows}) if loading.replace else Q())
    stored = {row.key: row for row in own.filter(rivals)}

    fresh, kept, replaced = [], [], {}
    for row in rows:
        old = stored.pop(row.key, None)
        if old and merge and not loading.replace:
            merge(row, old)
        added, corrected, withdrawn = row.changes_from(old) if old else (row.size, 0, 0)
        if old and not (added or corrected or withdrawn):
            kept.append(old)
            continue
        if old:
            replaced[row.key] = old
        load.added, load.corrected = load.added + added, load.corrected + corrected
        load.withdrawn += withdrawn
        row.load_id = load.pk
        fresh.append(row)
    moments = {row.moment for row in rows} if loading.replace else set()
    left_out = [old for old in stored.values() if old.moment in moments]
    kept += [old for old in stored.values() if old.moment not in moments]
    load.withdrawn += sum(old.size for old in left_out)
    record_jumps(load, fresh, replaced, kept, own)
    hold_left_out(load, four_eyes.hands(loading.actor), left_out)
    model.objects.filter(pk__in=[old.pk for old in (*replaced.values(), *left_out)]).update(superseded_by=load.pk)
    _copy_in(model, fresh)
    return fresh


def _copy_in(model: type[R], rows: Sequence[R]) -> None:
    """Several times faster than INSERT, at a day's tens of thousands of rows."""
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    columns = ", ".join(connection.ops.quote_name(str(field.column)) for field in fields)
    statement = f"COPY {model._meta.db_table} ({columns}) FROM STDIN (FORMAT binary)"
    with connection.cursor() as cursor, cursor.copy(statement) as copy:
        copy.set_types([str(field.db_type(connection)).partition("(")[0] for field in fields])
        for values in map(attrgetter(*(field.attname for field in fields)), rows):
            copy.write_row(values)


def corrections(load: Load) -> Iterator[tuple[LoadedRow, str, str | None, str | None]]:
    """Each figure that a load changed or withdrew: its old row, its name, before and after."""
    for model in apps.get_models():
        if issubclass(model, LoadedRow):
            for old in model.objects.filter(superseded_by=load).order_by("date", "pk").iterator(100):
                new = model.objects.filter(load=load, **dict(zip(model.KEY, old.key, strict=True))).first()
                after = new.figures() if new else {}
                for name, before in old.figures().items():
                    if before != after.get(name):
                        yield old, name, before, after.get(name)


def loads_behind(rows: "models.QuerySet[Any]") -> dict[str, int]:
    """How many of a queryset's rows each load gave. Any correction among them changes this."""
    counts = rows.order_by().values_list("load").annotate(models.Count("pk"))
    return {str(load): count for load, count in counts}
