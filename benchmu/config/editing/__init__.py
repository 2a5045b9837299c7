"""Editing bench, plan and budget files as text."""

from benchmu.config.editing.rule_edits import with_rule
from benchmu.config.editing.saving import save_text
from benchmu.config.editing.value_edits import value_at, with_value

__all__ = ["save_text", "value_at", "with_rule", "with_value"]
