"""The parts of a result as JSON. Scripts rely on these keys: add to them, and never change them."""

import math
from collections.abc import Mapping
from enum import Enum
from typing import Any

from benchmu.conformity import Limits
from benchmu.uncertainty import MonteCarlo, Row

_MONTE_CARLO = (
    *("mean", "standard_uncertainty", "interval", "shortest_interval", "validates"),
    *("probability", "linear_interval", "tolerance", "trials", "seed"),
)


def monte_carlo_json(found: MonteCarlo) -> dict[str, Any]:
    return {key: getattr(found, key) for key in _MONTE_CARLO}


def row_json(row: Row) -> dict[str, Any]:
    component = row.component
    return {
        "name": component.name,
        "type": component.type,
        "distribution": component.distribution,
        "sensitivity": row.sensitivity,
        "contribution": row.contribution,
        "share": row.share,
        "standard_uncertainty": component.standard_uncertainty,
        "degrees_of_freedom": component.dof,
        "origin": component.origin,
    }


def limits_json(limits: Limits | None) -> dict[str, float | None] | None:
    return {"lower": limits.lower, "upper": limits.upper} if limits else None


def plain_data(item: Any) -> Any:
    if isinstance(item, Enum):
        return item.value
    if isinstance(item, float):
        return float(item) if math.isfinite(item) else None
    if isinstance(item, Mapping):
        return {key: plain_data(inner) for key, inner in item.items()}
    if isinstance(item, list | tuple):
        return [plain_data(inner) for inner in item]
    return item
