"""Who issues a report, to whom, and under which number."""

import os
from dataclasses import dataclass
from pathlib import Path

from benchmu.config.laboratory import LaboratorySpec, laboratory_above
from benchmu.errors import InputError
from benchmu.text import lost_backslash

_LARGEST_LOGO = 10_000_000
_OTHERWISE = (
    "Put a PNG, JPEG or SVG file of that name there. On the command line, you can also use "
    "--logo or --no-logo."
)


@dataclass(frozen=True)
class ReportOptions:
    """What is None is taken from the session's bench file, or else from its laboratory."""

    laboratory: str | None = None
    address: str | None = None
    logo: Path | None = None
    no_logo: bool = False
    customer: str = ""
    number: str = ""
    annex: bool = True
    template: Path | None = None


@dataclass(frozen=True)
class Logo:
    path: Path
    content: bytes


@dataclass(frozen=True)
class Letterhead:
    laboratory: str
    address: str
    logo: Logo | None
    customer: str
    number: str


def letterhead_for(options: ReportOptions, stored: LaboratorySpec, session: Path) -> Letterhead:
    """`session` may also be a job's file."""
    if options.no_logo and options.logo:
        raise InputError("Give --logo or --no-logo, not both.")
    path = None if options.no_logo else options.logo or _stored_logo(stored.logo, session)
    return Letterhead(
        (stored.name if options.laboratory is None else options.laboratory).strip(),
        (stored.address if options.address is None else options.address).strip(),
        _read_logo(path) if path else None,
        options.customer.strip(),
        options.number.strip(),
    )


def unreadable_logo(path: Path, why: str) -> InputError:
    return InputError(f"The logo {path} cannot be used: {why}. {_OTHERWISE}")


def _stored_logo(name: str, session: Path) -> Path | None:
    """A session keeps its bench file's text, but not the folder that it was in."""
    if not name:
        return None
    laboratory = laboratory_above(session)
    for path in (*([laboratory / name] if laboratory else []), session.parent / name, Path(name)):
        if os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a name that is too long
            return path
    if message := lost_backslash(name):
        raise InputError(f"The bench file names the logo {message} {_OTHERWISE}")
    if laboratory:
        raise unreadable_logo(laboratory / name, "there is no such file")
    raise InputError(
        f"The bench file names the logo {name}, which is neither beside the session nor in the "
        f"current folder. {_OTHERWISE}"
    )


def _read_logo(path: Path) -> Logo:
    try:
        if not path.is_file():
            raise unreadable_logo(path, "there is no such file")
        if path.stat().st_size > _LARGEST_LOGO:
            raise unreadable_logo(path, f"it is larger than {_LARGEST_LOGO // 10**6} MB")
        return Logo(path, path.read_bytes())
    except OSError as error:
        raise unreadable_logo(path, error.strerror or str(error)) from error
