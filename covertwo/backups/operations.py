"""Backing up and restoring.

A backup holds rows and names its migrations, which build the tables again. Unlike pg_dump's, it goes between any
versions of PostgreSQL: the embedded one is newer than most people's own.
"""

import os
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.db import DataError, IntegrityError, ProgrammingError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from clearing import clock
from clearing.errors import Refused
from clearing.operations.acting import INSTALLER, Actor
from covertwo.backups import archive, database
from covertwo.backups.archive import Archive, Manifest
from covertwo.signin import second_factor

# Whoever read a session's key in a backup would be signed in, past the second factor.
LEFT_EMPTY = {"django_session"}
# Their ids make payment references. One given out since the backup must never come to mean another member's call.
REFERENCED = {"clearing_call", "clearing_entry"}


def back_up(path: Path) -> Manifest:
    """One moment of the database, taken while work goes on."""
    with archive.writing(path) as file, transaction.atomic(durable=True):
        database.ask("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        migrations = sorted(MigrationRecorder(connection).applied_migrations())
        if not migrations:
            raise Refused("There is nothing to back up: the database is empty. Check COVERTWO_HOME and DATABASE_URL.")
        columns = {table: names for table, names in database.columns().items() if table not in LEFT_EMPTY}
        manifest = Manifest(
            format=archive.FORMAT,
            version=version("covertwo"),
            made_at=clock.now().isoformat(timespec="seconds"),
            migrations=[list(each) for each in migrations],
            columns=columns,
            sha256={table: file.write_rows(table, database.rows(table, names)) for table, names in columns.items()},
            sequences={table: database.last_ids(table, names) for table, names in columns.items()},
            # A generated key is lost with its home. One that the user set is theirs to keep, apart from the backup.
            secret_key=None if os.environ.get("SECRET_KEY") else settings.SECRET_KEY,
        )
        file.write_manifest(manifest)
    return manifest


def restore(actor: Actor, path: Path, replace: bool) -> tuple[Manifest, list[str]]:
    """Returns the manifest, and the users whose authenticator secrets cannot be read here."""
    with archive.reading(path) as (file, manifest):
        _refuse_if_newer(manifest)
        try:
            with transaction.atomic(durable=True):
                _refuse_if_in_use()
                if not replace and _has_data():
                    raise Refused("The database has data. Back it up, and give --replace to lose it to this backup.")
                present = REFERENCED & database.columns().keys()
                reached = {table: database.last_ids(table, ["id"]).get("id") for table in present}
                database.drop_everything()
                _build_tables(manifest)
                _fill(file, manifest, reached)
        except (DataError, IntegrityError, ProgrammingError) as error:
            raise Refused(f"The backup cannot be restored, and nothing was changed: {str(error).strip()}") from None
    call_command("migrate", verbosity=0)
    database.for_each_table("ANALYZE {}")
    return manifest, second_factor.reseal(actor, *filter(None, [manifest.secret_key]))


def _refuse_if_newer(manifest: Manifest) -> None:
    known = MigrationLoader(None).graph.nodes
    if unknown := [f"{app}.{name}" for app, name in manifest.migrations if (app, name) not in known]:
        raise Refused(f"The backup is from a later version, {manifest.version}. Upgrade first. It needs:", unknown)


def _refuse_if_in_use() -> None:
    if database.ask(
        "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid() "
        "AND application_name = current_setting('application_name')"
    ):
        raise Refused("Cover Two is using this database. Stop the site, the workers and beat first.")


def _has_data() -> bool:
    """Anything beyond what installing puts there. Every record and load leaves a line in the audit trail."""
    if "clearing_change" not in database.columns():
        return False
    return bool(database.ask("SELECT 1 FROM clearing_change WHERE actor <> %s LIMIT 1", INSTALLER.name))


def _build_tables(manifest: Manifest) -> None:
    executor = MigrationExecutor(connection)
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes())
    then = [(step, False) for step, _ in everything if [step.app_label, step.name] in manifest.migrations]
    executor.migrate([(step.app_label, step.name) for step, _ in then], then)


def _ids_to_skip(manifest: Manifest) -> int:
    """More than can have been used since the backup, whether by this installation or by an earlier restore of it."""
    seconds = (clock.now() - datetime.fromisoformat(manifest.made_at)).total_seconds()
    return 10_000 + min(max(int(seconds), 0), 10_000_000)


def _fill(file: Archive, manifest: Manifest, reached: dict[str, int | None]) -> None:
    database.ask("SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED")  # Settle what the migrations wrote.
    database.for_each_table("ALTER TABLE {} DISABLE TRIGGER USER")  # Or the audit trail would record it all again.
    database.for_each_table("TRUNCATE {} CASCADE")
    for table, names in manifest.columns.items():
        database.fill(table, names, file.rows(table))
        last = manifest.sequences[table]
        if table in REFERENCED:
            last = {"id": max(last.get("id") or 0, reached.get(table) or 0) + _ids_to_skip(manifest)}
        database.set_last_ids(table, last)
    database.ask("SET CONSTRAINTS ALL IMMEDIATE")
    database.for_each_table("ALTER TABLE {} ENABLE TRIGGER USER")
