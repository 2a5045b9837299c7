"""`benchmu import`: a session from a log file."""

from pathlib import Path
from typing import Annotated

import typer

from benchmu.cli.log_options import (
    DecimalOption,
    EncodingOption,
    LogArgument,
    ProgressLine,
    SheetOption,
    chosen,
)
from benchmu.cli.options import (
    BenchOption,
    JobOption,
    OperatorOption,
    OutOption,
    SampleOption,
    SetOption,
    assignments,
    day_of,
)
from benchmu.cli.output import JsonFlag, say
from benchmu.errors import InputError

Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="CHANNEL=NAME", help="A channel's column. Can be repeated."),
]
Units = Annotated[
    list[str] | None,
    typer.Option(metavar="CHANNEL=UNIT", help="The unit of a column that does not state it."),
]
Stretches = Annotated[
    list[str] | None,
    typer.Option(
        metavar="[STEP=]FROM..TO",
        help='The part of the log to use, as in "10 min..1 h" or "2=14:30..15:00". '
        "Can be repeated.",
    ),
]
Day = Annotated[
    str | None,
    typer.Option("--date", metavar="YYYY-MM-DD", help="The day on which the log began."),
]
Order = Annotated[
    str | None, typer.Option(metavar="dmy|mdy|ymd", help="The order of day, month and year.")
]
TimeColumn = Annotated[str | None, typer.Option(metavar="NAME", help="The column with the time.")]
TimeUnit = Annotated[
    str | None, typer.Option(metavar="s|ms|min|h", help="The unit of elapsed time.")
]
Interval = Annotated[
    str | None, typer.Option(metavar="TIME", help="The time between rows, if the log has no times.")
]
SwitchedOff = Annotated[
    str | None, typer.Option(metavar="TIME", help="When the supply was switched off.")
]
Answers = Annotated[
    list[str] | None,
    typer.Option(
        metavar="[STEP=]yes|no",
        help="The answer to a question of the plan. Can be repeated.",
    ),
]


def import_log(
    log: LogArgument,
    plan: Annotated[Path, typer.Option(help="The plan file: what was tested.")],
    bench: BenchOption,
    out: OutOption = None,
    job: JobOption = None,
    given: SetOption = None,
    operator: OperatorOption = "",
    sample: SampleOption = "",
    column: Columns = None,
    unit: Units = None,
    stretch: Stretches = None,
    day: Day = None,
    date_order: Order = None,
    time_column: TimeColumn = None,
    time_unit: TimeUnit = None,
    interval: Interval = None,
    switched_off: SwitchedOff = None,
    answer: Answers = None,
    sheet: SheetOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Make a session from a log file, with its budget and verdict."""
    from benchmu.cli.before_the_run import announce
    from benchmu.cli.chosen_test import ChosenTest
    from benchmu.cli.outcome import conclude
    from benchmu.cli.questions import Questions
    from benchmu.importing import ImportRequest, import_session
    from benchmu.logfiles import DateOrder, DecimalMark, LogOptions
    from benchmu.readiness import plan_problems

    mark = chosen("--decimal", decimal, DecimalMark)
    order = chosen("--date-order", date_order, DateOrder)
    test = ChosenTest(plan, bench, job, sample)
    out = test.new_session(out)
    request = ImportRequest(
        log,
        LogOptions(encoding, mark, sheet, order, time_column, time_unit),
        operator=operator,
        sample=test.sample,
        columns=_by_channel("--column", column, "output_voltage=Reading"),
        units=_by_channel("--unit", unit, "leakage=mA"),
        stretches=stretch or (),
        day=day_of("--date", day),
        interval=interval,
        switched_off=switched_off,
        answers=answer or (),
        ask=Questions().ask,
    )
    setup = test.setup(assignments(given))
    test.check_sample(setup)
    announce(setup, plan_problems(setup, live=False))
    with ProgressLine(f"Importing {log.name}") as progress:
        imported = import_session(request, setup, out, progress)
    for sentence in (*imported.account, f"Saved as {out}"):
        say(sentence)
    checks = (check for each in imported.evaluation.findings for check in each.observations.checks)
    if any(check.kind == "operator" and not check.met for check in checks):
        say('No operator is named. Procedure 2 and reports need a name. Use --operator "NAME".')
    conclude(imported.evaluation, as_json=as_json)


def _by_channel(option: str, given: list[str] | None, example: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in given or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value) or name in values:
            raise InputError(f'{option} {text}: name each channel once, as in "{example}".')
        values[name] = value
    return values
