"""What the window shows of an error from the importer, and at which field."""

from pathlib import Path
from typing import NamedTuple

from benchmu.gui.editors.form_words import without_place
from benchmu.logfiles import LogError


class ImportProblem(NamedTuple):
    sentence: str
    options: tuple[str, ...] = ()  # of `benchmu import`, as in "date-order"
    channel: str = ""


def problem_of(error: Exception | str, log: Path | None = None) -> ImportProblem:
    """The page shows which file it is, so the sentence leaves out the name of the `log`."""
    text = error.problem if isinstance(error, LogError) else str(error)
    for name in (str(log), log.name) if log else ():
        text = text.replace(f"{name}: ", "").replace(f"{name}, ", "")
        text = text.replace(f"{name} ", "The log ")
    if isinstance(error, LogError):
        return ImportProblem(without_place(text), error.options, error.channel)
    return ImportProblem(without_place(text))
