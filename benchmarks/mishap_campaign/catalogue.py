"""All that can be unplugged, forgotten, swapped, mistyped or delayed, and the choice of one."""

from typing import Any

from mishap_campaign import of_instruments, of_operator, of_sample, of_surroundings  # noqa: F401
from mishap_campaign.kinds import KINDS, Kind, NoSuchMishap
from mishap_campaign.places import anywhere, is_linked
from mishap_campaign.stage import Stage


def arm_one(stage: Stage, words: str = "") -> Kind:
    """Any kind that fits the bench and has `words` in its name. Raises NoSuchMishap.

    Half of them strike as near as they can before the fault is read.
    """
    steps, draw = stage.steps, stage.draw
    places = {
        name: [s for s in steps if each.where(stage, s)] for name, each in sorted(KINDS.items())
    }
    named = [words] if words in KINDS else [name for name in places if words in name]
    if not (names := [name for name in named if places[name]]):
        raise NoSuchMishap(f"No mishap with '{words}' in its name fits {stage.case.plan} here.")
    # Those that fit every plan would otherwise crowd out the ones that fit a single prompt.
    weights = [1 if KINDS[name].where in (anywhere, is_linked) else 2 for name in names]
    name = draw.choices(names, weights)[0]
    decisive = draw.choice([n for n, step in enumerate(steps) if stage.shows_fault(step)])
    before = [step for step in places[name] if steps.index(step) <= decisive]
    step = before[-1] if before and draw.random() < 0.5 else draw.choice(places[name])
    KINDS[name].arm(stage, step)
    return KINDS[name]


def arm_glitch(stage: Stage) -> None:
    """No mishap: on a healthy bench a sensor of the room misses a reading now and then."""
    faults: dict[str, list[dict[str, Any]]] = {
        "room": [{"kind": "open"}, {"kind": "garbage"}, {"kind": "close"}],
        "chamber": [{"kind": "no-value"}, {"kind": "close"}],
        "thermometer": [{"kind": "no-value"}, {"kind": "garbage"}, {"kind": "close"}],
        "recorder": [{"kind": "no-value", "input": "101"}],
    }
    places = [(s, name) for s in stage.steps for name in stage.instruments_of(s) if name in faults]
    if places and stage.draw.random() < 0.5:
        step, name = stage.draw.choice(places)
        fault = stage.draw.choice(faults[name])
        stage.detail = f"a glitch of {name}: {fault['kind']}"
        stage.during(step, lambda: stage.inject(**fault, instrument=name, reading=1, duration=1))
