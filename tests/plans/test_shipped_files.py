"""What holds for every shipped plan, bench and scenario, and for the pages about them."""

import itertools
import re
from pathlib import Path

import pytest
from pydantic import BaseModel

from benchmu.acquisition.demos import Demo, demo_names
from benchmu.acquisition.needed_instruments import instruments_needed
from benchmu.config.plan import plan_file
from benchmu.config.plan.plan import parse_plan_file
from benchmu.config.shipped import shipped_configs
from support.runs import setup_of

DOCS = Path(__file__).parents[2] / "docs"
PAGES = ("plans.md", "parameters.md", "evidence.md")
REFERENCE = "\n".join((DOCS / page).read_text(encoding="utf-8") for page in PAGES)
STANDARD_TESTS = (DOCS / "standard-tests.md").read_text(encoding="utf-8")
DEMOS = [Demo.named(name) for name in demo_names()]
each_demo = pytest.mark.parametrize("shipped", DEMOS, ids=demo_names())


def parameters_of(shipped):
    return parse_plan_file(shipped.plan.read_text(encoding="utf-8"), shipped.name).parameters


def test_every_plan_and_bench_has_a_demo():
    files = {*shipped_configs().glob("plans/*.toml"), *shipped_configs().glob("benches/*.toml")}
    used = {path.resolve() for each in DEMOS for path in (each.plan, each.bench)}
    assert {path.resolve() for path in files} == used


@each_demo
def test_the_bench_has_the_addresses_that_its_scenario_serves(shipped):
    instruments = shipped.setup().bench.instruments
    ports = {
        name: int(re.search(r"127\.0\.0\.1\D+(\d+)", each.resource)[1])
        for name, each in instruments.items()
        if each.driver != "manual"
    }
    assert ports == {name: each.port for name, each in shipped.scenario.instruments.items()}
    assert len(set(ports.values())) == len(ports) and all(port > 1023 for port in ports.values())


@pytest.mark.parametrize(
    "shipped", [d for d in DEMOS if d.name == d.plan.stem], ids=lambda d: d.name
)
@pytest.mark.slow
def test_every_choice_gives_limits_that_name_their_edition(shipped):
    choices = {name: each.choices for name, each in parameters_of(shipped).items() if each.choices}
    for values in itertools.product(*choices.values()):
        steps = shipped.setup(dict(zip(choices, values, strict=True))).plan.steps
        stated = [m for step in steps for m in step.measurands if m.requirement]
        assert stated or all(step.treatment for step in steps)
        for each in stated:
            named = r"(19|20)\d\d\b|^typed from the product standard$"
            assert each.of_the_test or re.search(named, each.requirement.source)


@each_demo
def test_a_plan_that_powers_a_load_has_a_trip(shipped):
    plan = shipped.setup().plan
    assert bool(plan.trips) == ("supply_voltage" in plan.channels)


@each_demo
def test_the_page_names_each_demo_with_its_channels_and_parameters(shipped):
    names = [shipped.name, *shipped.setup().plan.channels, *parameters_of(shipped)]
    assert [name for name in names if f"`{name}`" not in STANDARD_TESTS] == []


def test_the_reference_names_every_key_and_statistic():
    models = [
        x for x in vars(plan_file).values() if isinstance(x, type) and issubclass(x, BaseModel)
    ]
    own = [model for model in models if model.__module__ == plan_file.__name__]
    keys = {key for model in own for key in model.model_fields} | {*plan_file.Statistic.__args__}
    code = " ".join(re.findall(r"`([^`\n]+)`", REFERENCE))
    assert [key for key in keys if not re.search(rf"\b{key}\b", code)] == []


@pytest.mark.parametrize("example", re.findall(r"```toml\n(.*?)```", REFERENCE, re.DOTALL))
def test_the_examples_of_the_reference_fit_a_shipped_bench(example):
    name = "heating" if "handle" in example else "leakage-tester"
    bench = (shipped_configs() / "benches" / f"{name}.toml").read_text(encoding="utf-8")
    assert instruments_needed(setup_of(example, bench)).source == "source"


@each_demo
def test_a_demo_states_its_whole_plate_and_nothing_idle(shipped):
    use = shipped.setup().plan.use
    assert (use.examples, use.unused) == ((), {})


def test_the_page_names_every_code_of_evidence():
    source = "".join(p.read_text(encoding="utf-8") for p in (DOCS.parent / "benchmu").rglob("*.py"))
    codes = set(re.findall(r'\.(?:shown|contradicted|not_asked)\(\s*"([\w-]+)"', source))
    assert len(codes) > 30 and [code for code in codes if f"`{code}`" not in REFERENCE] == []
