"""The published examples, and the figures that each must give.

No figure here came from benchmu. Each is printed in its source, or was recomputed from the source's
inputs with GTC 1.5.2 or SciPy (Monte Carlo: ten million trials).
"""

import math
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from benchmu.config import BudgetSpec, shipped_configs
from benchmu.config.files import Place, validate
from benchmu.evaluation import Result
from benchmu.evaluation.budget import evaluate_spec
from benchmu.text import read_text
from benchmu.uncertainty import Series, correlation, coverage_factor, three_crest

# A Decimal must agree to its last digit; a pair is a value and its tolerance.
Figure = Decimal | tuple[float, float] | str | bool
Figures = Mapping[str, Any]

_TRIALS = 1_000_000
_GUM, _101, _106 = "JCGM 100:2008", "JCGM 101:2008", "JCGM 106:2012"
_CTL, _JAB = "IECEE CTL Guide 001", "JAB RL504:2013"
_SHORT = {
    "y": "value",
    "u": "standard_uncertainty",
    "U": "expanded_uncertainty",
    "k": "coverage_factor",
    "dof": "degrees_of_freedom",
    "p": "probability_of_conformity",
}


@dataclass(frozen=True)
class PublishedExample:
    title: str
    compute: Callable[[], Figures]
    expected: Mapping[str, Figure]


def published_examples() -> list[PublishedExample]:
    return [
        *_scheme_guides(),
        *_high_current(),
        *_papers(),
        *_gum(),
        *_monte_carlo(),
        *_conformity(),
        *_reference_data(),
    ]


def _result(file: str | None, changes: Figures, trials: int | None = None) -> Result:
    """A shipped budget file with some keys replaced; or, with no file, those keys alone."""
    table = {}
    if file:
        table = tomllib.loads(read_text(shipped_configs() / "budgets" / f"{file}.toml"))
    place = Place(f"{file}.toml")
    return evaluate_spec(validate({**table, **changes}, place, BudgetSpec), place, trials)


