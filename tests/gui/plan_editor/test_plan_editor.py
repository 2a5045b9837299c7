"""The plan editor, worked through its widgets."""

import tomllib
from contextlib import nullcontext

import pytest
from PySide6.QtWidgets import QFileDialog

from benchmu.config.shipped import shipped_configs
from benchmu.errors import InputError
from benchmu.gui.editors import PreparePage
from benchmu.gui.plan_editor import PlanEditor
from benchmu.gui.plan_editor.budget_dialog import BudgetDialog
from benchmu.gui.plan_editor.plan_preview import preview_of
from benchmu.laboratory.folder import Laboratory

PLANS, BENCHES = shipped_configs() / "plans", shipped_configs() / "benches"


def editor(user, preferences, bench, plan=None, **more):
    page = PlanEditor(preferences, plan and PLANS / f"{plan}.toml", **more)
    page.choose_bench(BENCHES / f"{bench}.toml")
    return user.open(page)


def save_as_offered(monkeypatch, instead=None):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *a: (str(instead or a[2]), ""))


def show(user, title):
    user.page.pane._toggle(title, True)


def test_an_output_at_three_loads_is_made_from_nothing(user, preferences, tmp_path, monkeypatch):
    laboratory = Laboratory.create(tmp_path / "lab", "Lab")
    preferences.keep("laboratory", str(laboratory.folder))
    page = editor(user, preferences, "supply-output")
    assert page.pane.marked() is None  # nothing has been touched
    user.choose("Measure", "output voltage")
    user.type("Or a nominal value", "12 V")
    user.type("Tolerance ±", "5 %")
    show(user, "Repeats and values")
    user.type("Runs of the step", "3")
    user.press("Add a list of values")
    user.type("Name", "Test load", 1)
    user.type("Values", "1 A; 2 A; 3 A")
    user.type("Instruction", "Set the load to {test load}.")
    user.wait()
    assert page.document.data["steps"] == [
        {
            "name": "Measurement",
            "measure": "output_voltage",
            "limits": {"nominal": "12 V", "tolerance": "5 %"},
            "repeats": 3,
            "matrix": {"test_load": ["1 A", "2 A", "3 A"]},
            "prompt": "Set the load to {test_load}.",
        }
    ]
    assert len(page.panel.steps.texts()) == 9
    # 0.5 % of 12 V, rectangular, at k = 2, is 69 mV.
    assert page.panel.results.texts()[0][1] == "±0.069 V"
    requests, user.answer = [], "Rehearse"
    page.run_requested.connect(requests.append)
    user.press("Rehearse")
    user.wait(lambda: requests)
    assert requests[0].scenario is not None
    assert "127.0.0.1" not in requests[0].setup.sources.bench_text
    save_as_offered(monkeypatch)
    assert page.save()
    assert [each.name for each in laboratory.files("plans")] == ["new-plan.toml"]


def test_each_new_rise_takes_the_next_thermocouple(user, preferences):
    page = editor(user, preferences, "heating")
    page.buttons.add_step("Measure temperature rises")
    user.press("Add a result")
    user.type("Upper limit", "30 K", 1)
    user.wait()
    assert page.document.get(("steps", 0, "results", 1)) == {
        "name": "Switch temperature",
        "measure": "switch_temperature - ambient_temperature",
        "limits": {"upper": "30 K"},
    }
    assert "at least 30 min" in page.panel.summary.text()


def test_a_changed_limit_is_not_saved_with_its_old_source(user, preferences, monkeypatch):
    page = editor(user, preferences, "supply-output", "supply-output")
    page.select(("steps", 0))
    user.type("Tolerance ±", "10 %")
    assert "still cites “IECEE CTL Guide 001" in page.citations.text()
    save_as_offered(monkeypatch)
    assert not page.save()
    user.answer = "Remove the source"
    assert page.save()
    assert page.path == preferences.documents / "supply-output-own.toml"
    saved = tomllib.loads(page.path.read_text(encoding="utf-8"))
    assert saved["steps"][0]["limits"] == {"nominal": "rated_output", "tolerance": "10 %"}


def test_a_shipped_plan_is_not_overwritten(user, preferences, monkeypatch):
    page = editor(user, preferences, "supply-output", "supply-output")
    save_as_offered(monkeypatch, page.path)
    assert not page.save()
    assert "shipped" in user.told[-1]


