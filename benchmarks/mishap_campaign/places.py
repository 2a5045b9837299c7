"""Where a mishap can strike, and the changes that several kinds make."""

import re
from collections.abc import Callable

from benchmu.config.plan.steps import Step
from mishap_campaign.kinds import FOR_GOOD, Where
from mishap_campaign.stage import Stage


def anywhere(stage: Stage, step: Step) -> bool:
    return True


def in_plans(*plans: str) -> Where:
    return lambda stage, step: stage.case.plan.startswith(plans)


def asks(pattern: str) -> Where:
    return lambda stage, step: any(re.search(pattern, prompt) for prompt in step.prompts)


def read_with(*names: str) -> Where:
    return lambda stage, step: set(names) & set(stage.instruments_of(step))


def is_linked(stage: Stage, step: Step) -> object:
    return stage.instruments_of(step)


def is_typed(stage: Stage, step: Step) -> object:
    return stage.case.bench in ("by-hand", "safety-tester") and step.measured_channels


def is_decisive(stage: Stage, step: Step) -> object:
    return stage.shows_fault(step) and step.measured_channels and not step.waveform


def is_loaded(stage: Stage, step: Step) -> object:
    return "power" in stage.case.product and step.conditions


def is_supplied(stage: Stage, step: Step) -> object:
    return "supply_voltage" in step.conditions


def is_cold(stage: Stage) -> bool:
    return stage.case.parameters.get("clauses") == "16.2"


def sets_by_hand(key: str) -> Where:
    return lambda stage, step: (
        stage.case.bench == "leakage-network"
        and any(key in settings for settings in step.own_settings.values())
    )


def some_time(stage: Stage) -> float:
    seconds = stage.draw.choice([12.0, stage.case.hours * stage.draw.uniform(0.9, 1.2)])
    stage.detail += f" for {seconds:.0f} s"
    return seconds


def pick_instrument(stage: Stage, step: Step, among: Callable[[str], object] = bool) -> str:
    """The room's sensors are at every step, so the others are picked more often."""
    names = [name for name in stage.instruments_of(step) if among(name)]
    weights = [1 if name in ("room", "thermometer") else 3 for name in names]
    name = stage.draw.choices(names, weights)[0]
    stage.detail += f" {name}"
    return name


def some_length(stage: Stage) -> float:
    seconds = stage.draw.choice([3.0, stage.case.hours / 8, FOR_GOOD, FOR_GOOD])
    stage.detail += " for good" if seconds == FOR_GOOD else f" for {seconds:.0f} s"
    return seconds


def set_values(stage: Stage, **values: float) -> None:
    stage.inject("product", set={"values": values})


def heal(stage: Stage) -> None:
    """An intermittent fault has shown itself once, and stays away from now on."""

    def heal() -> None:
        keys = {key: value for key, value in stage.case.healed.items() if key != "kind"}
        if "leakage" in keys:
            keys["leakage"] = {k: v for k, v in keys["leakage"].items() if k != "soak_time"}
        stage.inject("product", set=keys)

    def operator(prompt: str) -> str:
        reply = stage.careful(prompt)
        heal()
        return reply

    heal()
    stage.operator = operator
