"""Writing an output so that it is whole or absent, and never in the place of a record."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from benchmu.config.files import writing_atomically
from benchmu.config.laboratory import JOB_FILE
from benchmu.errors import InputError
from benchmu.laboratory import REPORTS_FOLDER
from benchmu.report.content.matched_wording import DIGEST_OF_A_LOG
from benchmu.session import Session, Waveform

_SQLITE = b"SQLite format 3\0"


@dataclass(frozen=True)
class SavedFiles:
    """The files that were made, and what the user should know about them."""

    paths: tuple[Path, ...]
    notes: tuple[str, ...] = ()


def check_target(
    out: Path, session: Session | None, inputs: Iterable[Path] = (), *, force: bool
) -> None:
    try:
        if not out.parent.is_dir():
            raise InputError(
                f"{out}: there is no folder {out.parent}. Create it, or choose another folder."
            )
        folder = out.resolve().parent
        if folder.name.casefold() == REPORTS_FOLDER and (folder.parent / JOB_FILE).exists():
            raise InputError(
                f"{out}: that folder is only for issued reports. Choose another folder."
            )
        if not out.exists():
            return
        if not out.is_file():
            raise InputError(f"{out} is not an ordinary file. Choose another name.")
        if _is_a_record(out, session) or any(e.exists() and out.samefile(e) for e in inputs):
            raise InputError(
                f"{out} is a session or one of its inputs, which are never overwritten. "
                "Choose another name."
            )
        if not force:
            raise InputError(
                f"{out} already exists. Choose another name, or replace it with --force."
            )
        # Windows refuses this while a viewer has the file open, which saves the wait to find out.
        out.open("r+b").close()
    except OSError as error:
        raise _unwritable(out, error) from error


def _is_a_record(path: Path, session: Session | None) -> bool:
    """A session does not know its inputs' folders, so any file of their name counts."""
    inputs = []
    if session:
        inputs = [event.file for event in session.outline() if isinstance(event, Waveform)]
        inputs.append(DIGEST_OF_A_LOG.split(session.started.imported_from)[0])
    names = {PureWindowsPath(name).name.casefold() for name in inputs}
    with path.open("rb") as file:
        return file.read(len(_SQLITE)) == _SQLITE or path.name.casefold() in names


@contextmanager
def replacing(out: Path) -> Iterator[Path]:
    """A path to write to. It takes the place of `out` if the block ends without an error."""
    try:
        with writing_atomically(out) as draft:
            draft.touch(exist_ok=False)
            yield draft
    except OSError as error:
        raise _unwritable(out, error) from error


def save_bytes(out: Path, content: bytes) -> None:
    with replacing(out) as draft:
        draft.write_bytes(content)


def _unwritable(out: Path, error: OSError) -> InputError:
    if isinstance(error, PermissionError):
        return InputError(
            f"{out} cannot be written: it is open in another program, or it or its folder is "
            "write-protected. Close it, or choose another name."
        )
    return InputError(f"{out} cannot be written: {error.strerror or error}. Choose another place.")
