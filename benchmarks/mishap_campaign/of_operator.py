"""What the operator can forget, mistype or do late."""

import re
from collections.abc import Callable
from typing import Any

from benchmu.config.plan.steps import SAMPLE, Step
from benchmu.session.events import Event, MeasuringEnded, StepStarted
from mishap_campaign.kinds import (
    BY_HAND,
    NOT_TREATED,
    WRONG_ANSWER,
    WRONG_ENTRY,
    WRONG_PLACE,
    WRONG_SCALE,
    Where,
    kind,
)
from mishap_campaign.places import (
    anywhere,
    asks,
    heal,
    is_decisive,
    is_typed,
    set_values,
    sets_by_hand,
    some_length,
    some_time,
)
from mishap_campaign.stage import Stage


def _forgets(name: str, pattern: str, where: Where | None = None, signless: str = "") -> None:
    @kind(f"operator: {name}", where or asks(pattern), signless)
    def arm(stage: Stage, step: Step) -> None:
        stage.at_prompt(step, pattern, lambda prompt: "")


_forgets("leaves the known leak on", "Remove the known leak")
_forgets("does not join the poles", "Join the sample's")
_forgets("leaves the sample in the chamber", "out of the chamber, and")
_forgets("does not start the chamber", "into the humidity chamber")
_forgets("does not set the test current", "set the current to")
_forgets("does not set the supply", "Set the supply", sets_by_hand("output"))
_forgets("does not switch off", "Switch the supply off", sets_by_hand("output"))


def _leaves_setting(name: str, key: str, signless: str = "") -> None:
    @kind(f"operator: {name}", sets_by_hand(key), signless)
    def arm(stage: Stage, step: Step) -> None:
        def all_but_that(prompt: str) -> str:
            return stage.careful(re.sub(rf"{key} [\w-]+", "", prompt))

        stage.at_prompt(step, rf"Set multimeter to.*\b{key} ", all_but_that)


_leaves_setting("does not change the polarity", "polarity", BY_HAND)
_leaves_setting("does not set the fault", "fault")


def _botches(name: str, pattern: str, signless: str = "", **change: Any) -> None:
    """The operator does what the prompt asks, but for `change`."""

    @kind(name, asks(pattern), signless)
    def arm(stage: Stage, step: Step) -> None:
        def botched(prompt: str) -> str:
            reply = stage.careful(prompt)
            stage.inject("product", **change)
            return reply

        stage.at_prompt(step, pattern, botched)


_botches("wiring: known leak never fitted", "connect the known leak", known_leak=0)
_botches("wiring: probe never put on", "Put the probe|Put the measuring", probe=False)
_botches(
    "wiring: probe and known leak on another part",
    "Put the probe",
    WRONG_PLACE,
    part="another",
    set={"leakage": {"parts": {"another": 30e-6}}},
)
_botches(
    "operator: leaves the sample outside the chamber",
    "into the humidity chamber",
    NOT_TREATED,
    set={"leakage": {"humid_factor": 1.0}},
)
_botches("operator: forgets the ball", "Put the ball on", set={"values": {"length": 0.0}})
_botches(
    "operator: does not wait for the oven",
    "Bring the oven",
    set={"values": {"temperature": 69.0, "length": 1.7}},
)
_botches(
    "operator: tightens too weakly",
    "tighten it to",
    set={"values": {"torque": 1.0}},
)
_botches(
    "operator: stops short of the test voltage",
    "raise the voltage",
    set={"values": {"applied": 1000.0}},
)
_botches(
    "operator: stops the test early", r"raise the voltage|\. Pass", set={"values": {"held": 20.0}}
)
_botches(
    "wiring: a high-voltage lead is broken", "Connect both leads", set={"values": {"leads": 0.0}}
)
_botches("wiring: the leads are left joined", r"\. Pass", set={"values": {"bond": 0.3}})
_botches(
    "wiring: the tester is on another part",
    "raise the voltage",
    WRONG_PLACE,
    set={"values": {"strength": 5000.0}},
)


@kind("operator: does not change the burden", asks("With 25 % of"), BY_HAND)
def _burden(stage: Stage, step: Step) -> None:
    def operator(prompt: str) -> str:
        if "With 25 %" in prompt:
            stage.strike()
        return stage.careful(prompt.replace("With 25 %", "With 100 %"))

    stage.operator = operator


