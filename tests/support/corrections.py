"""Sessions of the first release, and corrections of the evaluation that a test brings in."""

import shutil
from dataclasses import replace
from pathlib import Path

from benchmu.config.setup import Setup
from benchmu.errors import InputError
from benchmu.evaluation.evaluator import Evaluator
from benchmu.evaluation.validity.evidence import EvidenceKind

FROZEN = Path(__file__).parents[1] / "fixtures" / "format-1"
CONTRADICTION = "The readings do not belong together."
REFUSAL = "plan.toml: rated_power is a range. Give one value."


def released(name, folder):
    return shutil.copy(FROZEN / f"{name}.benchmu", folder / f"{name}.benchmu")


def void_every_result(monkeypatch):
    evaluation = Evaluator.evaluation
    contradiction = EvidenceKind.ONE_QUANTITY.contradicted("test", CONTRADICTION)

    def corrected(self, **options):
        found = evaluation(self, **options)
        return replace(found, findings=tuple(each.voided(contradiction) for each in found.findings))

    monkeypatch.setattr(Evaluator, "evaluation", corrected)


def refuse_every_plan(monkeypatch):
    def refuse(*_):
        raise InputError(REFUSAL)

    monkeypatch.setattr(Setup, "of", refuse)
