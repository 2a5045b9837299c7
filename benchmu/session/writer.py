"""Appending to a session file."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from benchmu.config.files import remove, writing_atomically
from benchmu.errors import BenchmuError, InputError
from benchmu.session.events import Event
from benchmu.session.records import (
    APPLICATION_ID,
    FIRST_DIGEST,
    FORMAT_VERSION,
    SCHEMA,
    Encoder,
    NotStorable,
    chained,
)

SUFFIX = ".benchmu"
_ROWS_A_STATEMENT = (240, 40, 6, 1)  # old versions of SQLite take 999 values at most

_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
{";".join(SCHEMA)};
INSERT INTO head VALUES (0, x'{FIRST_DIGEST.hex()}');
"""


class StoreError(BenchmuError):
    """The session file cannot be written. What was committed before is intact."""


def check_new(path: Path) -> None:
    if path.suffix != SUFFIX:
        raise InputError(f"{path}: a session file's name ends in {SUFFIX}.")
    if path.exists():
        raise InputError(f"{path} exists, and sessions are never overwritten. Choose another name.")
    if not path.parent.is_dir():
        raise InputError(
            f"{path}: there is no folder {path.parent}. Create it, or choose another folder."
        )


@contextmanager
def new_session(path: Path, draft_suffix: str = SUFFIX) -> Iterator[Path]:
    """A name under which to write. The file gets its own name only once the block has ended."""
    try:
        with writing_atomically(path, suffix=draft_suffix, check=check_new) as draft:
            yield draft
    except OSError as error:
        raise InputError(
            f"{path} cannot be created: {error.strerror}. Choose another place."
        ) from error


class SessionWriter:
    """Events are on disk once `commit` returns, and not before.

    The journal is a rollback journal, not a write-ahead log: all that is committed is then in the
    one file, also after a crash, and it works on a network share.
    """

    def __init__(self, path: Path, number: int, digest: bytes) -> None:
        """Continue `path` after the record `number`, whose digest is given."""
        self.path = path
        self._committed = self._number = number
        self._digest = digest
        self._encoder = Encoder()
        self._pending: list[int | str | bytes] = []  # the rows' values, end to end
        try:
            self._db = sqlite3.connect(
                path, timeout=5.0, isolation_level=None, check_same_thread=False
            )
            self._db.execute("PRAGMA journal_mode = TRUNCATE")
            self._db.execute("PRAGMA synchronous = FULL")
            self._db.execute("PRAGMA cache_size = -256")  # KiB; appending reads nothing back
        except sqlite3.Error as error:
            raise self._failure(error) from error

    @classmethod
    def create(cls, path: Path, first: Event) -> Self:
        """The file gets its name only with its first record in it, so none is ever empty."""
        check_new(path)
        with new_session(path, ".new") as draft:
            draft.write_bytes(b"")
            writer = cls(draft, 0, FIRST_DIGEST)
            writer.path = path  # for its messages
            try:
                writer._db.executescript(_SCHEMA)
                writer.append([first])
                writer.commit()
            except sqlite3.Error as error:
                raise writer._failure(error) from error
            finally:
                writer.close()
        return cls(path, 1, writer._digest)

    @property
    def digest(self) -> bytes:
        """That of the last record appended."""
        return self._digest

    def append(self, events: Iterable[Event]) -> None:
        encode, number, digest = self._encoder.encode, self._number, self._digest
        for event in events:
            try:
                kind, body = type(event).__name__, encode(event)
            except NotStorable as error:
                raise StoreError(f"{self.path} cannot be written: {error}") from error
            number += 1
            digest = chained(digest, number, kind, body)
            self._pending += number, kind, body.decode(), digest
        self._number, self._digest = number, digest

    def commit(self) -> None:
        if not self._pending:
            return
        try:
            if not self._db.in_transaction:
                self._db.execute("BEGIN IMMEDIATE")
            moved = self._db.execute(
                "UPDATE head SET number = ?, digest = ? WHERE number = ?",
                (self._number, self._digest, self._committed),
            )
            if moved.rowcount != 1:
                raise sqlite3.OperationalError("another program has written to it")
            self._insert_pending()
            self._db.execute("COMMIT")
        except sqlite3.Error as error:
            with suppress(sqlite3.Error):  # a full disk has rolled back already
                self._db.execute("ROLLBACK")
            raise self._failure(error) from error
        self._committed = self._number
        self._pending.clear()

    def close(self) -> None:
        with suppress(sqlite3.Error):  # closed already, or at worst an empty journal stays
            self._db.execute("PRAGMA journal_mode = DELETE")
        self._db.close()

    def discard(self) -> None:
        """Remove a session that never got as far as an observation."""
        self.close()
        remove(self.path)

    def _insert_pending(self) -> None:
        """Many rows a statement: each hands the interpreter over, and back from a worker."""
        done = 0
        for size in _ROWS_A_STATEMENT:
            statement = f"INSERT INTO records VALUES {', '.join(['(?, ?, ?, ?)'] * size)}"
            while len(self._pending) >= (end := done + 4 * size):
                self._db.execute(statement, self._pending[done:end])
                done = end

    def _failure(self, cause: BaseException) -> StoreError:
        return StoreError(
            f"{self.path} cannot be written: {cause}. Check that the disk has free space and is "
            "connected, and that the file is neither read-only nor open in another program. "
            "What was saved before is intact."
        )
