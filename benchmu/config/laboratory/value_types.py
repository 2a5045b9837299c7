"""Kinds of value that the laboratory's files share."""

import re
from datetime import date, datetime
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from benchmu.text import quoted

# It becomes part of a file's name, on Windows too.
_ID = re.compile(r"\w(?:[\w .+()#-]{0,58}[\w)])?")
_DEVICES = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?:\..*)?", re.IGNORECASE)


def today() -> date:
    return datetime.now().astimezone().date()


def checked_id(text: str) -> str:
    """Raises ValueError."""
    if not _ID.fullmatch(text) or _DEVICES.fullmatch(text):
        raise ValueError(
            f"{quoted(text)} cannot name a file. Use up to 60 letters, digits, spaces and hyphens."
        )
    return text


def _as_text(given: object) -> object:
    return repr(given) if type(given) in (int, float) else given


def _only_a_date(given: object) -> object:
    # Pydantic would take 20300302 for seconds since 1970.
    if isinstance(given, int | float) or (isinstance(given, str) and "-" not in given):
        raise ValueError("must be a date, as in 2030-03-02.")
    return given


Text = Annotated[str, BeforeValidator(_as_text)]
Id = Annotated[str, BeforeValidator(_as_text), AfterValidator(checked_id)]
Day = Annotated[date, BeforeValidator(_only_a_date)]
