"""How a step went, with the attempts at it that were dropped."""

from dataclasses import dataclass
from typing import Any, Literal

from benchmu.config.plan import Step

StepStatus = Literal["pending", "running", "done", "skipped", "failed", "aborted", "unfinished"]


@dataclass(frozen=True)
class DroppedAttempt:
    """What a dropped attempt had shown of one result, in its unit.

    `broke_limit` counts only readings that were taken while the conditions held.
    """

    result: str
    t: float
    reason: str
    words: str
    value: float | None = None
    extreme: float | None = None
    readings: int = 0
    broke_limit: bool = False
    binding_value: float | None = None  # the value of those readings
    contradictions: frozenset[str] = frozenset()  # their codes

    @property
    def sentence(self) -> str:
        return (
            f"{self.result}: an attempt that gave {self.words} was dropped. {self.reason}".strip()
        )

    def to_json(self) -> dict[str, Any]:
        keys = ("reason", "value", "extreme", "readings", "broke_limit", "sentence")
        return {key: getattr(self, key) for key in keys}


@dataclass(frozen=True)
class StepRecord:
    step: Step
    status: StepStatus = "pending"
    reason: str = ""
    retakes: tuple[str, ...] = ()
    start: float | None = None
    end: float | None = None
    dropped: tuple[DroppedAttempt, ...] = ()
