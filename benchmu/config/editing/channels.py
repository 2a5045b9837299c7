"""The channels that a plan asks of a bench, before there is a bench to check it against."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from benchmu.config.bench.bench import Bench
from benchmu.config.plan.measurands import names_for
from benchmu.config.plan.plan import parse_plan_file
from benchmu.config.plan.plan_file import ConditionSpec, PlanSpec
from benchmu.config.shipped import shipped_configs
from benchmu.errors import InputError
from benchmu.quantities import SLOT, names_in, parse_tree
from benchmu_drivers.readings import UNITS

_NOT_KNOWN = re.compile(r"has no channel (?:or input )?'(\w+)'|'(\w+)' is not known")
_DEGREES = re.compile(r"\d ?(?:K|°C)(?![\w/])")
_CONSTANTS = ("pi", "π")


def channels_named(plan: PlanSpec) -> list[str]:
    """For all values of the parameters, so one sample may need fewer channels."""
    measured, watched = [], [*_required(plan.conditions), *plan.trips]
    others = {*plan.parameters, *plan.derived, *_CONSTANTS}
    others |= {each.has_channel for each in plan.derived.values()}
    for step in plan.all_steps:
        others |= {*step.parameters, *step.matrix, *step.inputs}
        texts = [each.measure for each in (step, *step.results) if each.measure]
        texts += step.settle.measure if step.settle else []
        measured += [name for name in _names(texts) if name not in others]
        watched += [
            *(name for name in _required(step.conditions) if name not in plan.conditions),
            *step.set,
            *([step.regulate.channel] if step.regulate else []),
        ]
        for result in (step, *step.results):
            others |= names_for(result) if result.measure else set()
    return [name for name in dict.fromkeys(measured + watched) if not SLOT.search(name)]


def channel_missed(error: str, plan_text: str, bench: Bench) -> str:
    """The channel that an error of this plan is about, if the bench lacks it. Otherwise empty."""
    with suppress(InputError):
        if found := _NOT_KNOWN.search(error):
            name = found[1] or found[2]
            named = found[1] or name in channels_named(parse_plan_file(plan_text, "the plan"))
            return name if named and name not in bench.channels else ""
    return ""


def quantity_needed(name: str, plan_text: str, bench: Bench | None) -> str:
    """Gives "temperature" if the plan's use of the channel shows that. Otherwise it is empty."""
    channels = bench.channels.items() if bench else ()
    temperatures = {key for key, each in channels if each.quantity == "temperature"}
    with suppress(InputError):
        for step in parse_plan_file(plan_text, "the plan").all_steps:
            for result in (step, *step.results):
                terms = [each.strip() for each in (result.measure or "").split("-")]
                limits = repr([result.limits, result.plausible, step.plausible])
                if name in terms and (temperatures & set(terms) or _DEGREES.search(limits)):
                    return "temperature"
    return ""


def _required(conditions: Mapping[str, Sequence[ConditionSpec]]) -> list[str]:
    return [name for name, cases in conditions.items() if not all(each.optional for each in cases)]


def _names(expressions: Sequence[str]) -> Iterator[str]:
    for text in expressions:
        with suppress(InputError):  # the plan's own check reports it
            yield from names_in(parse_tree(text))


def usual_channel(name: str) -> dict[str, Any]:
    """Its quantity and unit as a shipped bench has them, or as the name suggests; else nothing."""
    for path in sorted((shipped_configs() / "benches").glob("*.toml")):
        channel = tomllib.loads(path.read_text(encoding="utf-8")).get("channels", {}).get(name)
        if channel:
            keys = ("quantity", "unit") if channel["quantity"] == "other" else ("quantity",)
            return {key: channel[key] for key in keys}
    # AC or DC cannot be told from "voltage", and the wrong one would read about zero.
    fitting = [quantity for quantity in UNITS if f"_{name}".endswith(f"_{quantity}")]
    return {"quantity": max(fitting, key=len)} if fitting else {}
