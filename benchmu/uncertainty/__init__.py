"""Measurement uncertainty after the GUM and JCGM 101."""

from benchmu.uncertainty.budget import Budget, Row, evaluate_budget
from benchmu.uncertainty.calibration import CalibrationPoint, CalibrationTable
from benchmu.uncertainty.component import Component, Distribution, EvaluationType, Remedy
from benchmu.uncertainty.covariance import clusters, correlate, correlation
from benchmu.uncertainty.coverage import (
    ENOUGH_DOF,
    MOST_SIMULATED,
    TWO_SIGMA,
    Coverage,
    Method,
    coverage_factor,
)
from benchmu.uncertainty.crests import Crests, three_crest
from benchmu.uncertainty.errors import UncertaintyError
from benchmu.uncertainty.estimate import Estimate, Term, UncorrectedError, combine, sum_of
from benchmu.uncertainty.expression import Call, Name, Node, Number
from benchmu.uncertainty.extremes import Extremes
from benchmu.uncertainty.grammar import COMPARISONS, Unreadable, read
from benchmu.uncertainty.joint import JointSeries, joint_estimates
from benchmu.uncertainty.line import LineFit
from benchmu.uncertainty.model import NON_LINEAR, Model
from benchmu.uncertainty.monte_carlo_method import MonteCarlo, monte_carlo
from benchmu.uncertainty.operations import FUNCTIONS, OPERATIONS
from benchmu.uncertainty.representative import Representative
from benchmu.uncertainty.rounding import round_result, round_uncertainty, statement
from benchmu.uncertainty.series import Series, Statistics, pooled_deviation
from benchmu.uncertainty.summary import Summary
from benchmu.uncertainty.time_average import TimeAverage
from benchmu.uncertainty.type_b import (
    divisor,
    dof_from_reliability,
    mismatch_half_width,
    resolution_uncertainty,
)

__all__ = [
    "COMPARISONS",
    "ENOUGH_DOF",
    "FUNCTIONS",
    "MOST_SIMULATED",
    "NON_LINEAR",
    "OPERATIONS",
    "TWO_SIGMA",
    "Budget",
    "CalibrationPoint",
    "CalibrationTable",
    "Call",
    "Component",
    "Coverage",
    "Crests",
    "Distribution",
    "Estimate",
    "EvaluationType",
    "Extremes",
    "JointSeries",
    "LineFit",
    "Method",
    "Model",
    "MonteCarlo",
    "Name",
    "Node",
    "Number",
    "Remedy",
    "Representative",
    "Row",
    "Series",
    "Statistics",
    "Summary",
    "Term",
    "TimeAverage",
    "UncertaintyError",
    "UncorrectedError",
    "Unreadable",
    "clusters",
    "combine",
    "correlate",
    "correlation",
    "coverage_factor",
    "divisor",
    "dof_from_reliability",
    "evaluate_budget",
    "joint_estimates",
    "mismatch_half_width",
    "monte_carlo",
    "pooled_deviation",
    "read",
    "resolution_uncertainty",
    "round_result",
    "round_uncertainty",
    "statement",
    "sum_of",
    "three_crest",
]
