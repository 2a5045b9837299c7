"""Reading a session file, finished or not, without altering its records."""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from benchmu.errors import BenchmuError, InputError
from benchmu.session.events import Amendment, Event, Finished, Issued, Resumed, Sealed, Started
from benchmu.session.records import (
    APPLICATION_ID,
    FIRST_DIGEST,
    FORMAT_VERSION,
    SCHEMA,
    Decoder,
    UnknownRecord,
    chained,
)
from benchmu.text import quoted

# A reader holds up a running test's writer for no longer than it takes to fetch this many.
_BATCH = 2000
_ROWS = """
SELECT number, kind, CAST(body AS BLOB), digest FROM records
WHERE number > ? AND number <= ? ORDER BY number LIMIT ?
"""
_OUTLINE = """
SELECT number, kind, CAST(body AS BLOB), digest,
    (SELECT CAST(digest AS BLOB) FROM records WHERE number = this.number - 1)
FROM records AS this WHERE kind != 'Scan' AND number > ? AND number <= ? ORDER BY number LIMIT ?
"""
_BROKEN = "the database's structure is broken"
_WITH_REVISION = (Started, Resumed, Issued)
_DATA_ERRORS = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError)


class DamagedSession(BenchmuError):
    """The file is a session, but not as it was written."""


