"""Read and write sequences. Each is written in one transaction, so none is ever half there."""

import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from sqlite_utils import Database

from seqgen.errors import SeqgenError
from seqgen.files import make_folder
from seqgen.paths import home
from seqgen.store.faults import explained, primary_code
from seqgen.store.migrations import MIGRATIONS, VERSION
from seqgen.version import __version__

_PATIENCE_SECONDS = 300


class Heading(NamedTuple):
    """What a stored sequence is."""

    formula: str
    family: str | None
    triangle: str | None
    fingerprint: str


class Extent(NamedTuple):
    stored: range
    asked: range  # longer than `stored` if the table was stopped where its terms grew too large


@contextmanager
def open_store() -> Iterator["Store"]:
    path = home() / "seqgen.db"
    make_folder(path.parent)
    remedy = "move it aside, and the next run generates the tables again"
    # SQLite's own waiting cannot be interrupted, so it is kept short and repeated.
    with (
        explained(path, remedy),
        closing(sqlite3.connect(path, timeout=0.5, isolation_level=None)) as link,
    ):
        yield Store(Database(link, execute_plugins=False), path)


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


class Store:
    def __init__(self, db: Database, path: Path) -> None:
        self.db, self.path = db, path
        version = self._patiently("PRAGMA user_version")[0][0]
        known = {migration.name for migration in MIGRATIONS.pending(Database(memory=True))}
        if version > VERSION or {one.name for one in MIGRATIONS.applied(db)} - known:
            raise SeqgenError(
                f"{path} was written by a newer seqgen and is left untouched; "
                "upgrade seqgen, or set SEQGEN_HOME to another folder"
            )
        self._patiently("PRAGMA journal_mode = WAL")
        db.execute("PRAGMA synchronous = NORMAL")
        db.execute("PRAGMA foreign_keys = ON")
        if MIGRATIONS.pending(db):
            with self._writing():
                MIGRATIONS.apply(db)

    def _patiently(self, sql: str, *parameters: Any) -> list[Any]:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                return self.db.conn.execute(sql, parameters).fetchall()
            except sqlite3.OperationalError as error:
                if primary_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.01)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """Takes the write lock first: a reader that turns writer cannot wait for it."""
        self._patiently("BEGIN IMMEDIATE")
        try:
            yield
            self.db.commit()
        finally:
            self.db.rollback()

    def extents(self) -> dict[str, Extent]:
        """By fingerprint. A sequence that has lost rows counts as absent."""
        rows = self._patiently(
            "SELECT fingerprint, first_n, last_n, asked_last_n FROM sequences WHERE "
            "last_n - first_n + 1 = (SELECT count(*) FROM terms WHERE sequence_id = sequences.id "
            "AND n BETWEEN first_n AND last_n)"
        )
        return {
            fingerprint: Extent(range(first, last + 1), range(first, asked + 1))
            for fingerprint, first, last, asked in rows
        }

    def read(self, fingerprint: str, indices: range) -> list[str] | None:
        """The terms, unless any is missing."""
        rows = self._patiently(
            "SELECT value FROM terms JOIN sequences ON sequence_id = sequences.id "
            "WHERE fingerprint = ? AND n BETWEEN ? AND ? ORDER BY n",
            fingerprint,
            indices.start,
            indices.stop - 1,
        )
        return [value for (value,) in rows] if len(rows) == len(indices) else None

    def write(self, heading: Heading, indices: range, values: Iterable[str]) -> int:
        """Replace whatever is stored for this formula. Returns the number of terms."""
        sequences, terms = self.db.table("sequences"), self.db.table("terms")
        same, key = "formula = ? AND triangle IS ?", [heading.formula, heading.triangle]
        extent = {"first_n": indices.start, "last_n": indices[-1], "asked_last_n": indices[-1]}
        with self._writing():
            terms.delete_where(f"sequence_id IN (SELECT id FROM sequences WHERE {same})", key)
            sequences.delete_where(same, key)
            identifier = sequences.insert(
                {**heading._asdict(), **extent, "built_at": _now()}
            ).last_pk
            # A sequence deleted by hand may have left its terms under this id.
            terms.delete_where("sequence_id = ?", [identifier])
            count: int = self.db.conn.executemany(
                "INSERT INTO terms VALUES (?, ?, ?)",
                ((identifier, n, value) for n, value in zip(indices, values, strict=False)),
            ).rowcount
            if count < len(indices):
                sequences.update([identifier], {"last_n": indices.start + count - 1})
        return count

    def record(self, catalog: Path | None, verdicts: Iterable[dict[str, Any]]) -> None:
        source = catalog and str(catalog.resolve()).encode(errors="replace").decode()
        with self._writing():
            run = {"at": _now(), "seqgen_version": __version__, "catalog": source}
            identifier = self.db.table("runs").insert(run).last_pk
            self.db.table("verdicts").insert_all({"run_id": identifier, **row} for row in verdicts)