def _flattened(item: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(item, dict | list):
        for key, inner in item.items() if isinstance(item, dict) else enumerate(item):
            yield from _flattened(inner, f"{path}.{key}" if path else str(key))
    else:
        yield path, item


def _budget(
    title: str,
    file: str | None,
    figures: str,
    more: Mapping[str, Figure] | None = None,
    trials: int | None = None,
    **changes: Any,
) -> PublishedExample:
    """`figures` are "key=number" pairs, and they and `more` go by the keys of the JSON result."""
    pairs = (pair.split("=") for pair in figures.split())
    return PublishedExample(
        f"{title} ({file}.toml)" if file else title,
        lambda: dict(_flattened(_result(file, changes, trials).to_json())),
        {**{_SHORT.get(key, key): Decimal(number) for key, number in pairs}, **(more or {})},
    )


def _scheme_guides() -> Iterator[PublishedExample]:
    for title, file, figures in (
        ("temperature rise", "temperature-rise", "u=2.59310 U=5.18620"),
        ("example 1", "input-current", "u=0.403691 U=0.807383"),
        ("example 2", "input-power", "u=0.397911 U=0.795822"),
        ("example 3", "leakage", "u=5.65676 U=11.3135"),
        ("example 3, humid", "leakage-after-humidity", "u=6.82121 U=13.6424"),
        ("example 4", "calliper", "u=73.3712 U=146.742"),
        ("example 5", "torque", "u=0.306866 U=0.613732"),
        ("example 6", "ball-pressure-oven", "y=70.6000 u=1.09278 U=2.18556"),
    ):
        yield _budget(f"{_CTL}, {title}", f"ctl-{file}", figures)
    limits = "limits.lower=4.75000 limits.upper=5.25000"
    yield _budget(f"{_CTL}, Procedure 2", "ctl-supply-output", limits, {"verdict": "pass"})
    yield _budget("IECEx ExTAG guide", "iecex-temperature-rise", "u=2.15484 U=6.50968")


def _high_current() -> Iterator[PublishedExample]:
    yield _budget(f"{_JAB}, case 1", "jab-case-1", "u=0.402202 U=0.804405")
    yield _budget(f"{_JAB}, case 2", "jab-case-2", "u=1.29500 U=2.59001")
    yield _budget(f"{_JAB}, case 3", "jab-case-3", "u=0.361063 U=0.722126")
    yield _budget(f"{_JAB}, case 4", "jab-case-4", "u=0.370319 U=0.740638")
    yield _budget(f"{_JAB}, case 1, d = 3 %", "jab-case-1", "U=1.00000", dynamic_deviation="3 %")
    yield _budget(f"{_JAB}, case 2, d = 9 %", "jab-case-2", "U=3.00000", dynamic_deviation="9 %")
    for title, file, mean, s in (
        ("readings of the shunt", "jab-shunt-readings", "0.397040", 0.000126491),
        ("ratio of the transformer", "jab-transformer-ratio", "0.992427", 0.000345175),
    ):
        u = {"standard_uncertainty": (s / math.sqrt(10), 2e-10)}
        yield _budget(f"{_JAB}, {title}", file, f"y={mean} dof=9.000", u)
    factors = {5: "2.78", 6: "2.57", 7: "2.45", 8: "2.36", 9: "2.31", 10: "2.26", 20: "2.09"}
    yield PublishedExample(
        f"{_JAB}, Student's t at 95 %",
        lambda: {f"{n} readings": coverage_factor(0.95, n - 1) for n in factors},
        {f"{n} readings": Decimal(t) for n, t in factors.items()},
    )
    errors = enumerate((0.17, -0.21, 0.14, -0.17), 1)
    yield PublishedExample(
        f"{_JAB}, three-crest method",
        _three_crest_errors,
        {f"error {number}, %": (error, 0.02) for number, error in errors},
    )


def _three_crest_errors() -> Figures:
    """A fully offset current of 1 A r.m.s. at 50 Hz, with a time constant of 100 ms."""
    times = np.arange(2000) / 10_000
    current = math.sqrt(2) * (np.exp(-times / 0.1) - np.cos(100 * math.pi * times))
    found = three_crest(times, current, 50).rms
    return {f"error {number}, %": 100 * (rms.value - 1) for number, rms in enumerate(found, 1)}


def _papers() -> Iterator[PublishedExample]:
    yield _budget("Ilić, example 1", "ilic-specifications", "y=-0.035700 u=0.00873804 U=0.0174761")
    yield _budget("Ilić, example 2", "ilic-corrections", "y=-0.034300 u=0.00516591 U=0.0103318")
    yield _budget("Ilić, example 3", "ilic-degrees-of-freedom", "dof=22.05 k=2.074 U=0.01071")
    heater = "wang-water-heater"
    figures = "y=8998.00 u=990.843 U=1942 p=0.458 limits.lower=7920.00 limits.upper=9240.00"
    yield _budget("Wang (2015), water heater", heater, figures, {"verdict": "conditional-pass"})
    for rule, verdict in (("simple", "pass"), ("probability", "fail")):
        yield _budget(f"Wang (2015), {rule} rule", heater, "", {"verdict": verdict}, rule=rule)
    yield _budget("Wang (2015), r = 0.5", f"{heater}-correlated", "u=1006.73 U=1973")


def _gum() -> Iterator[PublishedExample]:
    figures = "y=50.000838 u=31.658e-6 dof=16.741 k=2.92078 U=92.47e-6"
    yield _budget(f"{_GUM}, H.1", "gum-end-gauge", figures)
    models = {"R": "V / I * cos(phi)", "X": "V / I * sin(phi)", "Z": "V / I"}
    for name, from_means, from_sets, independent in (
        ("R", "y=127.73217 u=0.071071", "y=127.73163 u=0.071274", "u=0.19454"),
        ("X", "y=219.84651 u=0.295582", "y=219.84689 u=0.295489", "u=0.20091"),
        ("Z", "y=254.25970 u=0.236336", "y=254.26005 u=0.236248", "u=0.20408"),
    ):
        title, file, model = f"{_GUM}, H.2, {name}", "gum-resistance", models[name]
        yield _budget(title, file, f"{from_means} dof=4.000", model=model)
        yield _budget(f"{title} set by set", file, from_sets, model=model, set_by_set=True)
        yield _budget(
            f"{title} as if independent", file, independent, model=model, joint_readings=[]
        )
    yield PublishedExample(
        f"{_GUM}, H.2, correlation of the results",
        partial(_correlations, models),
        {"R, X": Decimal("-0.58843"), "R, Z": Decimal("-0.48526"), "X, Z": Decimal("0.99251")},
    )


def _correlations(models: Mapping[str, str]) -> Figures:
    results = {name: _result("gum-resistance", {"model": text}) for name, text in models.items()}
    found = {name: result.estimate for name, result in results.items() if result.estimate}
    return {f"{a}, {b}": correlation(found[a], found[b]) for a in found for b in found}


def _interval(low: float, high: float, tolerance: float, key: str = "interval") -> Figures:
    return {f"monte_carlo.{key}.0": (low, tolerance), f"monte_carlo.{key}.1": (high, tolerance)}


def _monte_carlo() -> Iterator[PublishedExample]:
    validates, deviation = "monte_carlo.validates", "monte_carlo.standard_uncertainty"
    for clause, shape, more in (
        ("9.2.2", "normal", {**_interval(-3.9199, 3.9199, 0.025), validates: True}),
        ("9.2.3", "rectangular", _interval(-3.8794, 3.8794, 0.025)),
    ):
        keys = {"value": 0, "coverage": {"probability": 0.95}}
        keys["components"] = [{"name": "X", "distribution": shape, "standard": 1}] * 4
        yield _budget(f"{_101}, {clause}", None, "u=2.0000 U=3.9199", more, _TRIALS, **keys)
    more = {**_interval(-17.02, 17.02, 0.05), validates: False}
    file = "jcgm101-dominant-rectangle"
    yield _budget(f"{_101}, 9.2.4", file, "u=10.1489 U=19.891", more, _TRIALS)
    more = {**_interval(1.0847, 1.3839, 0.005, "shortest_interval"), validates: False}
    more[deviation] = (0.07549, 0.0005)
    yield _budget(f"{_101}, 9.3", "jcgm101-mass", "y=1.2340 u=0.053852", more, _TRIALS)
    more = _interval(0.1 - 0.05056, 0.1 + 0.05056, 0.0002)
    yield _budget("EA-4/02 M:2022, S9", "ea-multimeter", "y=0.100000 u=0.029575", more, _TRIALS)


def _judged(title: str, figures: str, value: str, u: str, **keys: Any) -> PublishedExample:
    components = [{"name": "Measurement", "standard": u, "dof": keys.pop("dof", math.inf)}]
    return _budget(title, None, figures, value=value, components=components, **keys)


def _conformity() -> Iterator[PublishedExample]:
    zener, burst = {"upper": "-5.40 V"}, {"lower": "490 kPa"}
    yield _judged(f"{_106}, 7.3.3, diode", "p=0.919243", "-5.47 V", "0.05 V", limits=zener)
    yield _judged(f"{_106}, 7.3.3, can", "p=0.989010", "509.7 kPa", "8.6 kPa", limits=burst)
    oil = {"lower": "12.5 mm²/s", "upper": "16.3 mm²/s"}
    yield _judged(f"{_106}, 7.4", "p=0.662630", "13.6 mm²/s", "1.8 mm²/s", limits=oil)
    speed = {"upper": "100 km/h"}
    yield _judged(f"{_106}, 8.3.3, speed", "p=0.00100", "106.588 km/h", "2 %", limits=speed)
    assay = {"limits": {"upper": "2.00 µg/L"}, "dof": 9}
    assay["rule"] = {"name": "probability", "probability": "5 %"}
    figures = "acceptance_limits.upper=2.36662"
    yield _judged(f"{_106}, 8.3.3, assay", figures, "2 µg/L", "0.20 µg/L", **assay)
    risks = "global_risk.conforming={} global_risk.false_accept={} global_risk.false_reject={}"
    yield _budget(
        f"{_106}, 9.5.3", "jcgm106-resistors", risks.format(0.904419, 0.0098783, 0.0690265)
    )
    bearings = {"distribution": "gamma", "mean": "1 µm", "standard_deviation": "0.5 µm"}
    for r, figures in (
        (0, "global_risk.conforming=0.957620 global_risk.false_accept=0.0080191"),
        (0.65634, "global_risk.false_accept=0.001000 global_risk.false_reject=0.07549"),
    ):
        rule = {"name": "guard-band", "r": r, "population": bearings}
        title = f"{_106}, 9.5.4, r = {r}"
        yield _judged(title, figures, "1 µm", "0.25 µm", limits={"upper": "2 µm"}, rule=rule)


def _reference_data() -> Iterator[PublishedExample]:
    for number, readings, mean, s in (
        (1, [10000001.0, 10000003.0, 10000002.0], 10000002.0, 1.0),
        (2, [1.2, *[1.1, 1.3] * 500], 1.2, 0.1),
        (3, [1000000.2, *[1000000.1, 1000000.3] * 500], 1000000.2, 0.1),
        (4, [10000000.2, *[10000000.1, 10000000.3] * 500], 10000000.2, 0.1),
    ):
        yield PublishedExample(
            f"NIST Statistical Reference Datasets, NumAcc{number}",
            partial(_moments, readings),
            {"mean": (mean, 1e-14 * mean), "standard_deviation": (s, 1e-8 * s)},
        )


def _moments(readings: list[float]) -> Figures:
    found = Series(readings).statistics()
    return {"mean": found.mean, "standard_deviation": found.standard_deviation}
