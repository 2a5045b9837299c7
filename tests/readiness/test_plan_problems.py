from pathlib import Path

import pytest

from benchmu.acquisition.demos import Demo
from benchmu.config.plan.plan import parse_plan_file
from benchmu.config.setup import load_setup
from benchmu.config.shipped import shipped_configs
from benchmu.readiness import plan_problems, problems_in_files, reassess
from benchmu.readiness.superseded_plans import superseded
from support.runs import GUIDE_BENCH, GUIDE_PLAN, edited, setup_of

RELEASED = sorted((Path(__file__).parents[1] / "fixtures" / "released-plans").glob("*.toml"))
UNRELATED = """
[parameters]
appliance = "heating"
rated_voltage = "230 V"
rated_frequency = "50 Hz"
rated_power = "2000 W"
rated_current = "9 A"
trip_current = "16 A"

[[steps]]
name = "Input power"
measure = "input_power"
"""


def found_in(text):
    return [str(each) for each in superseded(parse_plan_file(text, "mine.toml"), "mine.toml")]


def shipped(plan, bench, **given):
    folder = shipped_configs()
    return load_setup(folder / f"plans/{plan}.toml", folder / f"benches/{bench}.toml", given)


def sentences(setup, kind, **options):
    """By subject."""
    return {p.subject: p.sentence for p in plan_problems(setup, **options) if p.kind == kind}


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_an_edited_copy_of_a_released_plan_is_recognised(path):
    text = path.read_text(encoding="utf-8").replace('title = "', 'title = "Our ')
    text = edited(
        text.replace("trip_current", "most"), '[[steps]]\nname = "', '[[steps]]\nname = "1 '
    )
    text += '\n[[steps]]\nname = "Tidy up"\nprompt = "Take the sample away."\n'
    (said,) = found_in(text)
    assert f"Take the new plans/{path.name}:" in said


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_a_released_plan_still_loads_and_is_only_warned_of(path):
    setup = load_setup(path, Demo.named(path.stem).bench)
    grave = [(p.severity, p.kind) for p in problems_in_files(setup, "Demo") if p.severity != "note"]
    assert grave == [("warning", "plan")]


def test_other_plans_are_not_taken_for_released_ones():
    texts = [path.read_text(encoding="utf-8") for path in shipped_configs().glob("plans/*.toml")]
    texts += [text.replace("revision = 2", "") for text in texts]
    assert [said for text in (*texts, GUIDE_PLAN, UNRELATED) for said in found_in(text)] == []


def test_an_example_is_named_with_the_supply_that_follows():
    setup = shipped("leakage", "leakage-tester", rated_power="1000 W")
    said = sentences(setup, "parameter")
    assert "230 V" in said["rated_voltage"] and "243.8 V" in said["the supply"]
    assert "rated_power" not in said
    assert "the supply" not in sentences(setup, "parameter", live=False)


def test_a_changed_figure_and_an_unused_value_are_warned_of():
    setup = shipped("leakage", "leakage-tester", clauses="13.2", warm_up="1 s", humidity_time="1 h")
    deviations = sentences(setup, "deviation")
    assert list(deviations) == ["warm_up"] and "1 s" in deviations["warm_up"]
    assert "1 h" in sentences(setup, "parameter")["humidity_time"]


def test_a_tester_needs_a_stated_network():
    bench = (shipped_configs() / "benches/leakage-tester.toml").read_text(encoding="utf-8")
    plan = """
[[steps]]
name = "Leakage"
set.leakage_current = { network = "iec60990-figure-4", mode = "touch" }
measure = "leakage_current"
limits = { upper = "1 mA" }
"""
    assert reassess(setup_of(plan, bench), "Demo").ready
    without = setup_of(edited(plan, 'network = "iec60990-figure-4", ', ""), bench)
    (error,) = (p for p in problems_in_files(without, "Demo") if p.severity == "error")
    assert (error.kind, "measuring network" in error.sentence) == ("plan", True)


def test_evidence_that_the_plan_does_not_ask_for_is_listed():
    def kinds(plan):
        found = reassess(setup_of(plan, GUIDE_BENCH), "Demo").to_json()
        listed = [each["kind"] for each in found["not_asked"]]
        assert listed == [p["subject"] for p in found["problems"] if p["kind"] == "evidence"]
        return listed

    assert kinds(GUIDE_PLAN) == ["method", "in-circuit", "state", "agreement"]
    assert "in-circuit" not in kinds(GUIDE_PLAN + 'plausible = { lower = "1 V" }')


@pytest.mark.parametrize(
    ("values", "mixed"),
    [
        ('"0", "0,5", "1 A"', True),
        ('"230 V", "5 A"', True),
        ('"20 °C", "5 K"', True),
        ('"0 A", "500 mA"', False),
        ('"1e3", 2', False),
        ('"1 A", "off"', False),
    ],
)
def test_a_list_of_different_kinds_of_quantity_is_warned_of(values, mixed):
    group = '[[steps]]\nname = "Loads"\n[[steps.steps]]\nname = "A"\nprompt = "Set {load}."\n'
    setup = setup_of(f"{group}matrix.load = [{values}]\n", GUIDE_BENCH)
    found = [(p.severity, p.kind, p.subject.split(", ")[-1]) for p in plan_problems(setup)]
    assert found == ([("warning", "plan", "steps[1].steps[1].matrix.load")] if mixed else [])
