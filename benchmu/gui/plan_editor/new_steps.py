"""What a new plan, step or result begins as. No voltage and no limit is filled in for the user."""

from collections.abc import Mapping, Sequence
from typing import Any

from benchmu.config.bench import Bench
from benchmu.gui.editors.fields import free_name
from benchmu.text import capitalised

UNTITLED = "New plan"
BLANK = f"""\
title = "{UNTITLED}"

[parameters]

[conditions]

[trips]

[[steps]]
name = "Measurement"
measure = ""
"""


def kinds_of_step(bench: Bench | None) -> dict[str, dict[str, Any]]:
    """By their words in the menu."""
    fixing = {
        "name": "Fixing of the thermocouple",
        "standard": "2.4 K",
        "source": "IECEE CTL Guide 001 (2004)",
    }
    return {
        "Measure something": {"name": "Measurement", "measure": ""},
        "Measure temperature rises": {
            "name": "Temperature rises",
            "settle": {"slope": "1 K/h", "window": "30 min", "timeout": "8 h"},
            "rule": "probability",
            # A thermocouple that has come off reads the room, and would pass any limit.
            "plausible": {"lower": "2 K"},
            "components": [fixing],
            "results": [next_result(bench, (), rise=True)],
        },
        "Switch the supply on": {"name": "Supply on", "supply": {"voltage": ""}},
        "Switch the supply off": {"name": "Supply off", "supply": "off"},
        "Instruct the operator": {"name": "Instruction", "prompt": ""},
        "Wait": {"name": "Wait", "wait": ""},
        "Ask a question": {"name": "Inspection", "observe": "", "expect": "yes"},
    }


def rises(bench: Bench | None) -> dict[str, str]:
    """The formula of each thermocouple's rise over the room, with its label."""
    if bench is None or bench.ambient is None:
        return {}
    return {
        f"{name} - {bench.ambient}": channel.label
        for name, channel in bench.channels.items()
        if channel.quantity == "temperature" and name != bench.ambient
    }


def next_result(
    bench: Bench | None, others: Sequence[Mapping[str, Any]], *, rise: bool = False
) -> dict[str, Any]:
    """After a rise, that of the next thermocouple."""
    measured, offered = [str(each.get("measure")) for each in others], rises(bench)
    names = [str(each.get("name")) for each in others]
    if rise or (measured and measured[-1] in offered):
        for formula, label in offered.items():
            if formula not in measured:
                return {"name": free_name(capitalised(label), names, " "), "measure": formula}
    return {"name": free_name("Result", names, " "), "measure": ""}
