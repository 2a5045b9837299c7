"""A treatment that another session recorded, in place of a plan's own first step."""

from dataclasses import replace

from pydantic import AwareDatetime

from benchmu.config.bench.bench import Bench
from benchmu.config.files.files import StrictModel
from benchmu.config.plan.steps import CitedTreatment, Condition, Plan, Step
from benchmu.errors import InputError
from benchmu.text import quoted

TREATMENT_RECORD = "treatment.json"


class TreatmentConditionSpec(StrictModel):
    """The limits that applied to one condition of the treatment."""

    unit: str
    lower: float | None
    upper: float | None
    allowed_outside: float
    max_gap: float | None
    changes_within: float | None

    @classmethod
    def of(cls, condition: Condition, unit: str) -> "TreatmentConditionSpec":
        limits = condition.requirement.limits
        return cls(
            unit=unit,
            lower=limits.lower,
            upper=limits.upper,
            allowed_outside=condition.allowed_outside or 0.0,
            max_gap=condition.max_gap,
            changes_within=condition.changes_within,
        )

    def meets(self, wanted: "TreatmentConditionSpec") -> bool:
        """Whether it is at least as strict."""
        ceilings = (
            (self.upper, wanted.upper),
            (self.allowed_outside, wanted.allowed_outside),
            (self.max_gap or 0.0, wanted.max_gap or 0.0),
            (self.changes_within, wanted.changes_within),
        )
        return (
            self.unit == wanted.unit
            and all(most is None or (x is not None and x <= most) for x, most in ceilings)
            and (wanted.lower is None or (self.lower is not None and self.lower >= wanted.lower))
        )


class SharedTreatmentSpec(StrictModel):
    step: str
    session: str
    digest: str
    ended: AwareDatetime
    seconds: float
    simulated: bool
    conditions: dict[str, TreatmentConditionSpec]
    records: list[str]  # what each condition did, as sentences


def with_cited_treatment(plan: Plan, bench: Bench, shared: SharedTreatmentSpec) -> Plan:
    """Raises InputError if the treatment is not the one that the plan asks for."""
    first = plan.steps[0]
    if not first.treatment or first.powered or first.key != shared.step:
        raise InputError(f"the test does not begin with the step {quoted(shared.step)}.")
    if shared.seconds < first.wait * (1 - 1e-6):
        raise InputError("it was shorter than the test requires.")
    for name, condition in first.conditions.items():
        label, unit = bench.channels[name].label, bench.channels[name].unit
        wanted = TreatmentConditionSpec.of(condition, unit.symbol)
        if name not in shared.conditions or not shared.conditions[name].meets(wanted):
            raise InputError(f"it did not keep the {label} within the limits of the test.")
    action = CitedTreatment(
        shared.session, shared.digest, shared.ended, shared.simulated, tuple(shared.records)
    )
    cited: Step = replace(first, action=action, conditions={}, prompts=(), wait=0.0)
    return replace(plan, steps=(cited, *plan.steps[1:]))
