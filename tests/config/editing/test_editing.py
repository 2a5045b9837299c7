import tomllib
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmu.config.editing import save_text, value_at, with_rule, with_value
from benchmu.config.editing.renaming import with_key_renamed
from benchmu.config.shipped import shipped_configs
from benchmu.conformity import Rule, RuleName
from benchmu.errors import InputError
from support.runs import GUIDE_BENCH, GUIDE_PLAN, setup_of

BENCH = """\
# Bench 3

# The old meter
[instruments.meter]
driver = "scpi"   # no model fits
calibration = { certificate = 'C-1', due = 2030-03-02 }  # yearly

# ---- Channels ----

# Across the load
[channels.volts]  # red lead
instrument = "meter"

# In series
[channels.amps]
instrument = "meter"
"""


@pytest.mark.parametrize(
    ("key", "value", "old", "new"),
    [
        (("instruments", "meter", "driver"), "manual", '"scpi"', '"manual"'),
        (("instruments", "meter", "serial"), "7", "yearly\n", 'yearly\nserial = "7"\n'),
        (("instruments", "meter", "calibration", "due"), date(2031, 1, 2), "0-03", "1-01"),
        (("instruments", "meter", "calibration", "certificate"), None, "certificate = 'C-1', ", ""),
        (("name",), "B", "# Bench 3\n", '# Bench 3\nname = "B"\n'),
        (
            ("channels", "volts", "accuracy", "reading"),
            "1 %",
            '"meter"\n\n',
            '"meter"\naccuracy = { reading = "1 %" }\n\n',
        ),
        (
            ("instruments", "room"),
            {"driver": "manual"},
            "yearly\n",
            'yearly\n\n[instruments.room]\ndriver = "manual"\n',
        ),
        (
            ("channels", "volts"),
            None,
            '# Across the load\n[channels.volts]  # red lead\ninstrument = "meter"\n\n',
            "",
        ),
    ],
)
def test_one_edit_changes_nothing_else(key, value, old, new):
    assert with_value(BENCH, key, value) == BENCH.replace(old, new, 1)


def test_a_file_grows_from_nothing():
    text = with_value("", ("instruments", "my meter"), {"driver": "manual"})
    text = with_value(text, ("channels", "v", "instrument"), "my meter")
    text = with_value(text, ("name",), "B")
    for reading in ("1 V", "2 V"):
        points = value_at(tomllib.loads(text), ("channels", "v", "certificate", "points")) or []
        key = ("channels", "v", "certificate", "points", len(points))
        text = with_value(text, key, {"reading": reading})
    assert tomllib.loads(text) == {
        "name": "B",
        "instruments": {"my meter": {"driver": "manual"}},
        "channels": {
            "v": {
                "instrument": "my meter",
                "certificate": {"points": [{"reading": "1 V"}, {"reading": "2 V"}]},
            }
        },
    }
    assert '[instruments."my meter"]' in text


def test_renaming_keeps_place_and_comments():
    assert with_key_renamed(BENCH, ("channels", "volts"), "u") == BENCH.replace(".volts]", ".u]")
    with pytest.raises(InputError, match="taken"):
        with_key_renamed(BENCH, ("channels", "volts"), "amps")
    renamed = with_key_renamed("inputs = { a = { value = 1 } }", ("inputs", "a"), "b")
    assert tomllib.loads(renamed) == {"inputs": {"b": {"value": 1}}}


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.text())
@pytest.mark.slow
def test_any_text_stays_text(text):
    assert tomllib.loads(with_value(BENCH, ("name",), text))["name"] == text


def _keys(data, key=()):
    children = data.items() if isinstance(data, dict) else enumerate(data[:2])
    for part, child in children:
        yield (*key, part)
        if isinstance(child, dict | list):
            yield from _keys(child, (*key, part))


@pytest.mark.parametrize(
    "name", ["benches/simulated", "budgets/jab-case-2", "budgets/gum-end-gauge"]
)
@pytest.mark.slow
def test_every_key_of_a_shipped_file_can_be_removed_or_changed(name):
    text = (shipped_configs() / f"{name}.toml").read_text(encoding="utf-8")
    data = tomllib.loads(text)
    for key in list(_keys(data))[:40]:
        assert tomllib.loads(with_value(text, key, None)) != data
        if not isinstance(value_at(data, key), dict | list):
            assert value_at(tomllib.loads(with_value(text, key, "x")), key) == "x"


MORE_RULES = """
# A second opinion
[[steps]]
name = "Again"
limits = { upper = "6 V" }

[steps.rule]
name = "non-binary"
r = 2
population = { mean = "5 V", standard_deviation = "0.1 V" }

[[steps.results]]
name = "Own rule"
measure = "output_voltage"
rule = "simple"  # agreed with the client

[[steps.results]]
name = "The step's rule"
measure = "output_voltage"

[[steps]]
name = "No rule"
measure = "output_voltage"
limits = { upper = "6 V" }
"""


@pytest.mark.parametrize(
    ("given", "rule"),
    [
        ("probability", Rule(RuleName.PROBABILITY)),
        ('{ name = "guard-band", r = 0.83 }', Rule(RuleName.GUARD_BAND, r=0.83)),
        (Rule(RuleName.PROBABILITY, probability=0.95),) * 2,
    ],
)
def test_another_rule_reaches_every_result(given, rule):
    text = with_rule(GUIDE_PLAN + MORE_RULES, given)
    measurands = [m for step in setup_of(text, GUIDE_BENCH).plan.steps for m in step.measurands]
    assert [m.rule for m in measurands] == [rule] * 4
    assert [m.name for m in measurands if m.population] == ["The step's rule"]
    assert "# agreed with the client" in text
    assert "# A second opinion\n[[steps]]" in text


def test_another_rule_reaches_the_steps_of_a_group():
    text = """
[[steps]]
name = "Group"
[[steps.steps]]
name = "Member"
rule = "simple"
results = [{ name = "A", measure = "a", rule = "simple" }]
"""
    member = tomllib.loads(with_rule(text, "guard-band"))["steps"][0]["steps"][0]
    assert (member["rule"], member["results"][0]["rule"]) == ("guard-band", "guard-band")


def test_an_unknown_rule_is_refused():
    with pytest.raises(InputError, match="guard-band"):
        with_rule(GUIDE_PLAN, "guardband")


def test_saving_keeps_the_line_ends(tmp_path):
    path = tmp_path / "bench.toml"
    path.write_bytes(b"a = 1\r\n")
    save_text(path, 'a = "µ"\n')
    assert path.read_bytes() == 'a = "µ"\r\n'.encode()
    assert list(tmp_path.iterdir()) == [path]


def test_a_failed_save_leaves_the_file_as_it_was(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "bench.toml"
    path.write_text("a = 1\n", encoding="utf-8")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        save_text(path, "a = 2\n")
    assert path.read_text(encoding="utf-8") == "a = 1\n"
    assert list(tmp_path.iterdir()) == [path]
