from datetime import date

import pytest

from benchmu.config.setup import load_bench, load_setup
from benchmu.config.shipped import shipped_configs
from benchmu.errors import InputError
from benchmu.gui.editors import BenchEditor, PreparePage
from benchmu.gui.room_question import RoomQuestion
from benchmu.laboratory import Laboratory
from benchmu_sim import SimulatedBench, parse_scenario

PLANS = shipped_configs() / "plans"
MODELS = {"a": {"model": "yokogawa-wt310"}, "r": {"model": "fluke-1620a"}}


def test_two_addresses_make_a_bench_that_is_ready_for_the_input_power_test(operator):
    window = operator.window
    operator.press("Set up a bench")
    page = window.tabs.page
    with SimulatedBench(parse_scenario({"instruments": MODELS})) as sim:
        for name in MODELS:
            page.form.address.input.setText(sim.resources[name])
            operator.press("Identify")
            operator.until(lambda: page.form.driver)
            page.form.certificate.input.setText("C-1")
            page.form.due.input.setText("next year")
            assert not page.add() and "Enter the day" in page.form.due.error.text()
            page.form.due.input.setText("2099-03-25")
            operator.press("Add it")
    page.plans.picked.emit(PLANS / "input-power.toml")
    prepare = window.tabs.page
    assert isinstance(prepare, PreparePage) and page not in window.tabs.pages
    bench = load_bench(prepare.bench)
    analyser = bench.instruments["power_analyser"]
    assert (analyser.driver, analyser.due) == ("yokogawa-wt310", date(2099, 3, 25))
    assert analyser.serial and bench.channels["ambient_temperature"].instrument == "room_monitor"
    operator.until(lambda: "Fill in the marked fields" in prepare.panel.summary.text())


def enter(page, model, address):
    page.form.address.input.setText(address)
    page.form.model.input.setCurrentIndex(list(page.form._drivers).index(model))


@pytest.fixture
def page(operator, tmp_path):
    """With a power analyser in the form, in an empty laboratory."""
    laboratory = Laboratory.create(tmp_path / "lab", "My Lab")
    operator.window.preferences.keep("laboratory", str(laboratory.folder))
    operator.window.create_file("first bench")
    enter(page := operator.window.tabs.page, "yokogawa-wt310", "127.0.0.1")
    return page


def asked(page):
    page.plans.picked.emit(PLANS / "input-power.toml")
    return page.findChild(RoomQuestion)


def test_a_hand_thermometer_leads_to_a_test_that_is_saved_in_the_laboratory(operator, page):
    question = asked(page)
    question.thermometer.accuracy.input.setText("half")
    question.action.click()
    assert question.thermometer.accuracy.error.text()
    question.thermometer.accuracy.input.setText("±0,5 °C")
    question.action.click()
    assert question.thermometer.certificate.error.text()
    question.thermometer.certificate.input.setText("C-2")
    question.thermometer.due.input.setText("2099-03-25")
    question.action.click()
    prepare = operator.window.tabs.page
    plan = load_setup(prepare.path, prepare.bench).plan
    room = next(s for s in plan.steps if s.measurands).conditions["ambient_temperature"]
    assert not plan.use.deviations and room.any_gap_by_hand
    assert 'offset = "0.5 K"' in prepare.bench.read_text(encoding="utf-8")
    laboratory = page.preferences.laboratory
    assert prepare.folder.new_path(prepare.path, "A").parent == laboratory.folder / "sessions"
    prepare.choose_bench(shipped_configs() / "benches" / "by-hand.toml")
    assert not laboratory.contains(prepare.folder.new_path(prepare.path, "A"))


@pytest.mark.parametrize("at_once", [True, False])
def test_a_recorder_measures_the_room(operator, page, at_once):
    page.add()
    enter(page, "keysight-34970a", "127.0.0.1:5025")
    page.room.terminal.input.setText("109" if at_once else "")
    question = asked(page)
    if not at_once:
        question.thermocouple.terminal.input.setText("109")
        question.action.click()
    room = load_bench(operator.window.tabs.page.bench).channels["ambient_temperature"]
    assert (room.instrument, room.input) == ("recorder", "109")


def test_a_test_without_a_thermometer_always_states_that_deviation(operator, page):
    question = asked(page)
    question.choices[-1].click()
    question.action.click()
    prepare = operator.window.tabs.page
    [deviation] = load_setup(prepare.path, prepare.bench).plan.use.deviations
    assert deviation.parameter == "room_thermometers"
    with pytest.raises(InputError, match="original plan"):
        load_setup(prepare.path, prepare.bench, {"room_thermometers": "1"})


def test_another_missing_channel_is_added_in_the_editor_which_leads_to_the_test(operator, page):
    page.plans.picked.emit(plan := PLANS / "torque.toml")
    assert isinstance(operator.window.tabs.page, BenchEditor)
    operator.answer = "Read it by hand"
    operator.press("Add the channel")
    operator.press("Go to the test")
    prepare = operator.window.tabs.page
    assert prepare.path == plan and "torque" in load_bench(prepare.bench).channels
