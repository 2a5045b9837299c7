import re
import tomllib
from pathlib import Path

import pytest

from benchmu_sim import ScenarioError, SimulatedBench, load_scenario, parse_scenario, random_faults
from benchmu_sim.campaign import KINDS
from benchmu_sim.registry import built_in_models

METER = 'instruments.m.model = "scpi"\n'
REFERENCE = (Path(__file__).parents[2] / "docs" / "simulator.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[mains]\nvoltag = 1", "mains.voltag: unknown key 'voltag'; did you mean 'voltage'?"),
        ('mains.voltage = "230 V"', "mains.voltage: write a plain number"),
        ("mains.voltage = nan", "mains.voltage: Input should be a finite number"),
        ("[mains", "not valid TOML"),
        ('product.kind = "heatr"', "product: unknown kind 'heatr'; did you mean 'heater'?"),
        ("product.power = -1", "product.power: Input should be greater"),
        ("product.duty = 0.5", "product.duty: unknown key"),
        ('instruments.m.model = "wt310"', "instruments.m: unknown model 'wt310'"),
        ("instruments.m.noise = 1", "instruments.m: needs a `model`"),
        (METER + 'instruments.m.left = ["eror"]', "did you mean 'errors'?"),
        (METER + 'instruments.m.variant = "X"', "unknown variant 'X'"),
        (METER + 'instruments.m.inputs.temperature = "rom"', "did you mean 'room'?"),
        (METER + "instruments.m.quantities.powr.noise = 1", "did you mean 'power'?"),
        (METER + 'instruments.m.queries."A?" = "powr"', "did you mean 'power'?"),
        (METER + 'instruments.m.queries."A[?" = "power"', "'A[?' is not a header"),
        ("events = [{ at = 1 }]", "events[1]: needs a `kind`"),
        ('events = [{ kind = "silent" }]', "events[1].instrument: Field required"),
        ('events = [{ kind = "dip", reading = 2 }]', "events[1]: `reading` needs `instrument`"),
        (METER + 'events = [{ kind = "late", instrument = "n" }]', "unknown instrument 'n'"),
        (
            METER + 'events = [{ kind = "open", instrument = "m", quantity = "temperatur" }]',
            "did you mean 'temperature'?",
        ),
        ('events = [{ kind = "product", set.powr = 1 }]', "events[1].set.powr: unknown key"),
        ('answers = [{ prompt = "x", quantity = "mass" }]', "answers[1]: unknown quantity 'mass'"),
        (
            'answers = [{ prompt = "x", events = [{ kind = "mains", volts = "{1}" }] }]',
            "answers[1].events.volts: unknown key",
        ),
    ],
)
def test_mistakes_are_named_with_file_and_key(tmp_path, text, message):
    path = tmp_path / "wrong.toml"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(ScenarioError, match=f"wrong.toml: .*{re.escape(message)}"):
        load_scenario(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_as_notepad_saves_them(tmp_path, encoding):
    path = tmp_path / "scenario.toml"
    path.write_bytes('[demo]\r\ndescription = "24 °C"\r\n'.encode(encoding))
    assert load_scenario(path).demo.description == "24 °C"


def test_a_lone_carriage_return_ends_a_line(tmp_path):
    path = tmp_path / "scenario.toml"
    path.write_bytes(b'seed = 7\r[demo]\rdescription = "A"\r')
    assert load_scenario(path).seed == 7


def test_unreadable_files(tmp_path):
    path = tmp_path / "scenario.toml"
    with pytest.raises(ScenarioError, match="cannot be read"):
        load_scenario(path)
    path.write_bytes("# 24 °C".encode("cp1252"))
    with pytest.raises(ScenarioError, match="save it as UTF-8"):
        load_scenario(path)


def test_operator_replies_acts_and_reads():
    bench = SimulatedBench(
        parse_scenario(
            """
            product.values.length = 4.126
            [[answers]]
            prompt = "set the supply"
            events = [{ kind = "mains", voltage = "{1}", frequency = "{2}" }]
            [[answers]]
            prompt = "flashover"
            reply = ["no", "yes"]
            [[answers]]
            prompt = "distance"
            quantity = "length"
            resolution = 0.01
            unit = "mm"
            """
        )
    )
    assert bench.answer("Step 2: Set the\N{NO-BREAK SPACE}supply to 243,8 V at 60 Hz.") == ""
    assert (bench.truth("ac_voltage"), bench.truth("frequency")) == (243.8, 60)
    assert [bench.answer("Flashover?") for _ in range(3)] == ["no", "yes", "no"]
    assert bench.answer("Read the distance") == "4.13 mm"
    assert bench.answer("Anything else") is None
    with pytest.raises(ScenarioError, match="no such number"):
        bench.answer("Set the supply")


def test_random_faults_are_repeatable_valid_and_of_every_kind():
    events = random_faults(5, ["m"], count=300)
    assert events == random_faults(5, ["m"], count=300) != random_faults(6, ["m"], count=300)
    scenario = parse_scenario({**tomllib.loads(METER), "events": events})
    assert {event.kind for event in scenario.events} == set(KINDS)


def test_the_references_scenarios_give_what_it_says():
    heater, transformer = map(parse_scenario, re.findall("```toml\n(.*?)```", REFERENCE, re.DOTALL))
    assert SimulatedBench(heater).truth("ac_voltage", at=5.05) == pytest.approx(161)
    assert SimulatedBench(transformer).truth("ratio_error") == -0.0357


def test_the_references_python_example_runs(capsys):
    exec(re.search("```python\n(.*?)```", REFERENCE, re.DOTALL)[1], {})
    assert capsys.readouterr().out == "+2.00000000E+03 2000.0\n"


@pytest.mark.parametrize("model", sorted(built_in_models()))
def test_the_reference_lists_each_model_with_its_port_and_variants(model):
    row = next(line for line in REFERENCE.splitlines() if line.startswith(f"| `{model}`"))
    simulator = built_in_models()[model]
    assert str(simulator.port) in row
    assert len(simulator.variants) < 2 or all(variant in row for variant in simulator.variants)
