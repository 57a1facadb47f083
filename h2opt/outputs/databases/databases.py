"""SQLite and PostgreSQL behind one interface. No message repeats a URL, which might hold a password."""

import os
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from h2opt.core.errors import InputError, import_extra
from h2opt.outputs.databases.schema import Table

_FORMS = "Write sqlite:///results.db or postgresql://USER@HOST/DATABASE."
_POSTGRESQL = re.compile(r"(?i)postgres(ql)?(\+\w+)?://")
_WAIT_S = 30
_EXPORT_LOCK = int.from_bytes(b"h2opt")


@dataclass
class _Sqlite:
    connection: sqlite3.Connection
    label: str

    def query(self, statement: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(statement).fetchall()

    def columns(self, table: Table) -> list[str] | None:
        return [row[1] for row in self.query(f"PRAGMA table_info({table.name})")] or None

    def insert(self, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
        marks = ", ".join("?" * len(table.columns))
        self.connection.executemany(f"INSERT INTO {table.name} ({table.listed}) VALUES ({marks})", rows)


@dataclass
class _Postgresql:
    connection: Any
    label: str

    def query(self, statement: str) -> list[tuple[Any, ...]]:
        cursor = self.connection.execute(statement)
        return list(cursor.fetchall()) if cursor.description else []

    def columns(self, table: Table) -> list[str] | None:
        if self.query(f"SELECT to_regclass('{table.name}')") == [(None,)]:
            return None
        return [column.name for column in self.connection.execute(f"SELECT * FROM {table.name} LIMIT 0").description]

    def insert(self, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
        with self.connection.cursor().copy(f"COPY {table.name} ({table.listed}) FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)


Database = _Sqlite | _Postgresql
"""An open transaction."""


@contextmanager
def _sqlite(path: Path) -> Iterator[Database]:
    is_new = not os.path.lexists(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path.absolute(), timeout=_WAIT_S, isolation_level=None)) as connection:
            connection.execute("BEGIN IMMEDIATE")  # closing without a commit undoes everything
            yield _Sqlite(connection, str(path))
            connection.execute("COMMIT")
    except (sqlite3.Error, OSError) as error:
        raise InputError(
            f"{path}: {error}. Nothing was changed. Check that it is an SQLite file or a new name, that no program "
            "holds it, and that the disk has room."
        ) from error
    finally:
        if is_new and path.is_file() and not path.stat().st_size:
            path.unlink()


@contextmanager
def _postgresql(url: str) -> Iterator[Database]:
    psycopg = import_extra("psycopg", "database")
    try:
        settings = psycopg.conninfo.conninfo_to_dict(url)
    except (psycopg.Error, ValueError):
        raise InputError(f"--to is not a URL that PostgreSQL knows. {_FORMS}") from None
    settings = {"connect_timeout": 10, "client_encoding": "utf8", "application_name": "h2opt"} | settings
    repair = "Check the host, the database and the user, and put the password in PGPASSWORD."
    try:
        with psycopg.connect(**settings) as connection:  # commits at its end, unless there was an error
            repair = "Nothing was changed. Check that the user may create tables and write to them."
            connection.execute(f"SELECT pg_advisory_xact_lock({_EXPORT_LOCK})")  # exports take turns
            yield _Postgresql(connection, f"the database {connection.info.dbname} at {connection.info.host}")
    except (psycopg.Error, UnicodeError) as error:
        reason = str(error).strip().partition("\n")[0].rstrip(".")
        if password := os.environ.get("PGPASSWORD"):
            reason = reason.replace(password, "***")
        raise InputError(f"PostgreSQL: {reason}. {repair}") from None


def transaction(url: str) -> AbstractContextManager[Database]:
    """Checks the URL at once, and connects when entered."""
    url = url.strip()
    if found := _POSTGRESQL.match(url):
        rest = url[found.end() :]
        if re.search(r":.*@|password\s*=", unquote(rest), re.IGNORECASE | re.DOTALL):
            raise InputError(
                "--to holds a password, which other users and the shell's history can see. Leave it out, and set the "
                "environment variable PGPASSWORD."
            )
        return _postgresql(f"postgresql://{rest}")
    if found := re.fullmatch(r"(?i)sqlite3?(?:\+\w+)?:///(.+)|((?!.*://).+\.(?:db|sqlite3?))", url):
        name = found[1] or found[2]
        if name != ":memory:":
            return _sqlite(Path(name).expanduser())
    raise InputError(f"--to names no SQLite file and no PostgreSQL database. {_FORMS}")
