"""Writing a file completely or not at all, and checking later that it is unchanged."""

import os
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path

# A virus scanner or OneDrive opens each new file, and Windows then refuses to move it.
_PAUSES_S = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)


def _with_retries(action: Callable[[], object]) -> None:
    for pause in _PAUSES_S:
        try:
            action()
        except PermissionError:
            time.sleep(pause)
        else:
            return
    action()


def remove(path: Path) -> None:
    """For a file that does no harm if it has to stay."""
    with suppress(OSError):
        _with_retries(lambda: path.unlink(missing_ok=True))


@contextmanager
def writing_atomically(
    out: Path, *, suffix: str = ".part", check: Callable[[Path], None] | None = None
) -> Iterator[Path]:
    """A free name beside `out`. Its file becomes `out` if the block ends without an error.

    `check` is given `out` before each attempt, and raises if it must not be replaced.
    Raises OSError.
    """
    draft = out.with_name(f".benchmu-{secrets.token_hex(6)}{suffix}")

    def put_in_place() -> None:
        if check:
            check(out)
        draft.replace(out)

    try:
        yield draft
        _with_retries(lambda: _write_through(draft))
        _with_retries(put_in_place)
    finally:
        remove(draft)


def digest_of_file(path: Path) -> str:
    """Its SHA-256 digest, or nothing if it cannot be read."""
    try:
        return sha256(path.read_bytes()).hexdigest()
    except OSError:
        return ""


def _write_through(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())
