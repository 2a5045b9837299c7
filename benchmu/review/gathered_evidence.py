"""The evidence of all of a run's results, in few lines however many results there are."""

from collections.abc import Sequence
from typing import NamedTuple

from benchmu.evaluation import Finding
from benchmu.evaluation.validity import Evidence, EvidenceKind, EvidenceState

# These would name every channel or instrument, and those have tables of their own.
_IN_SHORT = {
    "state-read-back": "The settings that were read back were unchanged.",
    "condition-met": "The conditions that the plan names were met.",
    "calibration-met": "The instruments were within their calibration periods.",
}
_ORDER = (EvidenceState.CONTRADICTED, EvidenceState.SHOWN, EvidenceState.NOT_ASKED)


class GatheredEvidence(NamedTuple):
    """`numbers` count the results from 1. With `alike`, the sentence is that of the first."""

    evidence: Evidence
    numbers: tuple[int, ...]
    alike: bool

    @property
    def state(self) -> str:
        if self.evidence.state is not EvidenceState.NOT_ASKED:
            return self.evidence.state.value
        # A deviation, or a doubt that changes no verdict, has this state and a code of its own.
        return "not asked" if self.evidence.code == "not-asked" else "noted"

    @property
    def sentence(self) -> str:
        return _IN_SHORT.get(self.evidence.code, self.evidence.sentence)


def gather_evidence(findings: Sequence[Finding]) -> list[GatheredEvidence]:
    """What was shown is gathered by its code. Anything else keeps every sentence."""
    groups: dict[tuple[object, ...], list[tuple[int, Evidence]]] = {}
    for number, finding in enumerate(findings, start=1):
        for each in finding.evidence:
            own = "" if each.state is EvidenceState.SHOWN else each.sentence
            groups.setdefault((each.kind, each.state, each.code, own), []).append((number, each))
    gathered = []
    for members in groups.values():
        first = members[0][1]
        alike = first.code not in _IN_SHORT and any(each != first for _, each in members)
        gathered.append(GatheredEvidence(first, tuple(dict.fromkeys(n for n, _ in members)), alike))
    kinds = list(EvidenceKind)
    return sorted(
        gathered, key=lambda g: (kinds.index(g.evidence.kind), _ORDER.index(g.evidence.state))
    )