def test_a_missing_channel_is_named_with_a_button(user, preferences):
    bench, asked = BENCHES / "heating.toml", []
    page = editor(user, preferences, "heating", "supply-output", copy=True)
    assert "The bench has no channel “load current”" in page.banner.text()
    page.channel_requested.connect(lambda *each: asked.append(each))
    user.press("Add it to the bench")
    page = PreparePage(preferences, PLANS / "supply-output.toml")
    page.choose_bench(bench)
    page.channel_requested.connect(lambda *each: asked.append(each))
    user.open(page)
    user.press("Add it to the bench")
    assert asked == [(bench, "load_current", "")] * 2


def test_components_come_from_a_shipped_budget_and_not_from_a_bench(user, preferences):
    page = editor(user, preferences, "heating")
    page.form.choose_budget(("steps", 0, "components"))
    dialog = page.findChild(BudgetDialog)
    dialog.choose(BENCHES / "heating.toml")
    user.wait(dialog.problem.text)
    assert dialog.problem.text() == "heating.toml is a bench, not a budget. Choose a budget."
    dialog.budgets.activated.emit(dialog.budgets.findText("ctl-temperature-rise (shipped)"))
    user.wait(lambda: dialog.boxes)
    dialog.boxes[0].click()
    dialog.action.click()
    assert len(page.document.get(("steps", 0, "components"))) == 1


@pytest.mark.parametrize(
    ("values", "mixed"),
    [
        ('"0", "0,5", "1 A"', True),
        ('"1A", 2', True),
        ('"0 A", "500 mA"', False),
        ('"1e3", 2', False),
        ('"1", "off"', False),
    ],
)
def test_a_list_with_a_unit_on_only_some_values_is_marked(values, mixed):
    text = f'[[steps]]\nname = "A"\nprompt = "Set {{load}}."\nmatrix.load = [{values}]\n'
    refusal = pytest.raises(InputError, match=r"matrix\.load: \d has no unit")
    with refusal if mixed else nullcontext():
        preview_of(text, None, None)


def test_a_name_with_a_point_gets_its_ending_and_becomes_the_title(user, preferences, tmp_path):
    page = editor(user, preferences, "supply-output")
    user.will_save_as(tmp_path / "12V out v1.2")
    assert page.save()
    saved = (tmp_path / "12V out v1.2.toml").read_text(encoding="utf-8")
    assert tomllib.loads(saved)["title"] == "12V out v1.2"


def test_wrong_limits_are_marked_in_their_cells_and_rows_can_move(user, preferences):
    page = editor(user, preferences, "heating")
    page.buttons.add_step("Measure temperature rises")
    user.press("Add a result")
    user.press("Add a result")
    user.type("Measure", "switch temperature", 0)  # the step's plausible 2 K does not fit either
    for number, limit in enumerate(("45 k", "30 K", "90")):
        user.type("Upper limit", limit, number)
    user.wait()
    tones = [user.entry("Upper limit", n).input.property("tone") for n in range(3)]
    assert tones == ["bad", "", "bad"]
    user.press("↓", 0)
    assert [user.entry("Upper limit", n).value for n in range(2)] == ["30 K", "45 k"]


def test_a_limit_in_kelvin_on_a_temperature_offers_the_rise(user, preferences):
    page = editor(user, preferences, "heating")
    user.type("Measure", "switch temperature")
    user.type("Upper limit", "35 K")
    user.wait()
    user.press("Measure the rise")
    user.wait()
    assert page.document.get(("steps", 0, "measure")) == "switch_temperature - ambient_temperature"
    assert page.preview


def test_a_tolerance_without_a_unit_offers_a_percentage(user, preferences):
    page = editor(user, preferences, "supply-output")
    user.choose("Measure", "output voltage")
    user.type("Or a nominal value", "12 V")
    user.type("Tolerance ±", "5")
    user.wait()
    assert '"5 %"' in page.banner.text()
    assert '"5 V"' in page.banner.text()


def test_a_temperature_point_is_added_to_the_recorder(operator, window, tmp_path):
    bench = tmp_path / "bench.toml"
    bench.write_bytes((BENCHES / "heating.toml").read_bytes())
    window.create_file("plan")
    page = window.tabs.page
    page.choose_bench(bench)
    page.document.replace('[[steps]]\nname = "A"\nmeasure = "grip"\nlimits.upper = "35 K"\n')
    operator.press("Add it to the bench")
    bench_page = window.tabs.page
    channels = bench_page.document.data["channels"]
    recorder = channels["switch_temperature"]["instrument"]
    assert channels["grip"] == {"instrument": recorder, "quantity": "temperature"}
    bench_page.add_channel("unknown")
    assert bench_page.document.get(("channels", "unknown")) == {}
