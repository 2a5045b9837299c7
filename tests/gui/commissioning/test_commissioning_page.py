import pytest

from benchmu.commissioning import record_files
from support.commissioned import METER, SOURCE
from support.served import served

MODELS = {"source": {"model": "gwinstek-asr3000"}, "meter": {"model": "scpi"}}


@pytest.fixture
def bench(operator, tmp_path, monkeypatch):
    monkeypatch.setattr(record_files, "pdf_of", lambda *_: (b"", []))
    with served(tmp_path, "", SOURCE + METER, {"instruments": MODELS}) as simulated:
        operator.window.open_file(tmp_path / "bench.toml")
        operator.press("Commission the bench")
        yield simulated


def test_a_comparison_is_asked_for_and_the_records_go_beside_the_bench(operator, bench, tmp_path):
    page = operator.window.tabs.page
    page.instruments["source"].setChecked(False)
    page.compare.setChecked(True)
    operator.press("Start")
    operator.until(lambda: page.prompt_bar.prompt)
    page.prompt_bar.entry.setText("lots")
    operator.press("Record")
    assert "lots" in page.prompt_bar.hint.text()
    operator.press("Skip this check")
    operator.until(lambda: "known value" in page.prompt_bar.question.text())
    page.prompt_bar.entry.setText("0")
    operator.press("Record")
    operator.until(lambda: not operator.window.running)
    assert page.table.texts()[0][:2] == ["Meter", "held"]
    assert page.filed[0].files["json"].parent == tmp_path / "commissioning"
    assert page.start.isEnabled()
    assert not bench.output_on


def test_the_lamp_shows_a_live_bench_and_stop_switches_it_off(operator, bench):
    window, page = operator.window, operator.window.tabs.page
    form = page.switches["source"]
    form.wanted.setChecked(True)
    operator.press("Start")
    assert "State the voltage" in page.banner.text()
    form.fields["voltage"].setText("120")
    page.compare.setChecked(True)
    operator.press("Start")
    operator.until(lambda: "120 V" in page.prompt_bar.question.text())
    assert not (bench.output_on or window.lamp.lit)
    operator.press("Yes")
    operator.until(lambda: window.lamp.lit and bench.output_on)
    operator.press("STOP")
    operator.until(lambda: not window.running)
    assert not (bench.output_on or window.lamp.lit or form.wanted.isChecked())
    assert "not finished" in page.banner.text()
