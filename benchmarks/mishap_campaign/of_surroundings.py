"""What can happen to the supply, the room and the PC."""

from collections.abc import Callable

from benchmu.config.plan.steps import SUPPLY, Step
from benchmu.session.events import StepStarted
from mishap_campaign.case import STUCK_FOR
from mishap_campaign.kinds import BRIEFLY_STUCK, UNWATCHED, kind
from mishap_campaign.places import anywhere, heal, is_decisive, is_supplied, set_values
from mishap_campaign.stage import Stage


@kind("supply: dip", is_supplied)
def _dip(stage: Stage, step: Step) -> None:
    depth, seconds = stage.draw.choice([0.1, 0.3, 1.0]), stage.draw.choice([0.2, 1.0, 5.0, 20.0])
    stage.detail = f"of {depth:.0%} for {seconds} s"
    stage.during(step, lambda: stage.inject("dip", depth=depth, duration=seconds))


@kind(
    "supply: dip, after which an intermittent fault is away",
    lambda stage, step: is_decisive(stage, step) and is_supplied(stage, step) and not step.cooling,
)
def _dip_away(stage: Stage, step: Step) -> None:
    def dip() -> None:
        stage.strike()
        stage.inject("dip", depth=0.5, duration=25 if step.sampling.interval > 4 else 5)
        stage.on(step, lambda event: isinstance(event, StepStarted), lambda: heal(stage))

    stage.at_round(step, max(step.sampling.readings - 1, 2), dip)


@kind("supply: low mains", is_supplied)
def _low_mains(stage: Stage, step: Step) -> None:
    level = round(stage.draw.uniform(0.88, 0.99), 3)
    stage.detail = f"at {level:.1%}"
    stage.during(step, lambda: stage.inject("mains", level=level))


@kind("supply: source switches itself off", lambda s, step: step.powered and _has_source(s, step))
def _source_off(stage: Stage, step: Step) -> None:
    state = stage.draw.choice(["output-off", "tripped"])
    stage.during(step, lambda: stage.inject("panel", instrument="source", state=state))


def _has_source(stage: Stage, step: Step) -> bool:
    return SUPPLY in step.settings and "source" in stage.case.scenario["instruments"]


@kind("room: a door is left open", lambda _, step: "ambient_temperature" in step.conditions)
def _cold_room(stage: Stage, step: Step) -> None:
    over = stage.case.hours / 20
    stage.during(step, lambda: stage.inject("room", temperature=12, over=over))


def _in_chamber(stage: Stage, step: Step) -> bool:
    return "chamber_humidity" in step.conditions


@kind("room: chamber runs dry", _in_chamber)
def _dry(stage: Stage, step: Step) -> None:
    stage.during(step, lambda: stage.later(0.1, lambda: stage.inject("room", humidity=65)))


@kind("room: chamber runs dry behind a stuck hygrometer", _in_chamber, BRIEFLY_STUCK)
def _dry_unseen(stage: Stage, step: Step) -> None:
    def dry() -> None:
        stage.inject("frozen", instrument="chamber")
        stage.inject("room", humidity=65, at=2)
        # A real sample takes four of the plan's hours to dry.
        stage.inject("product", set={"leakage": {"soak_time": 4 * STUCK_FOR}})

    stage.during(step, lambda: stage.later(5, dry))


@kind("room: oven cools and recovers", lambda _, step: step.name == "Oven at the end", UNWATCHED)
def _oven_sags(stage: Stage, step: Step) -> None:
    stage.during(step, lambda: set_values(stage, length=0.8 * stage.bench.truth("length")))


# The PC


def _stops(name: str, how: Callable[[Stage, float], None]) -> None:
    @kind(f"PC: {name}", anywhere)
    def arm(stage: Stage, step: Step) -> None:
        seconds = stage.draw.choice([12, 100, 1000, 10_000])
        stage.detail = f"for {seconds} s"
        stage.during(step, lambda: how(stage, seconds))


_stops("sleeps", Stage.sleep)
_stops("is frozen", Stage.freeze)
_stops("is killed and resumed", Stage.kill)
