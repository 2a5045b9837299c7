from .components_for_plans import PlanComponent as PlanComponent
from .components_for_plans import components_of as components_of
from .evaluating import Trials as Trials
from .evaluating import evaluate_budget as evaluate_budget
from .evaluating import evaluate_budget_text as evaluate_budget_text
from .evaluating import evaluate_spec as evaluate_spec
from .inputs import read_inputs as read_inputs
