"""The `covertwo` command: Django's own, with the servers started and refusals shown without a traceback."""

import gc
import os
import secrets
import signal
import sys

from clearing.errors import Refused

USAGE = """\
usage: covertwo COMMAND [options]

  demo      Start everything, on a generated clearing house kept apart from real data
  serve     Start everything, on your own data
  adduser   Make a sign-in
  unlock    Let a locked-out user try again, or reset their second factor
  token     Make an API token
  confirm   List the grants of access that wait, or confirm some
  load      Store files, or the feeds in a folder
  read      Show how a file is understood, storing nothing
  run       Run a job now
  calc      Work a method straight from a folder of files, with no database
  verify    Work an evidence bundle again, and compare it with the figures inside
  audit     Check the ledger, and replay stored runs
  backup    Write everything that is stored to one file
  restore   Make the database what a backup holds

`covertwo COMMAND --help` gives a command's options. `covertwo help` lists Django's commands too."""

_FROM_FILES = {"calc", "read", "verify"}
_WITHOUT_SERVERS = {*_FROM_FILES, "help", "check", "diffsettings"}
_NOT_MIGRATED_FIRST = {"migrate", "showmigrations", "makemigrations", "sqlmigrate", "dbshell", "backup", "restore"}


def main() -> None:
    arguments = sys.argv[1:]
    if not arguments or arguments[0] in ("-h", "--help"):
        print(USAGE)
        return
    if arguments[0] in ("version", "--version"):
        from importlib.metadata import version

        print(version("covertwo"))
        return
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:  # nohup keeps its meaning.
            signal.signal(number, signal.default_int_handler)
    try:
        _run(arguments)
    except Refused as refusal:
        sys.exit(str(refusal))
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)


def _run(arguments: list[str]) -> None:
    gc.disable()  # Importing makes many objects and little garbage, so collecting meanwhile only costs time.
    import django
    from django.conf import settings
    from django.core.management import ManagementUtility, get_commands
    from django.db import OperationalError, connections

    command = arguments[0]
    offline = command in _WITHOUT_SERVERS or not {"-h", "--help"}.isdisjoint(arguments)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "covertwo.settings")
    if offline:
        os.environ.setdefault("SECRET_KEY", secrets.token_urlsafe(50))  # So that nothing is written to disk.
    elif command == "demo":
        from covertwo.demo.place import move_to_demo

        move_to_demo()
    if command in _FROM_FILES:
        settings.INSTALLED_APPS = settings.CORE_APPS
    django.setup()
    gc.freeze()
    gc.enable()
    if command not in get_commands() and command != "help":
        raise Refused(f"There is no command {command!r}.\n\n{USAGE}")
    utility = ManagementUtility(["covertwo", *arguments])
    if offline:
        utility.execute()
        return

    from covertwo.servers.embedded import embedded_servers

    try:
        with embedded_servers(settings.HOME, lambda: _migrate(command)):
            try:
                utility.execute()
            finally:
                connections.close_all()
    except OperationalError as error:
        raise Refused(f"PostgreSQL cannot be used: {str(error).strip()}") from None


def _migrate(command: str) -> None:
    from django.core.management import call_command

    from clearing.apps import fully_migrated

    if command in _NOT_MIGRATED_FIRST:
        return
    if os.environ.get("DATABASE_URL") and command not in ("serve", "demo"):
        if not fully_migrated():
            raise Refused("The database at DATABASE_URL is not up to date. Run `covertwo migrate` first.")
    elif command in ("serve", "demo") or not fully_migrated():
        call_command("migrate", verbosity=0)
