from .plan_editor_page import PlanEditor as PlanEditor
