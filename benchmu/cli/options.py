"""Options that several commands take alike."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.errors import InputError

if TYPE_CHECKING:
    from benchmu.evaluation.budget import Trials

PlanArgument = Annotated[Path, typer.Argument(metavar="PLAN", help="The plan file: what to test.")]
SessionArgument = Annotated[Path, typer.Argument(metavar="SESSION", help="A .benchmu file.")]
BenchOption = Annotated[Path, typer.Option(help="The bench file: the instruments to use.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A parameter of the plan. Can be repeated."),
]
OperatorOption = Annotated[str, typer.Option(help="Who does the test. Procedure 2 needs it.")]
SampleOption = Annotated[str, typer.Option(help="The sample that is tested.")]
JobOption = Annotated[
    Path | None, typer.Option(metavar="FOLDER", help="The job, which gives the rating plate.")
]
OutOption = Annotated[
    Path | None,
    typer.Option(help="The session file to write, ending in .benchmu. Not needed with --job."),
]
TraceOption = Annotated[Path | None, typer.Option(help="Write every byte exchanged to this file.")]
MonteCarloOption = Annotated[
    str | None,
    typer.Option(
        metavar="N",
        help="Check by Monte Carlo with N trials, or with 'adaptive' for as many as needed.",
    ),
]
MonteCarloSeedOption = Annotated[
    int, typer.Option(min=0, help="The same seed gives the same figures.")
]


def assignments(given: list[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in given or ():
        name, sign, value = (part.strip() for part in text.partition("="))
        if not (name and sign):
            raise InputError(f'--set {text}: write NAME=VALUE, as in --set "rated_power=2000 W".')
        if name in values:
            raise InputError(f"--set {name} is given twice. Give it once.")
        values[name] = value
    return values


def trials_of(typed: str | None) -> "Trials":
    from benchmu.quantities import parse_number

    if typed is None:
        return None
    if typed == "adaptive":
        return "adaptive"
    try:
        if (number := parse_number(typed)).is_integer():
            return int(number)
    except InputError:
        pass
    raise InputError("--monte-carlo takes a whole number of trials, such as 1000000, or adaptive.")


def day_of(option: str, text: str | None) -> date | None:
    try:
        return date.fromisoformat(text.strip()) if text else None
    except ValueError:
        raise InputError(
            f"{option} needs the year, the month and the day, as in 2030-03-02."
        ) from None
