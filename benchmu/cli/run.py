"""`benchmu run`: a plan on a bench, in the terminal."""

from typing import Annotated

import typer

from benchmu.cli.options import (
    BenchOption,
    JobOption,
    OperatorOption,
    OutOption,
    PlanArgument,
    SampleOption,
    SetOption,
    TraceOption,
    assignments,
)
from benchmu.cli.output import JsonFlag


def run(
    plan: PlanArgument,
    bench: BenchOption,
    out: OutOption = None,
    job: JobOption = None,
    given: SetOption = None,
    operator: OperatorOption = "",
    sample: SampleOption = "",
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue the unfinished session in --out.")
    ] = False,
    trace: TraceOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a plan on a bench, and save the session."""
    from benchmu.acquisition import Runner
    from benchmu.cli import plate
    from benchmu.cli.before_the_run import announce
    from benchmu.cli.chosen_test import ChosenTest
    from benchmu.cli.keyboard import typed_by_hand
    from benchmu.cli.live import follow
    from benchmu.cli.outcome import conclude
    from benchmu.readiness import problems_in_files
    from benchmu.review import review
    from benchmu.session import Session, check_new

    parameters, test = assignments(given), ChosenTest(plan, bench, job, sample)
    out = test.unfinished_session(out) if resume else test.new_session(out)
    if resume:
        session = Session(out)
        review(session).evaluated("it cannot be resumed")
        setup = test.setup({**session.started.parameters, **parameters})
    else:
        if plate.at_a_terminal():
            check_new(out)  # before the operator has typed the whole plate
            setup = plate.PlateQuestions(test.sources(parameters), plan.parent, plate.typed).setup()
        else:
            setup = test.setup(parameters)
        test.check_sample(setup)
        setup = test.with_treatment(setup)
    runner = Runner(
        setup,
        out,
        operator=operator,
        sample=test.sample,
        resume=resume,
        trace=trace,
        # A script has one line for each prompt of the plan, and a further prompt would shift them.
        attended=lambda: resume or typed_by_hand(),
    )
    announce(setup, problems_in_files(setup, runner.progress.evaluation.operator))
    conclude(follow(runner), as_json=as_json)
