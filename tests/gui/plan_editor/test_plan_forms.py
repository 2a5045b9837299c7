"""Every key of a plan can be set in a form, and a form does not move while it is filled in."""

import tomllib
from typing import get_args

import pytest
from pydantic import BaseModel
from PySide6.QtCore import QPoint

from benchmu.config.plan.plan_file import PlanSpec
from benchmu.config.shipped import shipped_configs
from benchmu.errors import InputError
from benchmu.gui.plan_editor import PlanEditor
from benchmu.gui.plan_editor.plan_labels import REWORDED, plain
from benchmu.gui.plan_editor.plan_preview import preview_of

BENCH = shipped_configs() / "benches" / "heating.toml"
STEP = ("steps", 0)
ONE_OF_EACH = """
on_excursion = "retake"
parameters.a = { default = "1", fixed = true }
parameters.b = { example = "x", columns = { c = "text" } }
derived = { d = { formula = "1" }, e = { has_channel = "f" } }
requires = [{}]
conditions.f = { source = "s" }
trips.f = {}
limit_sets.g = {}
groups.h = [{ group = "h" }, { distribution = "trapezoidal" }, { standard_deviation = "1" }]
[[steps]]
supply = {}
matrix.i = [1]
arrange.j = ""
set.f.k = ""
inputs.l = {}
effects = [{}]
components = [{}]
checks = [{}]
results = [{}]
"""
SET_BY_A_CHOICE = {"output", "r", "half_width", "expanded", "standard", "standard_deviation"}
SET_BY_A_CHOICE |= {"resolution", "mismatch"}
# The edition of a shipped plan, a hint for the advice, and the figures for global risks.
ONLY_IN_THE_TEXT = {"revision", "remedy", "population", "mean"}


def keys_of(annotation, seen):
    if (
        isinstance(annotation, type)
        and issubclass(annotation, BaseModel)
        and annotation not in seen
    ):
        seen.add(annotation)
        for name, field in annotation.model_fields.items():
            yield name
            yield from keys_of(field.annotation, seen)
    for each in get_args(annotation):
        yield from keys_of(each, seen)


@pytest.fixture
def page(user, preferences):
    page = PlanEditor(preferences)
    page.choose_bench(BENCH)
    return user.open(page)


def test_every_key_of_a_plan_has_a_field(page):
    page.document.replace(ONE_OF_EACH)
    shown = set()
    for part in page.parts():
        page.selected = part.key
        for section in page.sections():
            in_rows = [field for row in section.rows for field in (*row.fields, *row.more)]
            shown.update(*(field.key for field in (*section.fields, *in_rows)))
    assert set(keys_of(PlanSpec, set())) - shown - SET_BY_A_CHOICE == ONLY_IN_THE_TEXT


def test_an_input_an_effect_and_an_arrangement_are_entered(user, page):
    page.document.set(("conditions", "supply_voltage"), {"nominal": "230 V", "tolerance": "2 %"})
    for title in ("Inputs", "Effects of conditions", "Arrangement of the sample"):
        page.pane._toggle(title, True)
    user.press("Add an input")
    user.type("Name", "Lead loss", -1)
    user.type("Value", "3 W")
    user.press("Add a component")
    user.type("Size", "1 W")
    user.type("Measure", "input power - lead loss")
    user.press("Add an effect")
    user.type("Exponent", "2")
    user.press("Add an arrangement")
    user.type("Instruction", "Switch it on.", 1)
    user.wait()
    step = page.preview.setup.plan.steps[0]
    assert step.measurands[0].expression.constants["lead_loss"].value == 3
    assert page.document.get((*STEP, "inputs", "lead_loss", "components", 0, "half_width")) == "1 W"
    assert page.document.get((*STEP, "effects", 0, "exponent")) == 2
    assert page.document.get((*STEP, "arrange")) == {"switches": "Switch it on."}


def test_shared_limits_and_components_are_made_used_and_renamed(user, page):
    user.type("Measure", "input power")
    for label, field in (("New shared limits", "Upper limit"), ("New shared components", "Size")):
        page.select(())
        user.press(label)
        user.type(field, "2 W")
    page.document.set((*STEP, "limit_set"), "limits")
    page.document.append((*STEP, "components"), {"group": "components"})
    user.type("Name", "Long leads")
    page.select(("limit_sets", "limits"))
    user.type("Name", "Standby power")
    user.wait()
    assert page.selected == ("limit_sets", "standby_power")
    assert page.document.get((*STEP, "components")) == [{"group": "long_leads"}]
    assert page.preview.setup.plan.steps[0].measurands[0].requirement.limits.upper == 2


def test_a_table_and_a_fixed_parameter_are_entered(user, page):
    page.document.set(("parameters", "warm_up"), "1 h")
    page.select(("parameters",))
    user.press("More")
    user.choose("Fixed by the method", "yes")
    assert page.document.get(("parameters", "warm_up")) == {"default": "1 h", "fixed": True}
    user.type("Lowest allowed", "30 min")
    user.press("Add a table")
    user.type("Contains", "°C", 2)
    parameters = tomllib.loads(page.document.text)["parameters"]
    assert parameters["warm_up"]["fixed"] == {"lower": "30 min"}
    assert parameters["points"]["columns"] == {"point": "text", "channel": "channel", "limit": "°C"}


def test_a_plan_that_asks_for_a_value_without_an_example_can_be_run(user, page):
    assert not page.run_button.isEnabled()
    page.document.replace('parameters.time = { unit = "s" }\n[[steps]]\nname = "A"\nwait = "time"')
    user.wait()
    assert (page.run_button.isEnabled(), page.rehearse_button.isEnabled()) == (True, False)


def test_nothing_moves_as_problems_come_and_go(user, page):
    def places():
        user.wait()
        user.qtbot.wait(1)
        widgets = (*page.pane.entries.values(), page.run_button, page.buttons)
        return [(each.mapTo(page, QPoint()), each.size()) for each in widgets]

    user.type("Measure", "input power")
    before = places()
    user.type("Upper limit", "±5 W")  # its message takes several lines
    assert (places(), bool(page.problems)) == (before, True)
    user.type("Upper limit", "5 W")
    assert (places(), page.problems) == (before, [])


def test_each_reworded_message_is_still_given_by_a_plan():
    wrong_steps = (
        "",
        'wait = "1 s"\nsettle = { window = "1 s", timeout = "2 s" }',
        'measure = "input_power"\nlimits = { nominal = "1 W" }',
        'wait = "1 s"\nreadings = 3',
        'observe = "Cracked?"',
        'settle = { window = "1 s", timeout = "2 s", band = "1 %" }',
        'wait = ""',
        'wait = "1 s"\n[parameters.record]',
    )
    messages = []
    for keys in wrong_steps:
        with pytest.raises(InputError) as refusal:
            preview_of(f'[[steps]]\nname = "A"\n{keys}', BENCH, None)
        messages.append(plain(str(refusal.value).replace("<form>", "plan.toml")))
    assert messages == list(REWORDED.values())
