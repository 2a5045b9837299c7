"""The unit of each source of a budget, which the mathematics does not carry."""

import math
from collections.abc import Callable, Mapping

from benchmu.config.bench import Bench
from benchmu.quantities import Unit
from benchmu.report.content.matched_wording import STATED_SENSITIVITY
from benchmu.uncertainty import Component, Row

UnitOf = Callable[[Component], Unit | None]
_OF_AN_INSTRUMENT = ("accuracy", "temperature", "certificate", "resolution", "addition")


def on_bench(bench: Bench) -> UnitOf:
    def unit_of(component: Component) -> Unit | None:
        kind, _, rest = component.key.partition("/")
        name = rest.partition("/")[0] if kind == "channel" else ""
        if kind in _OF_AN_INSTRUMENT:
            name = component.name.rpartition("(")[2].removesuffix(")")
        return bench.channels[name].unit if name in bench.channels else None

    return unit_of


def of_inputs(units: Mapping[str, Unit]) -> UnitOf:
    def unit_of(component: Component) -> Unit | None:
        kind, _, rest = component.key.partition("/")
        return units.get(rest.partition("/")[0]) if kind in ("inputs", "readings") else None

    return unit_of


def source_of(row: Row, unit_of: UnitOf, result: Unit, shown: Unit) -> tuple[float, Unit, float]:
    """u(x), its unit, and the sensitivity in `shown` for each of that unit.

    A source that has no unit of its own here is given by its effect on the result.
    """
    factor = float(result.scale / shown.scale)
    own = None if STATED_SENSITIVITY.search(row.component.origin) else unit_of(row.component)
    if own is None:
        return row.contribution * factor, shown, math.copysign(1.0, row.sensitivity + 0.0)
    own, u = own.difference, row.component.standard_uncertainty
    if own.symbol and shown.symbol and own.converts_to(shown):
        unit = shown
    else:
        unit = own if 1e-6 < u < 10_000 else own.prefixed_for(u)
    scale = float(own.scale / unit.scale)
    return u * scale, unit, row.sensitivity * factor / scale
