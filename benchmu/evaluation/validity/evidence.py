"""The kinds of evidence that a pass needs. The codes are in the JSON: never change one."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

# A run answers this code with a new probe check.
PROBE_IN_DOUBT = "probe-in-doubt"


class EvidenceKind(StrEnum):
    METHOD = "method"
    IN_CIRCUIT = "in-circuit"
    STATE = "state"
    ONE_QUANTITY = "one-quantity"
    LIVE = "live"
    INSTRUMENT = "instrument"
    AGREEMENT = "agreement"
    CONDITIONS = "conditions"

    @property
    def heading(self) -> str:
        return _WORDS[self][0]

    def shown(self, code: str, sentence: str) -> "Evidence":
        return Evidence(self, EvidenceState.SHOWN, code, sentence)

    def contradicted(self, code: str, sentence: str) -> "Evidence":
        return Evidence(self, EvidenceState.CONTRADICTED, code, sentence)

    def not_asked(self, code: str = "not-asked", sentence: str = "") -> "Evidence":
        return Evidence(self, EvidenceState.NOT_ASKED, code, sentence or _WORDS[self][1])


class EvidenceState(StrEnum):
    SHOWN = "shown"
    NOT_ASKED = "not-asked"
    CONTRADICTED = "contradicted"


# The heading, and what it means that the plan does not ask.
_WORDS: Mapping[EvidenceKind, tuple[str, str]] = {
    EvidenceKind.METHOD: (
        "Sample and method",
        "The plan asks for no value from the rating plate, and has no value that the method fixes.",
    ),
    EvidenceKind.IN_CIRCUIT: (
        "In circuit",
        "The plan has no plausible limits and no check of the probe.",
    ),
    EvidenceKind.STATE: (
        "State of the sample",
        "The plan names no state that the sample must be in.",
    ),
    EvidenceKind.ONE_QUANTITY: (
        "One quantity",
        "Readings are compared with each other only if there are several, and a limit.",
    ),
    EvidenceKind.LIVE: ("Live readings", "The result has no readings of its own."),
    EvidenceKind.INSTRUMENT: (
        "Suitable instruments",
        "The result uses no instrument with a calibration.",
    ),
    EvidenceKind.AGREEMENT: ("Agreement", "The plan compares this result with no other."),
    EvidenceKind.CONDITIONS: ("Conditions", "The plan names no conditions for this result."),
}


@dataclass(frozen=True)
class Evidence:
    kind: EvidenceKind
    state: EvidenceState
    code: str
    sentence: str

    @property
    def contradicts(self) -> bool:
        return self.state is EvidenceState.CONTRADICTED

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind.value,
            "state": self.state.value,
            "code": self.code,
            "sentence": self.sentence,
        }


def contradictions(evidence: Iterable[Evidence]) -> tuple[Evidence, ...]:
    return tuple(dict.fromkeys(each for each in evidence if each.contradicts))


def of_every_kind(evidence: Iterable[Evidence]) -> tuple[Evidence, ...]:
    """In the order of the kinds. Nothing is called shown of a kind that is contradicted."""
    by_kind: dict[EvidenceKind, list[Evidence]] = {kind: [] for kind in EvidenceKind}
    for each in dict.fromkeys(evidence):
        by_kind[each.kind].append(each)
    return tuple(
        each
        for kind, found in by_kind.items()
        for each in contradictions(found) or found or (kind.not_asked(),)
    )
