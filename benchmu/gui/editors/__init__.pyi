from .bench_editor import BenchEditor as BenchEditor
from .budget_editor import BudgetEditor as BudgetEditor
from .prepare import PreparePage as PreparePage
