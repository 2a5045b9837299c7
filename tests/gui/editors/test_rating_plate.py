from dataclasses import replace

import pytest
from PySide6.QtWidgets import QLabel

from benchmu.config.shipped import shipped_configs
from benchmu.gui.editors import PreparePage
from benchmu.gui.editors.parameter_form import NEEDED
from benchmu.readiness.problems import Problem

PLANS, BENCHES = shipped_configs() / "plans", shipped_configs() / "benches"
HEATER = {
    "appliance": "heating",
    "rated_voltage": "220-240",
    "rated_frequency": "50/60 Hz",
    "rated_power": "1850–2200 W",
}


@pytest.fixture
def prepare(user, preferences):
    def opened(plan, bench, **values):
        page = user.open(PreparePage(preferences, PLANS / f"{plan}.toml"))
        page.choose_bench(BENCHES / f"{bench}.toml")
        page.requests = []
        page.run_requested.connect(page.requests.append)
        user.answer = "Start anyway"
        fill(user, **values)
        return page

    return opened


def fill(user, **values):
    for name, text in values.items():
        entry = user.page.parameters.entries[name]
        (user.choose if entry.field.choices else user.type)(entry, text)
    user.wait()


def marked(page):
    entries = page.parameters.entries
    return {name for name, entry in entries.items() if entry.error.text().startswith(NEEDED)}


def words(page):
    return " ".join(each.text() for each in page.panel.findChildren(QLabel) if each.isVisible())


def test_no_example_stands_in_for_the_plate(user, prepare):
    page = prepare("input-power", "ac-source")
    assert marked(page) == {*HEATER, "load"}
    assert [page.parameters.entries[name].value for name in HEATER] == [None] * 4
    assert not (page.start_button.isEnabled() or page.panel.test_points.toPlainText())
    fill(user, **HEATER, load="resistive")
    assert "220–240 V, the plate gives 1850 W" in page.panel.test_points.toPlainText()
    user.press("Start the test")
    assert (page.requests, page.sample.error.isVisible()) == ([], True)
    user.type(page.sample, "Heater 1")
    user.type(page.parameters.entries["rated_power"], "")
    user.press("Start the test")  # before the page has looked at the change
    assert (page.requests, marked(page)) == ([], {"rated_power"})
    fill(user, rated_power="2000")
    user.press("Start the test")
    assert page.requests[0].setup.sources.parameters["rated_voltage"] == "220-240 V"


def test_an_empty_field_that_is_not_used_blocks_nothing(prepare):
    page = prepare("input-power", "ac-source", **{**HEATER, "appliance": "motor"})
    assert page.parameters.entries["load"].value is None
    assert page.start_button.isEnabled() and not marked(page)


def test_the_plate_outlives_the_plan_and_other_parameters_do_not(user, prepare, tmp_path):
    page = prepare("input-power", "ac-source", **HEATER, trip_current="5 A")
    own = tmp_path / "own.toml"
    step = '[[steps]]\nname = "Wait"\nwait = "1 s"\n'
    own.write_text(f'[parameters]\nrated_voltage = "230 V"\n{step}', encoding="utf-8")
    page.choose_plan(own)
    assert page.parameters.typed() == {"rated_voltage": "220-240 V"}
    fill(user, rated_voltage="230")
    page.choose_plan(PLANS / "leakage.toml")
    assert page.parameters.typed() == {**HEATER, "rated_voltage": "230 V"}


def test_an_answer_is_not_carried_to_another_question(prepare):
    page = prepare(
        "leakage", "leakage-tester", protection_class="I portable", unearthed_parts="none"
    )
    page.choose_plan(PLANS / "leakage-60601.toml")  # which asks for earthed parts too
    assert page.parameters.typed() == {}


@pytest.mark.parametrize(("answer", "kept"), [("Keep it", True), ("Clear it", False)])
@pytest.mark.slow
def test_a_new_sample_does_not_inherit_the_plate_unasked(user, prepare, answer, kept):
    page = prepare("input-power", "ac-source", **HEATER, load="resistive")
    user.type(page.sample, "Heater 1")
    user.press("Start the test")
    user.type(page.sample, "Heater 2")
    page.start()
    assert (len(page.requests), page.start_button.isEnabled()) == (1, False)
    user.press(answer)
    user.wait()
    assert (page.start_button.isEnabled(), bool(page.parameters.typed())) == (kept, kept)


def test_a_range_that_the_plan_cannot_use_is_marked_at_its_field(prepare):
    page = prepare("supply-output", "supply-output", rated_voltage="220-240 V")
    assert "range" in page.parameters.entries["rated_voltage"].error.text()


def test_deviations_and_idle_values_are_each_shown_once(prepare):
    motor = {**HEATER, "appliance": "motor"}
    page = prepare("input-power", "ac-source", **motor, load="other", steady_for="4 s")
    assert words(page).count("4 s was used") == words(page).count("nothing in this test uses") == 1
    note = Problem("note", "of a later day", "", "Something new.", "")
    page.panel.show_readiness(replace(page.readiness, problems=(note,)), "")
    shown = [each.text() for each in page.panel.findChildren(QLabel)]
    assert "• Something new." in shown and "Notes" in shown


def test_a_list_shows_how_it_was_read(prepare):
    page = prepare("leakage", "leakage-tester", insulating_parts="lid, knob")
    assert page.parameters.entries["insulating_parts"].error.text() == "2 entries: lid  ·  knob"


def test_measuring_points_are_a_table_of_the_benchs_channels(user, prepare):
    page = prepare("temperature-rise", "heating", **{**HEATER, "rated_voltage": "230"})
    fill(user, rated_power="2000 W", winding="130")
    table = page.parameters.entries["points"]
    assert marked(page) == {"points"}
    name, channel, limit = table.lines[0].cells
    name.setText("Knob, left")
    user.wait()
    assert "every cell of row 1" in table.error.text()
    channel.setCurrentText("103: switch temperature")
    limit.setText("32,5")
    user.wait()
    assert "without commas" in table.error.text() and not page.start_button.isEnabled()
    name.setText("Knob")
    user.press("Add a row")
    user.type(page.sample, "Heater 1")
    user.wait()
    user.press("Start the test")
    assert (
        str(page.requests[0].setup.plan.parameters["points"]) == "Knob, switch_temperature, 32.5 K"
    )
    page.choose_bench(BENCHES / "ac-source.toml")
    user.wait()
    assert "no channel" in table.error.text()
    user.press("✕")
    user.press("✕")
    assert page.parameters.typed()["points"] == "none"
