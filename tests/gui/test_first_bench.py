from datetime import date

from benchmu.config.setup import load_bench
from benchmu.config.shipped import shipped_configs
from benchmu.gui.editors import PreparePage
from benchmu_sim import SimulatedBench, parse_scenario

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
    page.plans.picked.emit(shipped_configs() / "plans" / "input-power.toml")
    prepare = window.tabs.page
    assert isinstance(prepare, PreparePage) and page not in window.tabs.pages
    bench = load_bench(prepare.bench)
    analyser = bench.instruments["power_analyser"]
    assert (analyser.driver, analyser.due) == ("yokogawa-wt310", date(2099, 3, 25))
    assert analyser.serial and bench.channels["ambient_temperature"].instrument == "room_monitor"
    operator.until(lambda: "Fill in the marked fields" in prepare.panel.summary.text())
