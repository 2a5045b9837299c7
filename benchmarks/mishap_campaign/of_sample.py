"""What the sample can do by itself."""

from functools import partial
from typing import Any

from benchmu.config.plan.steps import Step
from mishap_campaign.kinds import BY_HAND, FOR_GOOD, LIGHT_SETTING, UNPOWERED, kind
from mishap_campaign.places import in_plans, is_cold, is_loaded, some_length
from mishap_campaign.stage import Stage


def _lighter(stage: Stage, share: float) -> dict[str, Any]:
    """A part of the sample that does not work neither draws power, nor heats, nor leaks."""
    product, keys = stage.case.product, {"power": share * stage.case.product["power"]}
    if "leakage" in product:
        currents = product["leakage"].keys() & {"current", "earth", "foil", "dc"}
        keys["leakage"] = {key: max(share, 0.5) * product["leakage"][key] for key in currents}
    if "probes" in product:
        keys["probes"] = {k: {"rise": share * x["rise"]} for k, x in product["probes"].items()}
        keys["winding"] = {"rise": share * product["winding"]["rise"]}
    return keys


def _running(stage: Stage, step: Step) -> object:
    return is_loaded(stage, step) and not is_cold(stage)


def _from_the_start(stage: Stage, **change: Any) -> None:
    stage.case.scenario["events"] = [{"kind": "product", **change}]
    stage.strike()


@kind("sample: never switched on", _running)
def _never_on(stage: Stage, step: Step) -> None:
    _from_the_start(stage, on=False, duration=FOR_GOOD)


@kind(
    "sample: cut-out opens", lambda stage, s: _running(stage, s) or "load_current" in s.conditions
)
def _cut_out(stage: Stage, step: Step) -> None:
    seconds = some_length(stage)
    stage.during(step, lambda: stage.inject("product", on=False, duration=seconds))


def _seen_working(stage: Stage, step: Step) -> bool:
    """Whether the sample draws power in this step's readings, or in any later ones."""
    onwards = stage.steps[stage.steps.index(step) :]
    return any(each.measured_channels and "supply-open" not in each.key for each in onwards)


def _idles(stage: Stage, step: Step) -> None:
    stage.during(step, lambda: stage.inject("product", set=_lighter(stage, 0.03)))


kind(
    "sample: idles",
    lambda stage, s: (
        _running(stage, s) and stage.case.plan != "standby-power" and _seen_working(stage, s)
    ),
)(_idles)
kind(
    "sample: idles while a pole is open",
    lambda stage, s: (
        in_plans("leakage")(stage, s) and _running(stage, s) and not _seen_working(stage, s)
    ),
    UNPOWERED,
)(_idles)


def _drops(stage: Stage, step: Step, *, settling: bool) -> None:
    share = round(stage.draw.uniform(0.5, 0.95), 2)
    stage.detail = f"of {share:.0%}"
    lighter = _lighter(stage, share)
    stage.during(step, lambda: stage.inject("product", set=lighter), settling=settling)


def _judged_steady(stage: Stage, step: Step) -> bool:
    judged = any(each.requirement and not each.of_the_test for each in step.measurands)
    return judged and "supply-open" not in step.key and stage.case.plan != "input-power-cycling"


# Before the judged readings, such a fall cannot be told from that of a load which warms up. In the
# plan for a load that varies, it cannot be told from a part of the sample's programme.
kind(
    "sample: drops to a lighter setting in a varying programme",
    lambda stage, step: in_plans("input-power-cycling")(stage, step) and step.measured_channels,
    LIGHT_SETTING,
)(partial(_drops, settling=False))
kind(
    "sample: drops to a lighter setting before its readings",
    lambda stage, step: _running(stage, step) and step.measured_channels,
    LIGHT_SETTING,
)(partial(_drops, settling=True))
kind(
    "sample: drops to a lighter setting among its readings",
    lambda stage, step: (
        _running(stage, step) and step.measured_channels and _judged_steady(stage, step)
    ),
)(partial(_drops, settling=False))


@kind("sample: at a lighter setting throughout", _running, LIGHT_SETTING)
def _light(stage: Stage, step: Step) -> None:
    _from_the_start(stage, set=_lighter(stage, stage.draw.uniform(0.5, 0.95)))


@kind("sample: wrong switch position while unpowered", lambda stage, _: is_cold(stage), BY_HAND)
def _wrong_switch(stage: Stage, step: Step) -> None:
    _from_the_start(stage, set=_lighter(stage, 0.6))


@kind("sample: still warm", in_plans("temperature-rise"))
def _warm(stage: Stage, step: Step) -> None:
    stage.case.product["warm"] = True
    stage.strike()


@kind("sample: load falls away", in_plans("supply-output"))
def _unloaded(stage: Stage, step: Step) -> None:
    keys = {"output_current": 0.2, "output_voltage": 1.04 * stage.case.product["output_voltage"]}
    stage.during(step, lambda: stage.inject("product", set=keys))
