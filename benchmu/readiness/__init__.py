"""The readiness check: whether a bench and a plan are ready for a run."""

from benchmu.readiness.plan_problems import plan_problems
from benchmu.readiness.readiness_check import check_readiness, problems_in_files, reassess

__all__ = ["check_readiness", "plan_problems", "problems_in_files", "reassess"]
