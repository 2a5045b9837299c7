"""`benchmu replay`: sessions evaluated again, as they were or under a what-if."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.cli.options import (
    MonteCarloOption,
    MonteCarloSeedOption,
    SetOption,
    assignments,
    trials_of,
)
from benchmu.cli.output import JsonFlag
from benchmu.errors import InputError

if TYPE_CHECKING:
    from benchmu.conformity import Rule
    from benchmu.review.what_if import WhatIf

SessionsArgument = Annotated[
    list[str], typer.Argument(metavar="SESSION", help="Session files, folders or wildcards.")
]
RuleOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="What if every result had this decision rule?")
]
FactorOption = Annotated[
    str | None, typer.Option("--r", metavar="NUMBER", help="The guard band, as a multiple of U.")
]
ProbabilityOption = Annotated[
    str | None, typer.Option(metavar="PERCENT", help='The required probability, as in "95 %".')
]
OtherPlanOption = Annotated[Path | None, typer.Option(help="What if this had been the plan?")]
OtherBenchOption = Annotated[Path | None, typer.Option(help="What if this had been the bench?")]
CertificateOption = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="A later calibration that found errors. Can be repeated."),
]


def replay(
    sessions: SessionsArgument,
    rule: RuleOption = None,
    r: FactorOption = None,
    probability: ProbabilityOption = None,
    plan: OtherPlanOption = None,
    given: SetOption = None,
    bench: OtherBenchOption = None,
    certificate: CertificateOption = None,
    monte_carlo: MonteCarloOption = None,
    seed: MonteCarloSeedOption = 0,
    as_json: JsonFlag = False,
) -> None:
    """Evaluate sessions again, as they were or as a what-if.

    It needs no instrument, and changes no file.
    """
    from benchmu.cli.replay_results import replay_by_monte_carlo, replay_many, replay_one
    from benchmu.session import names_one_file

    what_if = what_if_of(rule, r, probability, plan, given, bench, certificate)
    if (trials := trials_of(monte_carlo)) is not None:
        if what_if or not names_one_file(sessions):
            raise InputError("--monte-carlo needs exactly one session, and no what-if option.")
        replay_by_monte_carlo(Path(sessions[0]), trials, seed, as_json=as_json)
    if names_one_file(sessions):
        replay_one(Path(sessions[0]), what_if, as_json=as_json)
    replay_many(sessions, what_if, as_json=as_json)


def what_if_of(
    rule: str | None,
    r: str | None,
    probability: str | None,
    plan: Path | None,
    given: list[str] | None,
    bench: Path | None,
    certificate: list[Path] | None,
) -> "WhatIf":
    from benchmu.review.what_if import WhatIf

    chosen = _rule_of(rule, r, probability)
    what_if = WhatIf(chosen, plan, bench, assignments(given), tuple(certificate or ()))
    what_if.check()
    return what_if


def _rule_of(name: str | None, r: str | None, probability: str | None) -> "Rule | None":
    """`name` may also be the rule's table, as a plan writes it."""
    import tomllib
    from contextlib import suppress

    from benchmu.config.files import Place, RuleSpec, validate

    options = {key: text for key, text in (("r", r), ("probability", probability)) if text}
    if name is None:
        if options:
            raise InputError(f"--{min(options)} is an option of a rule. Add --rule.")
        return None
    table: dict[str, object] = {"name": name.strip()}
    if name.lstrip().startswith("{"):
        with suppress(tomllib.TOMLDecodeError):
            table = tomllib.loads(f"rule = {name}")["rule"]
    return validate({**table, **options}, Place("--rule"), RuleSpec).resolve()
