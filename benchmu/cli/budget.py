"""`benchmu budget`: evaluate a budget file."""

from pathlib import Path
from typing import Annotated

import typer

from benchmu.cli.export import ForceFlag, tell_written
from benchmu.cli.options import MonteCarloOption, MonteCarloSeedOption, trials_of
from benchmu.cli.output import (
    JsonFlag,
    console,
    exit_for,
    print_json,
    say,
)
from benchmu.errors import InputError


def budget(
    file: Annotated[Path, typer.Argument(help="A budget file, or the name of a shipped budget.")],
    monte_carlo: MonteCarloOption = None,
    seed: MonteCarloSeedOption = 0,
    out: Annotated[Path | None, typer.Option(help="Also write it to a .pdf or .xlsx file.")] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Evaluate a budget file: uncertainty, statement and verdict."""
    from benchmu.evaluation.budget import evaluate_budget

    file, trials = _located(file), trials_of(monte_carlo)
    result = evaluate_budget(file, monte_carlo=trials, seed=seed)
    if out:
        from benchmu.report import write_budget

        written = write_budget(file, out, force=force, monte_carlo=trials, seed=seed)
        tell_written(written, as_json=False)
    if as_json:
        print_json(result.to_json())
    else:
        from benchmu.cli.tables import print_result

        print_result(console(), result)
    raise exit_for(result.verdict)


def _located(file: Path) -> Path:
    """Only a bare name can mean a shipped example, so that none is taken for a user's file."""
    from benchmu.config import shipped_configs
    from benchmu.text import nearest

    if file.suffix or len(file.parts) != 1 or len(file.name) > 100 or file.exists():
        return file
    if (own := file.with_suffix(".toml")).exists():
        return own
    shipped = {path.stem: path for path in sorted((shipped_configs() / "budgets").glob("*.toml"))}
    if file.name not in shipped:
        raise InputError(f"{file}: there is no such file or example. {nearest(file.name, shipped)}")
    say(f"This is the shipped example {shipped[file.name]}.")
    return shipped[file.name]
