"""A plan on a simulated copy of its bench, with an invented sample that meets the limits."""

from benchmu.rehearsal.rehearsal_scenario import Rehearsal, rehearsal_of
from benchmu.rehearsal.step_times import least_seconds

__all__ = ["Rehearsal", "least_seconds", "rehearsal_of"]