@kind("operator: does not connect the ohmmeter", asks("connect the ohmmeter"))
def _ohmmeter(stage: Stage, step: Step) -> None:
    def forgotten(prompt: str) -> str:
        stage.inject("open", instrument="ohmmeter", duration=some_length(stage))
        return ""

    stage.at_prompt(step, "connect the ohmmeter", forgotten)


@kind("operator: does not zero the calliper", asks("Zero the calliper"), WRONG_SCALE)
def _not_zeroed(stage: Stage, step: Step) -> None:
    def off_zero(prompt: str) -> str:
        set_values(stage, length=stage.bench.truth("length") + stage.draw.uniform(-1, 1.5))
        return ""

    stage.at_prompt(step, "Zero the calliper", off_zero)


@kind(
    "operator: overlooks the damage",
    lambda _, s: s.observation and not s.observation.expected,
    WRONG_ANSWER,
)
def _overlooks(stage: Stage, step: Step) -> None:
    stage.at_prompt(step, "damaged|flashover", lambda prompt: "no")


@kind("operator: is hours late", lambda _, s: s.prompts or s.treatment or SAMPLE in s.own_settings)
def _late(stage: Stage, step: Step) -> None:
    seconds, acts_first = stage.case.hours * stage.draw.uniform(0.9, 1.2), stage.draw.random() < 0.5
    stage.detail = f"{'confirms' if acts_first else 'acts'} {seconds:.0f} s late"

    def away(text: str) -> None:
        prompt = stage.runner._run.prompts.prompt
        reply = stage.careful(text) if acts_first else None
        assert prompt is not None
        stage.later(
            seconds,
            lambda: stage.runner.answer(prompt, reply if acts_first else stage.careful(text)),
        )

    ends = step.treatment and (not step.prompts or stage.draw.random() < 0.5)
    stage.at_prompt(step, "Press Enter" if ends else "", away)


def _slipped(stage: Stage, number: str, *, decimal: bool) -> str:
    if decimal:
        return f"{float(number) * stage.draw.choice([10, 0.1]):g}"
    digits = [n for n, character in enumerate(number) if character.isdigit()][:3]
    typed, place = list(number), stage.draw.choice(digits[:2])
    if place != digits[-1] and stage.draw.random() < 0.3:
        other = digits[digits.index(place) + 1]
        typed[place], typed[other] = typed[other], typed[place]
    if typed == list(number):
        typed[place] = str((int(number[place]) + stage.draw.choice([-1, 1, 3])) % 10)
    return "".join(typed)


def _mistypes_reading(name: str, slip: Callable[[Stage, str], str]) -> None:
    @kind(f"operator: {name}", is_typed)
    def arm(stage: Stage, step: Step) -> None:
        # Asked again, half of the operators type the same again without looking.
        stubborn, typed = stage.draw.random() < 0.5, ""

        def mistyped(prompt: str) -> str:
            nonlocal typed
            meant = stage.careful(prompt)
            typed = slip(stage, meant)
            stage.detail += f": {typed} for {meant}" + (", twice if asked" if stubborn else "")
            return typed

        stage.at_prompt(step, "^Read", mistyped, stage.draw.randint(1, step.sampling.readings))
        once = stage.operator

        def operator(prompt: str) -> str | None:
            nonlocal stubborn
            if typed and stubborn:
                stubborn = False
                if prompt.startswith("You typed"):
                    return typed
            return once(prompt)

        stage.operator = operator


_mistypes_reading("slips a reading's decimal mark", lambda s, x: _slipped(s, x, decimal=True))
_mistypes_reading("mistypes a reading's digit", lambda s, x: _slipped(s, x, decimal=False))
_mistypes_reading("types a minus before a reading", lambda s, x: f"-{x}")


def _mistypes_entry(name: str, keys: str, signless: str, *, decimal: bool | None) -> None:
    def entries(stage: Stage, step: Step) -> list[str]:
        return [key for key in stage.case.parameters if re.fullmatch(keys, key)]

    @kind(f"operator: {name}", entries, signless)
    def arm(stage: Stage, step: Step) -> None:
        key, parameters = stage.draw.choice(entries(stage, step)), stage.case.parameters
        by_ten, meant = stage.draw.random() < 0.5 if decimal is None else decimal, parameters[key]
        number = r"\d+(?= K)" if key == "points" else r"\d[\d.]*"
        parameters[key] = re.sub(
            number, lambda found: _slipped(stage, found[0], decimal=by_ten), meant, count=1
        )
        stage.detail = f"{key} {parameters[key]} for {meant}"
        stage.strike()


