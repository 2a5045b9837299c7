"""A whole run as it stands: its results, steps and equipment, and the verdict on all of it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from benchmu.config import Setup
from benchmu.config.plan import SUPPLY, Step
from benchmu.conformity import Verdict
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.result import Result
from benchmu.evaluation.statistics.history import Curves
from benchmu.evaluation.statistics.settling import SettlingState
from benchmu.evaluation.step_record import DroppedAttempt, StepRecord
from benchmu.evaluation.validity.conditions import ConditionRecord
from benchmu.evaluation.validity.instruments_used import Equipment
from benchmu.session import Amendment, Started

RunStatus = Literal["running", "completed", "aborted", "unfinished"]

# Worst first. A sample that validly fails one step has failed, whatever else is invalid.
SEVERITY = (
    Verdict.FAIL,
    Verdict.INVALID,
    Verdict.CONDITIONAL_FAIL,
    Verdict.CONDITIONAL_PASS,
    Verdict.PASS,
)


def worst_verdict(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    found = set(verdicts)
    return next((each for each in SEVERITY if each in found), None)


@dataclass(frozen=True)
class Evaluation:
    """`conditions` and `settling` are those of the step in progress, or else of the last one."""

    setup: Setup
    started: Started
    status: RunStatus
    elapsed: float
    simulated: bool
    operator: str
    findings: tuple[Finding, ...]
    steps: tuple[StepRecord, ...]
    equipment: tuple[Equipment, ...]
    conditions: tuple[ConditionRecord, ...]
    settling: SettlingState | None
    supply_on: bool | None  # None: the plan does not switch it, or its state is not confirmed
    stop_reason: str
    alarms: tuple[str, ...]  # what could not be confirmed off
    amendments: tuple[Amendment, ...]
    curves: Curves  # empty unless the evaluator was asked for plots

    @property
    def results(self) -> tuple[Result, ...]:
        return tuple(finding.result for finding in self.findings)

    @property
    def running_step(self) -> Step | None:
        return next((each.step for each in self.steps if each.status == "running"), None)

    @property
    def reasons(self) -> tuple[str, ...]:
        """What, besides its results, denies the run a pass."""
        if self.status == "unfinished":
            return (
                f"The run is unfinished. Resume it to get a verdict. {self.stop_reason}".strip(),
            )
        if self.status == "aborted":
            return (f"The run was stopped. {self.stop_reason}".strip(),)
        if self.status == "running":
            return ()
        reasons = [
            f"The step '{record.step.key}' was not carried out. {record.reason}".strip()
            for record in self.steps
            if record.status != "done" and not (record.status == "pending" and self.stop_reason)
        ]
        if self.setup.plan.leaves_sample_out:
            reasons.append("With these parameters, no step that judges the sample applies.")
        return (*reasons, self.stop_reason) if self.stop_reason else tuple(reasons)

    @property
    def supply_uncontrolled(self) -> bool:
        """Instruments are on a sample whose supply the plan never switches."""
        switched = any(SUPPLY in step.settings for step in self.setup.plan.steps)
        return not switched and any(each.instrument.resource for each in self.equipment)

    @property
    def dropped(self) -> tuple[DroppedAttempt, ...]:
        return tuple(each for record in self.steps for each in record.dropped)

    @property
    def verdict(self) -> Verdict | None:
        """None while running, and where the plan asks for none."""
        if self.status != "completed":
            return None if self.status == "running" else Verdict.INVALID
        found = {result.verdict for result in self.results}
        undecided = any(result.limits and not result.verdict for result in self.results)
        found |= {Verdict.INVALID} if self.reasons or undecided else set()
        return worst_verdict(found)

    @property
    def worst_cases(self) -> dict[str, Finding]:
        """For each result that a matrix multiplied, the cell that came out worst."""
        families: dict[tuple[object, str], list[Finding]] = {}
        for finding in self.findings:
            if (measurand := finding.measurand) and measurand.proves_for is None:
                families.setdefault((finding.step.place, measurand.family), []).append(finding)
        return {
            name: min(cells, key=badness) for (_, name), cells in families.items() if len(cells) > 1
        }

    @property
    def columns(self) -> dict[str, str]:
        """Of an imported log, by channel."""
        return {name: column for each in self.equipment for name, column in each.columns.items()}

    @property
    def columns_in_words(self) -> str:
        return "; ".join(f'{name} from "{column}"' for name, column in self.columns.items())

    def to_json(self) -> dict[str, Any]:
        verdict, plan = self.verdict, self.setup.plan
        return {
            "verdict": verdict.value if verdict else None,
            "results": [finding.to_json() for finding in self.findings],
            "status": self.status,
            "reasons": list(self.reasons),
            "alarms": list(self.alarms),
            "deviations": [each.to_json() for each in plan.use.deviations],
            "example_values": [each.to_json() for each in plan.use.examples],
            "test_points": list(plan.test_points),
            "title": plan.title,
            "sample": self.started.sample,
            "operator": self.operator,
            "started": self.started.utc,
            "simulated": self.simulated,
            "imported_from": self.started.imported_from or None,
            "columns": self.columns,
            "parameters": {name: str(value) for name, value in plan.parameters.items()},
            "worst_cases": {name: worst.result.name for name, worst in self.worst_cases.items()},
            "steps": [{"name": each.step.key, "status": each.status} for each in self.steps],
            "equipment": [each.to_json() for each in self.equipment],
        }


def badness(finding: Finding) -> tuple[int, float]:
    """By verdict, then by the margin as a share of the limit; without limits, the largest value."""
    result = finding.result
    rank = SEVERITY.index(result.verdict) if result.verdict else len(SEVERITY)
    if finding.estimate is None:
        return rank, math.inf
    value = finding.estimate.value
    if result.limits is None:
        return rank, -abs(value)
    return rank, result.limits.margin(value) / (max(map(abs, result.limits.ends)) or 1.0)
