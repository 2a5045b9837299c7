import math
import shutil
from statistics import stdev

import pytest

from benchmu import evaluate_budget
from benchmu.config.shipped import shipped_configs
from benchmu.gui.editors import BudgetEditor
from benchmu.gui.editors.fields import value_of

BUDGETS = shipped_configs() / "budgets"


def test_a_new_budget_from_the_forms_alone(user, preferences, tmp_path):
    editor = user.open(BudgetEditor(preferences))
    user.type("Model", "x")
    editor.select(("inputs", "x"))
    user.type("Name in the model", "U")
    user.press("Add a component")
    user.choose("Given as", "expanded", 1)
    user.type("Size", "0,2 V", 1)
    user.press("Add an input")
    user.type("Name in the model", "I")
    user.choose("Known from", "repeated")
    user.type("Readings", "4,08\n4,09\n4,10\n4,09\n")
    user.type("Unit", "A")
    editor.select(())
    assert user.entry("Model").value == "U"
    user.type("Model", "U * I")
    user.type("Unit", "W")
    user.type("Upper limit", "945 W")
    user.wait()
    of_voltage = math.hypot(0.005 * 230 / math.sqrt(3), 0.1)
    expected = math.hypot(4.09 * of_voltage, 230 * stdev([4.08, 4.09, 4.10, 4.09]) / 2)
    assert editor.panel.result.value == pytest.approx(230 * 4.09)
    assert editor.panel.result.standard_uncertainty == pytest.approx(expected)
    assert editor.panel.badge.text() == "PASS"
    user.choose("Decision rule", "Guard band")
    user.wait()
    assert editor.panel.badge.text() == "FAIL"
    user.type("Guard band, times U", "0,5")
    user.wait()
    assert editor.panel.badge.text() == "PASS"
    user.will_save_as(tmp_path / "power.toml")
    assert editor.save()
    assert evaluate_budget(tmp_path / "power.toml").to_json() == editor.panel.result.to_json()


def test_a_problem_is_shown_in_place_and_leaves_no_result(user, preferences, tmp_path):
    path = shutil.copy(BUDGETS / "ctl-leakage.toml", tmp_path / "b.toml")
    before = path.read_text(encoding="utf-8")
    editor = user.open(BudgetEditor(preferences, path))
    user.type("Size", "2 V", -1)
    user.wait()
    assert (editor.panel.result, editor.panel.budget.texts()) == (None, [])
    assert "2 V" in editor.pane.marked().text()
    user.type("Size", "3 µA", -1)
    assert editor.save()
    assert path.read_text(encoding="utf-8") == before.replace('"2 µA"', '"3 µA"')


def test_text_and_form_follow_each_other(user, preferences):
    editor = user.open(BudgetEditor(preferences))
    text = editor.text.toPlainText()
    editor.text.setPlainText(text + "[broken")
    user.wait()
    assert not user.entry("Name").isEnabled()
    editor.text.setPlainText(text.replace("New budget", "Mine").replace("230 V", "12 V"))
    user.wait()
    assert (user.entry("Name").value, editor.panel.result.value) == ("Mine", 12)


def test_monte_carlo_on_request_and_only_for_that_text(user, preferences):
    editor = user.open(BudgetEditor(preferences, BUDGETS / "jcgm101-dominant-rectangle.toml"))
    user.press("Monte Carlo check")
    user.wait(lambda: editor.panel.result.monte_carlo)
    assert "does NOT confirm" in editor.panel.monte_carlo.text()  # JCGM 101, 9.2.4
    user.type("Name", "Changed")
    user.wait()
    assert editor.panel.monte_carlo.text() == ""


def test_renaming_an_input_leaves_units_and_correlations_right(user, preferences):
    editor = user.open(BudgetEditor(preferences, BUDGETS / "gum-resistance.toml"))
    user.type("Model", "(V + 0 V) / I * cos(phi)")
    editor.select(("inputs", "V"))
    user.type("Name in the model", "volts")
    user.wait()
    assert editor.document.data["model"] == "(volts + 0 V) / I * cos(phi)"
    assert editor.panel.result.standard_uncertainty == pytest.approx(0.071, abs=0.0005)  # GUM H.2


@pytest.mark.parametrize("path", sorted(BUDGETS.glob("*.toml"))[::7], ids=lambda path: path.stem)
def test_shipped_budgets_open_unchanged(user, preferences, path):
    editor = user.open(BudgetEditor(preferences, path))
    for part in editor.parts():
        editor.select(part.key)
    assert not editor.is_modified()
    assert editor.panel.value.text() == evaluate_budget(path).rounded


@pytest.mark.parametrize(
    ("typed", "readings"),
    [
        ("40,8; 40,9", [40.8, 40.9]),
        ("40,8, 40,9,", [40.8, 40.9]),
        ("100 101 102", [100, 101, 102]),
        ("1 000\n1 001", [1000, 1001]),
        ("5 mV\t6 mV", ["5 mV", "6 mV"]),
        ("1,500\n2", ["1,500", 2]),
    ],
)
def test_typed_readings(typed, readings):
    assert value_of(typed, "figures") == readings