_PLATE = r"rated_\w+|required_current|test_voltage|test_frequency"
_mistypes_entry("slips a plate's decimal mark", _PLATE, "", decimal=True)
_RATING = "rated_(power|current|output|load)|required_current"
_mistypes_entry("mistypes a rating's digit", _RATING, WRONG_ENTRY, decimal=False)
_mistypes_entry(
    "mistypes a limit", "least_distance|power_limit|resistance_limit", WRONG_ENTRY, decimal=None
)
_mistypes_entry("mistypes a limit's digit", "peak_factor|points", WRONG_ENTRY, decimal=False)
# No standard allows a rise of 600 K, or asks for a peak below the r.m.s. value.
_mistypes_entry("slips a limit's decimal mark", "peak_factor|points", "", decimal=True)
_mistypes_entry("mistypes the crest factor", "crest_factor", "", decimal=None)
_NEIGHBOURS = {
    ("accuracy_class", "0.2S"): "0.5S",
    ("winding", "130"): "155",
    ("rated_voltage", "230 V"): "220 V",
    ("protection_class", "II"): "III",
}


def _entries_with_neighbours(stage: Stage, step: Step) -> list[tuple[str, str]]:
    entries = [each for each in stage.case.parameters.items() if each in _NEIGHBOURS]
    return [x for x in entries if x[0] != "protection_class" or stage.case.plan == "leakage"]


@kind("operator: enters the wrong class or voltage", _entries_with_neighbours, WRONG_ENTRY)
def _wrong_class(stage: Stage, step: Step) -> None:
    key, meant = stage.draw.choice(_entries_with_neighbours(stage, step))
    stage.case.parameters[key] = _NEIGHBOURS[key, meant]
    stage.detail = f"{key} {_NEIGHBOURS[key, meant]} for {meant}"
    stage.strike()


def _ended(event: Event) -> bool:
    return isinstance(event, MeasuringEnded)


@kind("operator: retakes again and again", lambda _, step: step.measured_channels)
def _retakes(stage: Stage, step: Step) -> None:
    times = stage.draw.randint(10, 50) if is_typed(stage, step) else stage.draw.randint(2, 4)
    stage.detail = f"{times} times"

    def retake() -> None:
        stage.strike()
        stage.runner.retake("Once more.")

    for nth in range(1, times + 1):
        stage.on(step, _ended, retake, nth)


@kind("operator: retakes until an intermittent fault is away", is_decisive)
def _retakes_away(stage: Stage, step: Step) -> None:
    def retake() -> None:
        stage.strike()
        stage.runner.retake("That cannot be right.")
        stage.on(step, lambda event: isinstance(event, StepStarted), lambda: heal(stage))

    stage.on(step, _ended, retake)


@kind(
    "operator: goes back when an intermittent fault is away",
    lambda stage, step: is_decisive(stage, step) and step is not stage.steps[-1],
)
def _goes_back_away(stage: Stage, step: Step) -> None:
    def go_back() -> None:
        stage.strike()
        heal(stage)
        stage.runner.retake("That cannot be right.", step.key)

    following = stage.steps[stage.steps.index(step) + 1]
    stage.on(following, lambda event: isinstance(event, StepStarted), go_back)


@kind("operator: goes back to an earlier step", lambda stage, step: step is not stage.steps[0])
def _goes_back(stage: Stage, step: Step) -> None:
    earlier = stage.draw.choice(stage.steps[: stage.steps.index(step)][-5:])
    stage.detail = f"to '{earlier.key}'"
    stage.during(step, lambda: stage.runner.retake("To be sure.", earlier.key))


@kind("operator: skips a step", anywhere)
def _skips(stage: Stage, step: Step) -> None:
    stage.during(step, lambda: stage.runner.skip("No time."))


@kind("operator: pauses", anywhere)
def _pauses(stage: Stage, step: Step) -> None:
    seconds = some_time(stage)

    def pause() -> None:
        stage.runner.pause()
        stage.later(seconds, lambda: stage.runner.pause(False))

    stage.during(step, pause)
