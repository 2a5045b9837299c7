"""What the commands that read a log share: their options, and the progress of a long file."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.cli.output import say
from benchmu.errors import InputError

if TYPE_CHECKING:
    from enum import StrEnum
    from typing import TypeVar

    Choice = TypeVar("Choice", bound=StrEnum)

LogArgument = Annotated[Path, typer.Argument(metavar="LOG", help="A CSV, TSV or XLSX file.")]
EncodingOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The code page of the file, such as cp1251.")
]
DecimalOption = Annotated[
    str | None, typer.Option(metavar="point|comma", help="The decimal mark in the file.")
]
SheetOption = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")]


def chosen(option: str, given: str | None, choices: "type[Choice]") -> "Choice | None":
    try:
        return None if given is None else choices(given.strip().lower())
    except ValueError:
        raise InputError(f"{option} must be {' or '.join(choices)}.") from None


class ProgressLine:
    """One line that a terminal overwrites; elsewhere, a line for each tenth."""

    def __init__(self, doing: str) -> None:
        self._doing = doing
        self._in_place = sys.stderr.isatty()
        self._shown = 0

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        if self._in_place and self._shown:
            say("")

    def __call__(self, fraction: float) -> None:
        step = 1 if self._in_place else 10
        percent = int(100 * fraction) // step * step
        if percent > self._shown:
            self._shown = percent
            text = f"{self._doing}: {percent} %"
            typer.echo(f"\r{text}" if self._in_place else text, err=True, nl=not self._in_place)