class Session:
    """A session as it was when opened; records that a running test adds later are not seen."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._check_file()
        with self._database() as db:
            self._check_format(db)
            heads = db.execute(
                "SELECT number, digest, (SELECT max(number) FROM records) FROM head"
            ).fetchall()
        if len(heads) != 1 or not isinstance(heads[0][1], bytes):
            raise self.damaged("its head record is missing or altered")
        self.length: int = heads[0][0]
        self.digest: bytes = heads[0][1]
        if heads[0][2] != self.length:
            raise self.damaged(
                f"it should end at record {self.length}, but ends at {heads[0][2] or 0}"
            )
        started = next(self.events(), None)
        if not isinstance(started, Started):
            raise self.damaged("its first record is missing")
        self.started = started
        with self.understanding():
            self.local_start = started.local_start

    def events(self) -> Iterator[Event]:
        """Every event in order. Raises `DamagedSession` where the hash chain breaks."""
        decoder, order, expected, digest = Decoder(), _Order(self), 1, FIRST_DIGEST
        for number, kind, body, stored in self._rows(_ROWS):
            if number > expected:
                raise self.damaged(f"record {expected} is missing")
            digest = self._linked(digest, number, kind, body, stored)
            expected += 1
            event = self._decode(decoder, number, kind, body)
            if kind != "Scan" or order.finished:
                order.check(number, event)
            yield event
        if digest != self.digest:
            raise self.damaged("its last record does not match its head record")
        order.check_end()

    def outline(self) -> list[Event]:
        """Every event but the scans: quick on any size of file, as the scans go unchecked."""
        decoder, order, events = Decoder(), _Order(self), []
        for number, kind, body, stored, previous in self._rows(_OUTLINE):
            if previous is None and number > 1:
                raise self.damaged(f"record {number - 1} is missing")
            self._linked(previous or FIRST_DIGEST, number, kind, body, stored)
            events.append(self._decode(decoder, number, kind, body))
            order.check(number, events[-1])
        order.check_end()
        return events

    def issued(self) -> Mapping[str, Any] | None:
        """The results as they were last given out; None if the run is unfinished."""
        issues = [event.document for event in self.outline() if isinstance(event, Issued)]
        return issues[-1] if issues else None

    @cached_property
    def revision(self) -> int:
        """That of the evaluation which issued the results last, or else was running the test."""
        return [e.revision for e in self.outline() if isinstance(e, _WITH_REVISION)][-1]

    def check_chain(self) -> None:
        for _ in self.events():
            pass

    def record_with(self, digest_start: bytes) -> int | None:
        """The number of the record whose digest begins with these bytes."""
        rows = self._rows(_ROWS)
        return next((row[0] for row in rows if row[3].startswith(digest_start)), None)

    def check_container(self) -> None:
        """SQLite's own check. It would hold up a running test, so it is for sealed files."""
        with self._database() as db:
            db.execute("BEGIN")
            if db.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok":
                raise self.damaged(_BROKEN)
            pages, size = (
                db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("page_count", "page_size")
            )
            if (actual := self.path.stat().st_size) != pages * size:
                raise self.damaged(f"it has {actual} bytes, and should have {pages * size}")

    @contextmanager
    def understanding(self) -> Iterator[None]:
        """Reports errors as damage, since records with a valid chain can be inconsistent."""
        try:
            yield
        except _DATA_ERRORS as error:
            raise self.damaged(f"its records are inconsistent ({quoted(repr(error))})") from error

    def damaged(self, what: str) -> DamagedSession:
        return DamagedSession(
            f"{self.path} is damaged or has been altered: {what}. Restore it from a backup."
        )

    def _rows(self, query: str) -> Iterator[Any]:
        after, limit = float("-inf"), 1  # one record first, which is all that opening needs
        with self._database() as db:
            while rows := db.execute(query, (after, self.length, limit)).fetchall():
                if not (type(rows[-1][0]) is int and rows[-1][0] > after):
                    raise self.damaged(_BROKEN)
                yield from rows
                after, limit = rows[-1][0], _BATCH

    def _linked(self, previous: bytes, number: int, kind: Any, body: Any, stored: Any) -> bytes:
        whole = type(number) is int and type(kind) is str and body is not None
        if not whole or (digest := chained(previous, number, kind, body)) != stored:
            raise self.damaged(f"record {number} ({quoted(kind)}) was altered or inserted")
        return digest

    def _decode(self, decoder: Decoder, number: int, kind: str, body: bytes) -> Event:
        try:
            return decoder.decode(kind, body)
        except UnknownRecord as error:
            raise self._newer(f"record {number} contains {quoted(error)}") from error
        except _DATA_ERRORS as error:
            raise self.damaged(f"record {number} ({quoted(kind)}) cannot be understood") from error

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        # Not opened read-only: after a crash in mid-commit SQLite must roll its journal back.
        # It falls back to reading by itself where the file is write-protected.
        try:
            with closing(sqlite3.connect(self.path, timeout=10.0, check_same_thread=False)) as db:
                db.execute("PRAGMA query_only = ON")
                yield db
        except sqlite3.Error as error:
            raise self._explained(error) from error
        except UnicodeDecodeError as error:  # SQLite's message quotes the broken bytes
            raise self.damaged(_BROKEN) from error

    def _explained(self, error: sqlite3.Error) -> BenchmuError:
        code = getattr(error, "sqlite_errorname", "")
        if code == "SQLITE_NOTADB":
            return self._foreign()
        if code.startswith("SQLITE_READONLY"):
            return InputError(
                f"{self.path} was interrupted while saving and is write-protected. Copy it, with "
                f"{self.path.name}-journal, to a folder that you can write to, and open it there."
            )
        if code.startswith(("SQLITE_BUSY", "SQLITE_CANTOPEN", "SQLITE_PERM", "SQLITE_IOERR")):
            return InputError(
                f"{self.path} cannot be opened: {error}. Check the drive and your permissions, "
                "and close any other program that has it open."
            )
        if code.startswith("SQLITE_CORRUPT"):
            return self.damaged(f"it is incomplete, or {_BROKEN}")
        return self.damaged(f"the database reports {quoted(error)}")

    def _check_file(self) -> None:
        try:
            if self.path.is_dir():
                raise InputError(f"{self.path} is a folder. Name a session file in it.")
            if not self.path.is_file():
                raise InputError(f"{self.path}: there is no such session file.")
            if not self.path.stat().st_size:
                raise InputError(f"{self.path} is empty. If it is a copy, copy it again.")
        except OSError as error:
            raise InputError(f"{self.path} cannot be opened: {error.strerror}.") from error

    def _check_format(self, db: sqlite3.Connection) -> None:
        if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise self._foreign()
        version = db.execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT_VERSION:
            raise self._newer(
                f"session format {version}; this version reads up to {FORMAT_VERSION}"
            )
        if version < 1:
            raise self.damaged("its format version was altered")
        found = db.execute("SELECT sql FROM sqlite_master").fetchall()
        if sorted(" ".join(str(sql).split()) for (sql,) in found) != sorted(SCHEMA):
            raise self.damaged("its schema (tables, columns, indexes or triggers) was changed")

    def _newer(self, evidence: str) -> InputError:
        return InputError(
            f"{self.path} was written by a newer benchmu ({evidence}). Update benchmu."
        )

    def _foreign(self) -> InputError:
        return InputError(
            f"{self.path} is not a benchmu session. Sessions are written by `benchmu run` and "
            "`benchmu import`."
        )


class _Order:
    """After the run come Finished, Issued and Sealed; then, any number of times, an amendment,
    Issued and Sealed. Each three are saved at once, so no crash leaves a part of them."""

    def __init__(self, session: Session) -> None:
        self.finished = False
        self._session = session
        self._due: type[Event] = Started
        self._revision = 1

    def check(self, number: int, event: Event) -> None:
        if self._due is Event:
            fits = not isinstance(event, Started | Issued | Sealed | Amendment)
        else:
            fits = isinstance(event, self._due)
        if not fits:
            raise self._session.damaged(
                f"record {number} ({type(event).__name__}) is in the wrong place"
            )
        if isinstance(event, _WITH_REVISION):
            # Otherwise altered results could be presented as those of an earlier benchmu.
            if event.revision < self._revision:
                raise self._session.damaged(f"record {number} goes back to an earlier revision")
            self._revision = event.revision
        match event:
            case Finished() | Amendment():
                self.finished, self._due = True, Issued
            case Issued():
                self._due = Sealed
            case Sealed():
                self._due = Amendment
            case _:
                self._due = Event

    def check_end(self) -> None:
        if self._due in (Issued, Sealed):
            raise self._session.damaged("its seal is missing")
