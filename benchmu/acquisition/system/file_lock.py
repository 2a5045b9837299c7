"""A lock on a file, for all users. The system frees it when its program dies."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

_RETRY_S = 0.05
_LONGEST_NOTE = 8192

if sys.platform == "win32":
    import ctypes
    import msvcrt

    _FLAGS = os.O_BINARY
    _LOCK_VIOLATION = 33
    _kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)

    def _lock(descriptor: int) -> None:
        # Others cannot read a locked byte, so it is one beyond the note.
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(descriptor))
        if not _kernel32.LockFile(handle, _LONGEST_NOTE, 0, 1, 0):
            code = ctypes.get_last_error()
            raise BlockingIOError if code == _LOCK_VIOLATION else ctypes.WinError(code)

    def _close_and_remove(descriptor: int, path: Path) -> None:
        os.close(descriptor)
        path.unlink()  # refused if the next holder has it open already

    def _share(descriptor: int) -> None:
        """The folder's rights let other users read it, which is enough to lock it."""

else:
    import fcntl

    _FLAGS = os.O_NOFOLLOW

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _close_and_remove(descriptor: int, path: Path) -> None:
        try:
            path.unlink()  # while it is still locked
        finally:
            os.close(descriptor)

    def _share(descriptor: int) -> None:
        os.fchmod(descriptor, 0o666)


class LockHeld(Exception):
    """Another program has the lock. The message is its note."""


class FileLock:
    """The file holds a note from its holder. `left` is that of a holder that died."""

    def __init__(self, path: Path, note: str, patience: float) -> None:
        """Raises Held after `patience` seconds, or OSError."""
        self._path = path
        give_up = time.monotonic() + patience
        while True:
            try:
                self._descriptor = _take(path)
                break
            except (LockHeld, PermissionError):  # Windows refuses a file that is being removed
                if time.monotonic() >= give_up:
                    raise
                time.sleep(_RETRY_S)
        self.left = _note(self._descriptor)
        self._write(note)

    def release(self, leave: str = "") -> None:
        self._write(leave)
        with suppress(OSError):
            if leave:
                os.close(self._descriptor)
            else:
                _close_and_remove(self._descriptor, self._path)

    def _write(self, note: str) -> None:
        with suppress(OSError):  # another user's file may be read-only, and locks all the same
            os.ftruncate(self._descriptor, 0)
            os.lseek(self._descriptor, 0, os.SEEK_SET)
            os.write(self._descriptor, note.encode(errors="replace")[:_LONGEST_NOTE])


def is_held(path: Path) -> bool:
    """Creates and alters nothing."""
    try:
        descriptor = os.open(path, os.O_RDONLY | _FLAGS)
    except OSError:
        return False
    try:
        return not _locked(descriptor)
    finally:
        os.close(descriptor)


def _take(path: Path) -> int:
    while True:
        descriptor = _open(path)
        try:
            if not _locked(descriptor):
                raise LockHeld(_note(descriptor))
            # The last holder may have removed the file between our opening and locking it.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(descriptor), path.stat()):
                    return descriptor
        except BaseException:
            os.close(descriptor)
            raise
        os.close(descriptor)


def _open(path: Path) -> int:
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL | _FLAGS, 0o666)
    except FileExistsError:
        try:
            return os.open(path, os.O_RDWR | _FLAGS)
        except PermissionError:
            return os.open(path, os.O_RDONLY | _FLAGS)
        except FileNotFoundError:
            return _open(path)
    with suppress(OSError):
        _share(descriptor)
    return descriptor


def _locked(descriptor: int) -> bool:
    try:
        _lock(descriptor)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _note(descriptor: int) -> str:
    os.lseek(descriptor, 0, os.SEEK_SET)
    return os.read(descriptor, _LONGEST_NOTE).decode(errors="replace")
