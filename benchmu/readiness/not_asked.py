"""The kinds of evidence that a plan does not ask for, as far as the plan alone shows."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from benchmu.config.plan import Measurand, Plan, Step
from benchmu.evaluation.validity import EvidenceKind
from benchmu.readiness.problems import Problem

# The other kinds come from the readings and the bench, whatever the plan says.
_FOR_A_PLAN_TO_ASK = (
    EvidenceKind.METHOD,
    EvidenceKind.IN_CIRCUIT,
    EvidenceKind.STATE,
    EvidenceKind.AGREEMENT,
    EvidenceKind.CONDITIONS,
)


class NotAsked(NamedTuple):
    kind: EvidenceKind
    results: tuple[str, ...]

    @property
    def problem(self) -> Problem:
        first, *others = self.results
        names = f"{first} and {len(others)} more" if others else first
        sentence = f"{names}: {self.kind.not_asked().sentence}"
        solution = "This does not change any verdict. The report lists it."
        return Problem("note", "evidence", self.kind.value, sentence, solution)

    def to_json(self) -> dict[str, Any]:
        sentence = self.kind.not_asked().sentence
        return {"kind": self.kind.value, "sentence": sentence, "results": list(self.results)}


def not_asked(plan: Plan) -> tuple[NotAsked, ...]:
    """For the results that judge the sample."""
    asked: dict[str, set[EvidenceKind]] = {}
    judging = []
    for step in plan.steps:
        for each in step.measurands:
            asked[each.name] = set(_asked(plan, step, each))
            if any(
                EvidenceKind.CONDITIONS in asked[name] for name in each.expression.earlier.values()
            ):
                asked[each.name].add(EvidenceKind.CONDITIONS)
            if each.requirement and not each.of_the_test:
                judging.append(each.name)
    lacking = (
        NotAsked(kind, tuple(name for name in dict.fromkeys(judging) if kind not in asked[name]))
        for kind in _FOR_A_PLAN_TO_ASK
    )
    return tuple(each for each in lacking if each.results)


def _asked(plan: Plan, step: Step, measurand: Measurand) -> Iterator[EvidenceKind]:
    if plan.use.asks_for_plate:
        yield EvidenceKind.METHOD
    if measurand.plausible or measurand.proofs:
        yield EvidenceKind.IN_CIRCUIT
    if step.settling or step.after or step.until_steady or step.sampling.within is not None:
        yield EvidenceKind.STATE
    if measurand.comparisons:
        yield EvidenceKind.AGREEMENT
    if step.conditions:
        yield EvidenceKind.CONDITIONS
