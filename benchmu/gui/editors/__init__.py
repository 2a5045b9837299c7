"""The pages on which a test is set up: bench, budget, and what comes before a run."""

from benchmu.gui.editors.bench_editor import BenchEditor
from benchmu.gui.editors.budget_editor import BudgetEditor
from benchmu.gui.editors.prepare import PreparePage

__all__ = ["BenchEditor", "BudgetEditor", "PreparePage"]
