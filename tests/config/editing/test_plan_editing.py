"""Editing a plan's text: its steps, its names and its citations."""

import tomllib

import pytest

from benchmu.config.editing import step_edits, with_value
from benchmu.config.editing.citations import citations_in, outdated, without_claims
from benchmu.config.editing.renaming import with_name_changed
from benchmu.config.editing.spaced_names import Vocabulary
from benchmu.config.shipped import shipped_configs
from benchmu.errors import InputError
from benchmu.evaluation.budget.components_for_plans import components_of

PLANS = sorted((shipped_configs() / "plans").glob("*.toml"))
CITED = """
[parameters]
rated = { example = "5 V" }
margin = "5 %"  # of the method

[[steps]]
name = "Output at {margin}"
prompt = "Mind the margin."
measure = "output_voltage"
limits = { nominal = "rated", tolerance = "margin", source = "X, 1", confirmed = false, checked = "Ann" }
"""  # noqa: E501
LIMITS = ("steps", 0, "limits")


def comments(text):
    return sorted(line for line in text.splitlines() if line.startswith("#"))


@pytest.mark.parametrize("path", PLANS, ids=lambda path: path.stem)
def test_a_step_travels_through_a_shipped_plan_and_nothing_is_lost(path):
    original = path.read_text(encoding="utf-8")
    key = ("steps", 0)
    text = step_edits.with_step(original, key, {"name": "New", "wait": "1 s"})
    while to := step_edits.next_place(tomllib.loads(text), key, down=True):
        text, key = step_edits.with_step_moved(text, key, to), to
    assert tomllib.loads(text)["steps"][-1] == {"name": "New", "wait": "1 s"}
    text = step_edits.without_step(step_edits.with_group_around(text, ("steps", 0), "Group"), key)
    expected = tomllib.loads(original)
    expected["steps"][0] = {"name": "Group", "steps": [expected["steps"][0]]}
    assert tomllib.loads(text) == expected
    assert comments(text) == comments(original)


def test_a_step_takes_its_comment_along():
    text = '# Opening\n\n# Of A\n[[steps]]\nname = "A"\n\n# Of B\n[[steps]]\nname = "B"\n'
    moved = '# Opening\n\n# Of B\n[[steps]]\nname = "B"\n\n# Of A\n[[steps]]\nname = "A"\n'
    assert step_edits.with_step_moved(text, ("steps", 0), ("steps", 1)) == moved


def test_steps_written_in_line_are_moved_too():
    text = 'steps = [{ name = "A" }, { name = "B" }]\n'
    moved = tomllib.loads(step_edits.with_step_moved(text, ("steps", 0), ("steps", 1)))
    assert moved == {"steps": [{"name": "B"}, {"name": "A"}]}


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("tc_7 - ambient_temperature", "Knob (left) - ambient temperature"),
        ("1.15 * rated_power + 5 K", "1.15 * rated power + 5 K"),
        ("kind == 'a_b' and rated_power > 2 N m", "kind == 'a_b' and rated power > 2 N m"),
        ("tc_8 + tc_9", "tc 8 + tc 9"),  # they share a label
    ],
)
def test_formulas_are_shown_in_words_and_read_back(stored, shown):
    labels = {"tc_7": "Knob (left)", "tc_8": "Base", "tc_9": "Base", "probe": "K"}
    vocabulary = Vocabulary(("rated_power", "ambient_temperature", "kind"), labels)
    assert (vocabulary.shown(stored), vocabulary.stored(shown)) == (shown, stored)


def test_a_renamed_parameter_is_followed_in_formulas_but_not_in_prose():
    text = with_name_changed(CITED, ("parameters", "margin"), "band")
    assert text == CITED.replace("margin", "band").replace("the band", "the margin")


@pytest.mark.parametrize(
    ("key", "value", "claims"),
    [
        ((*LIMITS, "tolerance"), "9 %", ["source", "checked"]),
        (("parameters", "margin"), "9 %", ["source", "checked"]),
        (("parameters", "rated", "example"), "12 V", []),
        (("steps", 0, "name"), "Other", []),
    ],
)
def test_a_citation_ends_with_its_figure(key, value, claims):
    edited = tomllib.loads(with_value(CITED, key, value))
    assert [each.claim for each in outdated(edited, citations_in(tomllib.loads(CITED)))] == claims


def test_a_source_that_is_kept_loses_its_check():
    text = without_claims(CITED, citations_in(tomllib.loads(CITED)), keep_source=True)
    limits = tomllib.loads(text)["steps"][0]["limits"]
    assert (limits["source"], limits["confirmed"], "checked" in limits) == ("X, 1", False, False)


def test_a_models_components_are_taken_as_their_contributions():
    budget = """
    model = "U * I"
    unit = "W"
    inputs.U = { value = "10 V", components = [{ name = "Meter", standard = "0.1 V" }] }
    inputs.I = { value = "2 A" }
    """
    assert [each.table["standard"] for each in components_of(budget, "b.toml")] == ["0.2 W"]
    correlated = shipped_configs() / "budgets" / "wang-water-heater-correlated.toml"
    with pytest.raises(InputError, match="correlated"):
        components_of(correlated.read_text(encoding="utf-8"), correlated.name)
