"""Problems in a plan and its parameters, which do not depend on any instrument."""

from collections.abc import Iterator

from benchmu.config import Setup
from benchmu.config.files import Place
from benchmu.config.plan import SUPPLY, Plan, mixed_lists, parse_plan_file
from benchmu.evaluation.validity import of_network
from benchmu.quantities import format_quantity, parse_quantity
from benchmu.readiness.problems import Problem
from benchmu.readiness.superseded_plans import superseded


def plan_problems(setup: Setup, *, live: bool = True) -> Iterator[Problem]:
    """Unless `live`, the readings come from a log, and nothing will be set or switched on."""
    plan, use = setup.plan, setup.plan.use
    spec = parse_plan_file(setup.sources.plan_text, plan.source)
    yield from superseded(spec, plan.source)
    for mixed in mixed_lists(spec.steps, Place(plan.source, setup.sources.plan_text)):
        place = str(mixed.place)
        yield Problem("warning", "plan", place, f"{place}: {mixed.sentence}", mixed.solution)
    for example in use.examples:
        solution = f'State the sample\'s own value, as in --set "{example.parameter}=…".'
        yield Problem("warning", "parameter", example.parameter, example.sentence, solution)
    if live and use.examples and (supply := _supply(setup)):
        solution = "Check that the sample is made for this supply."
        yield Problem("warning", "parameter", "the supply", f"With these values {supply}", solution)
    for name, sentence in use.unused.items():
        yield Problem(
            "warning", "parameter", name, sentence, "Check the parameter, or leave it out."
        )
    for each in use.deviations:
        solution = "The results will be marked as a deviation from the method."
        yield Problem("warning", "deviation", each.parameter, each.sentence, solution)
    unstated = (each for step in plan.steps if live for each in of_network(step, setup.bench))
    for sentence in dict.fromkeys(each.sentence for each in unstated):
        solution = (
            "Set the tester's `network` in the plan. Without a network, the results are invalid."
        )
        yield Problem("error", "plan", sentence, sentence, solution)


def _supply(setup: Setup) -> str:
    plan = setup.plan
    supplied = (step.settings.get(SUPPLY, {}).get("voltage") for step in plan.steps)
    volts = [parse_quantity(each).value for each in supplied if each is not None]
    if not volts:
        return _expected(setup)
    words = f"the supply will be set to {_listed(volts)}"
    if highest := _highest_regulated(plan):
        return f"{words}, and regulated up to {highest:.4g} V at most."
    return f"{words}."


def _highest_regulated(plan: Plan) -> float:
    return max((step.regulation.max_voltage for step in plan.steps if step.regulation), default=0)


def _expected(setup: Setup) -> str:
    """A plan that does not switch the supply may still name its voltage in a condition."""
    channels = setup.bench.channels
    nominals = (
        format_quantity(condition.requirement.nominal, channels[name].unit, 4)
        for step in setup.plan.steps
        for name, condition in step.conditions.items()
        if channels[name].quantity == "ac_voltage" and condition.requirement.nominal is not None
    )
    shown = " and ".join(dict.fromkeys(nominals))
    return f"the plan expects a supply of {shown}." if shown else ""


def _listed(volts: list[float]) -> str:
    return " and ".join(dict.fromkeys(f"{each:.4g} V" for each in volts))
