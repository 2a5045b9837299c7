"""Changing the laboratory's files while another PC may be changing them too."""

import filecmp
import shutil
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from pydantic import BaseModel

from benchmu.acquisition.system import FileLock, LockHeld
from benchmu.config.editing import save_text, value_at, with_value
from benchmu.config.files import Key, parse_toml, writing_atomically
from benchmu.errors import InputError
from benchmu.text import quoted, read_text

_PATIENCE_S = 10.0
LARGEST_ATTACHMENT = 50_000_000

# By key: the value that the user saw, and the new one. None means no value.
Changes = Mapping[Key, tuple[object, object]]


class Conflict(InputError):
    """Somebody else has changed the same value. Nothing was saved."""


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Nobody else changes `path` meanwhile. Its folder is made if it is missing."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(path.with_name(f".{path.name}.lock"), "", _PATIENCE_S)
    except LockHeld:
        raise InputError(f"{path}: another PC is saving it. Try again in a moment.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be saved: {error.strerror}.") from error
    try:
        yield
    finally:
        lock.release()


def edit(path: Path, keys: type[BaseModel], change: Callable[[str], str]) -> None:
    """`change` is given the text as it is now. A result that cannot be read is not saved."""
    with locked(path):
        parse_toml(text := read_text(path), path.name, keys)
        parse_toml(changed := change(text), path.name, keys)
        if changed != text:
            save_text(path, changed)


def change_values(path: Path, keys: type[BaseModel], changes: Changes) -> None:
    """What others have changed in other values is kept. Raises Conflict."""

    def change(text: str) -> str:
        present = tomllib.loads(text)
        for key, (seen, new) in changes.items():
            if seen == new:
                continue
            if (now := value_at(present, key)) not in (seen, new):
                name = " ".join(map(str, key)).replace("_", " ")
                raise Conflict(
                    f"{path.name}: somebody else has changed {quoted(name)}"
                    + (f" to {quoted(now)}" if isinstance(now, str) else "")
                    + ". Nothing was saved. Look at their change, and then make yours again."
                )
            text = with_value(text, key, new)
        return text

    edit(path, keys, change)


def appended(text: str, key: Key, entry: object) -> str:
    return with_value(text, (*key, len(value_at(tomllib.loads(text), key) or ())), entry)


def append(path: Path, keys: type[BaseModel], key: Key, entry: Mapping[str, object]) -> None:
    edit(path, keys, lambda text: appended(text, key, stated(entry)))


def create(path: Path, keys: type[BaseModel], values: Mapping[str, object]) -> None:
    text = ""
    for key, value in stated(values).items():
        text = with_value(text, (key,), value)
    parse_toml(text, path.name, keys)
    with locked(path):
        if path.exists():
            raise InputError(f"{path} already exists. Choose another name.")
        save_text(path, text)


def stated(values: Mapping[str, object]) -> dict[str, object]:
    """Without the fields that were left empty."""
    return {key: value for key, value in values.items() if value not in (None, "", [], {})}


def attach(file: Path, folder: Path) -> Path:
    """Copies the file into the folder, under a free name, unless it is there already."""
    try:
        if file.stat().st_size > LARGEST_ATTACHMENT:
            raise InputError(f"{file} is larger than {LARGEST_ATTACHMENT // 10**6} MB.")
        with locked(folder / "attachments"):
            names = (f"{file.stem} ({n}){file.suffix}" if n > 1 else file.name for n in count(1))
            paths = (folder / name for name in names)
            target = next(p for p in paths if not p.exists() or filecmp.cmp(file, p, shallow=False))
            if not target.exists():
                with writing_atomically(target) as draft:
                    shutil.copyfile(file, draft)
    except OSError as error:
        raise InputError(f"{file} cannot be copied to {folder}: {error.strerror}.") from error
    return target
