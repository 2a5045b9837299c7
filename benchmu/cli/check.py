"""`benchmu check`: is the bench ready for the plan?"""

from typing import TYPE_CHECKING

import typer

from benchmu.cli.options import (
    BenchOption,
    JobOption,
    OperatorOption,
    PlanArgument,
    SampleOption,
    SetOption,
    TraceOption,
    assignments,
)
from benchmu.cli.output import (
    Exit,
    JsonFlag,
    console,
    print_json,
    say,
)

if TYPE_CHECKING:
    from benchmu.readiness import Prediction, Readiness

_STYLES = {"error": "bold red", "warning": "bold yellow", "note": "dim"}


def check(
    plan: PlanArgument,
    bench: BenchOption,
    given: SetOption = None,
    operator: OperatorOption = "",
    job: JobOption = None,
    sample: SampleOption = "",
    trace: TraceOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check that a bench is ready for a plan.

    It lists every problem, and the uncertainty to expect. It switches sources and testers off.
    It never switches them on.
    """
    from benchmu.cli.chosen_test import ChosenTest
    from benchmu.readiness import check_readiness

    test = ChosenTest(plan, bench, job, sample)
    setup = test.with_treatment(test.setup(assignments(given)))
    say("Checking the instruments…")
    readiness = check_readiness(setup, operator or None, trace=trace)
    if as_json:
        print_json(readiness.to_json())
    else:
        _print(readiness)
    raise typer.Exit(Exit.PASS if readiness.ready else Exit.NO_VERDICT)


def _procedure_2(prediction: "Prediction") -> str:
    if prediction.rule is None:
        return ""
    if not prediction.procedure_2:
        return "cannot apply"
    return "needs the operator" if prediction.needs_operator else "can apply"


def _print(readiness: "Readiness") -> None:
    from rich.console import Group
    from rich.table import Table

    from benchmu.cli.tables import headed_table, plain

    instruments = headed_table("Instrument", "Identity", "Present readings")
    for found in readiness.instruments:
        readings = [plain(f"{name} {text}") for name, text in found.shown.items()]
        instruments.add_row(
            plain(found.name),
            plain(found.identity),
            Group(*readings or [plain(found.unread)]),
        )
    results = headed_table("Result", "Expected", "U without scatter", "Procedure 2")
    for each in readiness.predictions:
        allowed = _procedure_2(each)
        results.add_row(*map(plain, (each.result.name, each.expected, each.uncertainty, allowed)))
    problems = Table.grid(padding=(0, 2))
    problems.add_column(no_wrap=True)
    problems.add_column(overflow="fold")
    for problem in readiness.problems:
        label = plain(problem.severity.capitalize(), _STYLES[problem.severity])
        problems.add_row(
            label, plain(problem.sentence if problem.severity == "note" else str(problem))
        )
    out = console()
    points = headed_table("Test points")
    for point in readiness.test_points:
        points.add_row(plain(point))
    for table in (instruments, points, results, problems):
        if table.row_count:
            out.print(table, "")
    if readiness.procedure_2_note:
        out.print(plain(readiness.procedure_2_note))
    out.print(plain(readiness.summary, "bold green" if readiness.ready else "bold red"))
