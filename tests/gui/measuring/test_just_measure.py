import pytest

from benchmu.review.verification import verify
from benchmu.session import events as ev
from benchmu.session.reader import Session
from benchmu_sim import SimulatedBench, parse_scenario
from support.runs import CALIBRATED


def served(model, **settings):
    instruments = {"it": {"model": model, **settings}}
    return SimulatedBench(
        parse_scenario({"product": {"kind": "power-supply"}, "instruments": instruments})
    )


def test_an_instrument_is_measured_by_address_into_a_session_with_no_verdict(operator):
    window = operator.window
    window.just_measure()
    choice = window.tabs.page
    operator.press("Start measuring")
    assert "Enter the address" in choice.form.address.error.text()
    with served("keysight-34461a") as sim:
        _, host, port, _ = sim.resources["it"].split("::")
        choice.form.address.input.setText(f"{host}:{port}")
        operator.press("Identify")
        operator.until(lambda: choice.form.model.value == "keysight-34461a")
        operator.press("Start measuring")
        page = window.run_page
        operator.until(lambda: page.table.texts() and int(page.table.texts()[0][-1]) > 3)
        truth = sim.truth("dc_voltage")
        operator.press("End and save")
        evaluation = operator.finish()
    [result] = evaluation.results
    assert (evaluation.status, evaluation.verdict) == ("completed", None)
    assert result.value == pytest.approx(truth, abs=0.02) and result.expanded_uncertainty
    assert float(page.table.texts()[0][1].removesuffix(" V")) == pytest.approx(truth, abs=0.05)
    assert not window.alarm.sentences
    assert verify(page.run.request.out).state == "verified"
    operator.will_save_as(pdf := operator.folder / "measured.pdf")
    operator.press("Report")
    operator.dialog().action.click()
    operator.until(pdf.exists)


def test_a_source_of_a_bench_is_read_and_never_switched_on(operator, tmp_path):
    window, bench = operator.window, tmp_path / "bench.toml"
    with served("gwinstek-asr3000") as sim:
        bench.write_text(
            f'[instruments.source]\ndriver = "gwinstek-asr3000"\n'
            f'resource = "{sim.resources["it"]}"\n'
            f'max_voltage = "250 V"\nmax_current = "5 A"\n{CALIBRATED}\n'
            '[channels.source_voltage]\ninstrument = "source"\nquantity = "ac_voltage"\n',
            encoding="utf-8",
        )
        window.just_measure()
        choice = window.tabs.page
        choice.choose(bench)
        choice.duration.input.setText("soon")
        operator.press("Start measuring")
        assert "such as 2 s" in choice.duration.error.text()
        choice.duration.input.setText("0,3")
        operator.press("Start measuring")
        assert operator.finish().status == "completed"
    applied = [
        e for e in Session(window.run_page.run.request.out).events() if isinstance(e, ev.Applied)
    ]
    assert not any(each.settings.get("output") for each in applied)
