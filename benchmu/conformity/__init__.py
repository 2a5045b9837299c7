"""Limits, decision rules and risk."""

from benchmu.conformity.advice import Advice, advise
from benchmu.conformity.decision import PASSES, Decision, Verdict, decide
from benchmu.conformity.errors import ConformityError
from benchmu.conformity.limits import Limits
from benchmu.conformity.probability import Measurement, density_curve, percent
from benchmu.conformity.risk import GlobalRisk, Population, global_risk
from benchmu.conformity.rules import Rule, RuleName
from benchmu.conformity.sequential import verdict_settled

__all__ = [
    "PASSES",
    "Advice",
    "ConformityError",
    "Decision",
    "GlobalRisk",
    "Limits",
    "Measurement",
    "Population",
    "Rule",
    "RuleName",
    "Verdict",
    "advise",
    "decide",
    "density_curve",
    "global_risk",
    "percent",
    "verdict_settled",
]
