"""Adds a saved run to a database. It only ever creates its own tables and inserts into them."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from h2opt.core.errors import InputError
from h2opt.outputs.databases.databases import Database, transaction
from h2opt.outputs.databases.rows import read_run, rows_of
from h2opt.outputs.databases.schema import MARKER, OPTIONAL_TABLES, RUNS, SCHEMA_VERSION, TABLES, Table


@dataclass(frozen=True)
class Exported:
    target: str
    run_id: str
    rows: dict[str, int]
    """By table; empty if the database held the run already."""


def _prepare(database: Database) -> None:
    found = {table.name: database.columns(table) for table in (MARKER, *TABLES)}
    if all(columns is None for columns in found.values()):
        for table in (MARKER, *TABLES):
            database.query(table.creation)
        database.insert(MARKER, [("h2opt", SCHEMA_VERSION)])
        return
    is_marked = set(MARKER.columns) <= set(found[MARKER.name] or ())
    versions = database.query(f"SELECT version FROM {MARKER.name} WHERE written_by = 'h2opt'") if is_marked else []
    if not versions:
        taken = ", ".join(name for name, columns in found.items() if columns is not None)
        raise InputError(
            f"{database.label} has tables that h2opt did not write, under names that it needs: {taken}. Nothing was "
            "changed. Rename them, or choose another database."
        )
    if versions != [(SCHEMA_VERSION,)]:
        raise InputError(
            f"{database.label} has version {versions[0][0]} of h2opt's tables, and this h2opt writes version "
            f"{SCHEMA_VERSION}. Upgrade h2opt, or choose another database."
        )
    if altered := [table.name for table in TABLES if not set(table.columns) <= set(found[table.name] or ())]:
        raise InputError(
            f"{database.label}: {', '.join(altered)} was dropped or altered since h2opt wrote it. Nothing was changed. "
            "Restore it, or choose another database."
        )


def _provide(database: Database, table: Table) -> None:
    if (columns := database.columns(table)) is None:
        database.query(table.creation)
    elif not set(table.columns) <= set(columns):
        raise InputError(
            f"{database.label}: {table.name} is not as h2opt writes it. Nothing was changed. Rename that table, or "
            "choose another database."
        )


def export(folder: Path, url: str) -> Exported:
    """All of a run is written, or none of it."""
    opening = transaction(url)
    run, counts = read_run(folder.expanduser()), Counter[str]()
    with opening as database:
        _prepare(database)
        if (run.run_id,) not in database.query(f"SELECT run_id FROM {RUNS.name}"):
            for table, rows in rows_of(run):
                if table in OPTIONAL_TABLES and table.name not in counts:
                    _provide(database, table)
                database.insert(table, rows)
                counts[table.name] += len(rows)
    return Exported(database.label, run.run_id, dict(counts))
