"""One program at a time for each instrument, and for each session."""

import getpass
import os
import platform
import re
import socket
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from hashlib import sha256
from pathlib import Path

from benchmu.acquisition.system.file_lock import FileLock, LockHeld, is_held
from benchmu.config.bench import Instrument
from benchmu.errors import BenchmuError, InputError
from benchmu.session import OutputsLeftOn, Session
from benchmu_drivers import SetupError
from benchmu_drivers.links.link import parse_resource

FOLDER_VARIABLE = "BENCHMU_LOCK_FOLDER"
# Enough for a program that is only looking, or is just letting go.
_PATIENCE_S = 0.5


@contextmanager
def sole_writer(session: Path) -> Iterator[None]:
    """The lock is beside the session, so that it holds for other users and other PCs."""
    try:
        lock = FileLock(_beside(session), _signature("a test"), _PATIENCE_S)
    except LockHeld as held:
        raise InputError(
            f"{session} is being written by a test that is still running: {_holder(held)}."
        ) from None
    except OSError as error:
        raise InputError(
            f"{session} cannot be created or continued: {error.strerror}. Choose a folder that "
            "you can write to."
        ) from error
    try:
        yield
    finally:
        lock.release()


def is_being_written(session: Path) -> bool:
    return is_held(_beside(session))


@contextmanager
def sole_user(
    instruments: Iterable[Instrument], purpose: str, session: Path | None = None
) -> Iterator[list[str]]:
    """Raises BenchmuError, before any is touched, if another program has one of them.

    Gives a sentence for each output that an earlier run, which died, left on. Only a run, which
    has a `session`, takes that news away.
    """
    own = str(session.resolve()) if session else ""
    note = f"{_signature(f'{purpose} {own}'.strip())}\n{own}"
    places = {_place(each.resource): each for each in instruments if each.resource}
    with ExitStack() as stack:
        cut_off = set()
        for place, instrument in sorted(places.items()):
            lock = _lock_of(place, instrument, note)
            stack.callback(lock.release, "" if session else lock.left)
            cut_off.add(lock.left.partition("\n")[2])
        yield [each for path in sorted(cut_off - {""}) for each in _left_on(Path(path))]


def _lock_of(place: str, instrument: Instrument, note: str) -> FileLock:
    folder = _shared_folder()
    name = sha256(place.encode(errors="replace")).hexdigest()[:24]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return FileLock(folder / f"benchmu-{name}.lock", note, _PATIENCE_S)
    except LockHeld as held:
        raise BenchmuError(
            f"{instrument.name} at {instrument.resource} is in use by {_holder(held)}. "
            "Wait until that has ended, or stop it."
        ) from None
    except OSError as error:
        raise BenchmuError(
            f"{instrument.name} cannot be reserved in {folder}: {error.strerror}. Set "
            f"{FOLDER_VARIABLE} to a folder that every user of this PC can write to."
        ) from error


def _shared_folder() -> Path:
    """The same for every user, and kept through a restart."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("PROGRAMDATA") or tempfile.gettempdir(), "benchmu", "locks")
    else:
        return Path("/var/tmp")


def _place(resource: str) -> str:
    """The same for the usual ways to write one address."""
    try:
        address = parse_resource(resource)
    except SetupError:  # an alias of the VISA library
        return resource.strip().casefold()
    address = address.adapter or address
    if address.kind == "socket":
        text = f"{address.target}:{address.port}"
    elif address.kind == "serial" and address.target.startswith("/"):
        text = os.path.realpath(address.target)
    elif address.kind == "serial":
        text = re.sub(r"(?i)^socket://|^\\\\\.\\|/$", "", address.target)
    else:
        text = re.sub(r"(?i)^([a-z]+)0?(::.*?)(::inst0)?(::instr)?$", r"\1\2", address.resource)
    text = text.casefold().replace("localhost", "127.0.0.1")
    return re.sub(r"(?:^|(?<=::))\d+(?:\.\d+)+(?=:|$)", _dotted, text)


def _dotted(address: re.Match[str]) -> str:
    try:
        return socket.inet_ntoa(socket.inet_aton(address[0]))
    except OSError:
        return address[0]


def _beside(session: Path) -> Path:
    real = session.resolve()
    return real.with_name(f"{real.name}.lock")


def _signature(purpose: str) -> str:
    user = "an unknown user"
    with suppress(KeyError, OSError, ImportError):
        user = getpass.getuser()
    return (
        f"{purpose}, started by {user} on {platform.node()} at "
        f"{datetime.now().astimezone():%Y-%m-%d %H:%M} (process {os.getpid()})"
    )


def _holder(held: LockHeld) -> str:
    return str(held).partition("\n")[0] or "another benchmu"


def _left_on(path: Path) -> list[str]:
    lead = f"The last run on these instruments, {path}, was interrupted."
    try:
        left_on = OutputsLeftOn(Session(path).outline()).sentences
    except BenchmuError:
        return [f"{lead} Its record cannot be read, so treat the sample as live."]
    return [f"{lead} It left the sample live, so treat it as live now."] if left_on else []
