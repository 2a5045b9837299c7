"""The plan editor: a plan file in forms, with what it will do beside it."""

from benchmu.gui.plan_editor.plan_editor_page import PlanEditor

__all__ = ["PlanEditor"]
