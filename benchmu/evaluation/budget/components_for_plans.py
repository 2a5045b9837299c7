"""The components of a budget file, in the form that a result of a plan takes."""

import math
import tomllib
from dataclasses import dataclass
from typing import Any

from benchmu.config.editing import NAME
from benchmu.errors import InputError
from benchmu.evaluation.budget.evaluating import evaluate_budget_text
from benchmu.text import in_words

_SIZES = ("half_width", "expanded", "standard", "standard_deviation", "resolution", "correction")


@dataclass(frozen=True)
class PlanComponent:
    table: dict[str, Any]
    note: str


def components_of(text: str, source: str) -> list[PlanComponent]:
    """The components of a model's inputs become their contributions at the budget's own values."""
    result = evaluate_budget_text(text, source=source)
    data = tomllib.loads(text.lstrip("\ufeff"))
    if data.get("correlations") or data.get("joint_readings"):
        raise InputError(
            f"{source} has correlated inputs, so its components cannot be used separately."
        )
    inputs = list(data.get("inputs", {}).values())
    is_plain = len(inputs) < 2 and data.get("model", "").strip() in ("", *data.get("inputs", ()))
    stated = [each for owner in (*inputs, data) for each in owner.get("components", ())]
    tables = [
        table
        for each in stated
        for table in (data["groups"][each["group"]] if "group" in each else [each])
    ]
    named = {name for table in tables for name in NAME.findall(str(list(table.values())))}
    if is_plain and named.isdisjoint({*data.get("parameters", ()), *data.get("inputs", ())}):
        return [PlanComponent({"source": source, **table}, _size_of(table)) for table in tables]
    if any(table.keys() & {"correction", "uncorrected"} for table in tables):
        raise InputError(
            f"{source} has corrections within a model, which a contribution cannot carry. "
            "Enter its components by hand."
        )
    origin = f"{source}, at {result.show(result.value or 0.0, 4)}"
    components = []
    for row in (each for each in result.rows if each.contribution):
        size = f"{abs(row.contribution):.6g} {result.unit.difference}".strip()
        table: dict[str, Any] = {"name": row.component.name, "standard": size, "source": origin}
        if math.isfinite(row.component.dof):
            table["dof"] = row.component.dof
        components.append(PlanComponent(table, f"u = {size}, at the budget's own values"))
    return components


def _size_of(table: dict[str, Any]) -> str:
    return ", ".join(f"{in_words(key)} {table[key]}" for key in _SIZES if key in table)
