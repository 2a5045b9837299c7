from .errors import BenchmuError as BenchmuError
from .errors import InputError as InputError
from .evaluation import Result as Result
from .evaluation.budget import evaluate_budget as evaluate_budget
from .evaluation.budget import evaluate_budget_text as evaluate_budget_text
