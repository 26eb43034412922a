"""Keeping the demo apart from real data. This runs before Django reads its settings."""

import os
from urllib.parse import urlsplit

import psycopg
from psycopg import sql

from clearing.errors import Refused
from covertwo.database.watched import WatchedConnection
from covertwo.home import Home


def move_to_demo() -> None:
    """Point this process at the demo's own home and, on the user's server, at its own database."""
    home = Home.from_environment()
    if not home.is_demo:
        home.create()
        home = Home(home.path / "demo")
        home.create()
        home.demo_marker.write_text("This folder holds the demo. Delete it to start the demo afresh.\n")
    os.environ["COVERTWO_HOME"] = str(home.path)
    if url := os.environ.get("DATABASE_URL"):
        os.environ["DATABASE_URL"] = _sibling_database(url)


def _sibling_database(url: str) -> str:
    try:
        with WatchedConnection.open(url, autocommit=True) as connection:
            name = f"{connection.info.dbname}_demo"
            if not connection.execute("SELECT 1 FROM pg_database WHERE datname = %s", [name]).fetchone():
                connection.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(name)))
    except psycopg.Error as error:
        raise Refused(f"The demo needs a database of its own beside DATABASE_URL's: {str(error).strip()}") from None
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc}/{name}" + (f"?{parts.query}" if parts.query else "")
