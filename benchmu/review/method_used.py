"""How a run used its plan, in the words that the terminal, reports and exports share."""

from collections.abc import Iterator
from typing import NamedTuple

from benchmu.config import Setup
from benchmu.config.plan import label_of, parse_plan_file
from benchmu.evaluation import Evaluation
from benchmu.quantities import Quantity
from benchmu.session import Qualification, entries_of, qualifications


class UsedParameter(NamedTuple):
    name: str
    label: str
    value: str  # with its mark, if it is an example, a deviation or without effect


def qualifications_of(evaluation: Evaluation) -> list[Qualification]:
    use = evaluation.setup.plan.use
    document = {
        "deviations": [each.to_json() for each in use.deviations],
        "example_values": [each.to_json() for each in use.examples],
    }
    return qualifications(document, entries_of(evaluation.amendments))


def parameters_of(setup: Setup) -> Iterator[UsedParameter]:
    """Leaves out a parameter that was neither used nor stated: it would mislead a reader."""
    plan, use, given = setup.plan, setup.plan.use, setup.sources.parameters
    specs = parse_plan_file(setup.sources.plan_text, plan.source).parameters
    marks = {each.parameter: "example, not stated" for each in use.examples}
    marks |= {each.parameter: "deviation" for each in use.deviations}
    marks |= {name: "stated, not used" for name in given if name not in use.used}
    for name, value in plan.parameters.items():
        # On a plate, zero stands for "not marked".
        unmarked_rating = specs[name].plate and isinstance(value, Quantity) and value.value == 0
        if value != "" and (name in use.used or name in given) and not unmarked_rating:
            shown = f"{value} ({marks[name]})" if name in marks else str(value)
            yield UsedParameter(name, label_of(name, specs[name]), shown)
