"""A cache of what is in each session of a folder. It is kept on this PC, and can be deleted."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields
from datetime import datetime
from hashlib import sha256
from pathlib import Path
from typing import Any

import orjson
from platformdirs import user_cache_path

from benchmu.config.files import writing_atomically
from benchmu.errors import InputError
from benchmu.session.listing import (
    ListedSession,
    SessionFilter,
    files_within,
    session_paths,
    summarise,
)
from benchmu.session.verdict_qualifications import Qualification

_KEYS = [each.name for each in fields(ListedSession) if each.name != "path"]


def list_sessions(folder: Path, wanted: SessionFilter | None = None) -> Iterator[ListedSession]:
    wanted = wanted or SessionFilter()
    return filter(wanted.admits, indexed_sessions(folder, wanted.words))


def indexed_sessions(folder: Path, words: str = "") -> list[ListedSession]:
    """A session is opened only if its size or its time of change is new.

    Those without all of the `words` may be left out.
    """
    whole = os.path.isdir(folder)  # noqa: PTH112 (it never raises)
    names = files_within(str(folder)) if whole else list(map(str, session_paths([folder])))
    if names == [str(folder)] and not os.path.exists(folder):  # noqa: PTH110
        raise InputError(f"{folder}: there is no such folder.")
    file, sought = _index_of(folder), words.casefold().split()
    known, kept, found, changed = _load(file), {}, [], False
    for name in names:
        key, stamp = name.removeprefix(str(folder)), _stamp(name)
        listed = None
        with suppress(ValueError, TypeError, LookupError):
            was, text, stored = known[key]
            if stamp and was == stamp:
                kept[key] = known[key]
                if not all(word in text for word in sought):
                    continue
                listed = _restored(Path(name), stored)
        if listed is None:
            listed = summarise(Path(name))
            # One that is still being written, or cannot be read, is looked at each time.
            if stamp and not listed.problem and listed.status != "unfinished":
                stored = json.dumps([getattr(listed, each) for each in _KEYS], default=str)
                kept[key], changed = [stamp, listed.searched_text, stored], True
        found.append(listed)
    if whole and (changed or len(kept) != len(known)):
        with suppress(OSError, TypeError):
            file.parent.mkdir(parents=True, exist_ok=True)
            with writing_atomically(file) as draft:
                draft.write_bytes(orjson.dumps([_KEYS, kept]))
    return found


def _index_of(folder: Path) -> Path:
    home = os.environ.get("BENCHMU_CACHE_FOLDER") or user_cache_path("benchmu", appauthor=False)
    name = sha256(os.fsencode(os.path.realpath(folder))).hexdigest()[:32]
    return Path(home, "sessions", f"{name}.json")


def _stamp(name: str) -> list[int]:
    try:
        status = os.stat(name)  # noqa: PTH116 (a Path for each file would double the time)
    except OSError:
        return []
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _load(file: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        keys, entries = orjson.loads(file.read_bytes())
        if keys == _KEYS and isinstance(entries, dict):
            return entries
    return {}


def _restored(path: Path, stored: str) -> ListedSession:
    values: dict[str, Any] = {
        key: tuple(each) if isinstance(each, list) else each
        for key, each in zip(_KEYS, orjson.loads(stored), strict=True)
    }
    values["started"] = datetime.fromisoformat(values["started"])
    values["qualifications"] = tuple(
        Qualification(key, tuple(said)) for key, said in values["qualifications"]
    )
    return ListedSession(path, **values)
