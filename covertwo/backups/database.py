"""The product's tables, as PostgreSQL's catalogue lists them, so that a new table needs no change here."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.apps import apps
from django.db import connection
from psycopg import sql


def columns() -> dict[str, list[str]]:
    """The stored columns of each table. Other people's tables in the same database are left alone."""
    found = ask(
        """
        SELECT relname, array_agg(attname::text ORDER BY attnum)
        FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
        WHERE relkind = 'r' AND pg_table_is_visible(pg_class.oid) AND relname ~ %s
            AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
        GROUP BY relname ORDER BY relname
        """,
        _ours(),
    )
    return dict(found)


def _ours() -> str:
    labels = [app.label for app in apps.get_app_configs() if app.name.partition(".")[0] != "django"]
    return f"^_?(django|auth|{'|'.join(labels)})_"


def last_ids(table: str, names: list[str]) -> dict[str, int]:
    found = ask(
        "SELECT name, pg_sequence_last_value(pg_get_serial_sequence(quote_ident(%s), name)) "
        "FROM unnest(%s::text[]) name",
        table,
        names,
    )
    return {name: last for name, last in found if last is not None}


def set_last_ids(table: str, last: dict[str, int]) -> None:
    for name, value in last.items():
        ask("SELECT setval(pg_get_serial_sequence(quote_ident(%s), %s), %s)", table, name, value)


def rows(table: str, names: list[str]) -> Iterator[bytes]:
    with connection.cursor() as cursor, connection.wrap_database_errors:
        cursor.execute(
            "SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; SET LOCAL extra_float_digits = 3"
        )
        with cursor.copy(sql.SQL("COPY {} TO STDOUT").format(_with_columns(table, names))) as copy:
            yield from copy


def fill(table: str, names: list[str], chunks: Iterable[bytes]) -> None:
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(sql.SQL("COPY {} FROM STDIN").format(_with_columns(table, names))) as copy,
    ):
        for chunk in chunks:
            copy.write(chunk)


def _with_columns(table: str, names: list[str]) -> sql.Composed:
    return sql.SQL("{} ({})").format(sql.Identifier(table), sql.SQL(", ").join(map(sql.Identifier, names)))


def for_each_table(statement: str) -> None:
    for table in columns():
        ask(statement.format(connection.ops.quote_name(table)))


def drop_everything() -> None:
    for_each_table("DROP TABLE IF EXISTS {} CASCADE")
    functions = "SELECT oid::regprocedure::text FROM pg_proc WHERE pg_function_is_visible(oid) AND proname ~ %s"
    for (function,) in ask(functions, _ours()):
        ask(f"DROP FUNCTION IF EXISTS {function} CASCADE")


def ask(statement: str, *values: Any) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(statement, values or None)
        return cursor.fetchall() if cursor.description else []
