import socket
import tomllib
from datetime import date

import pytest

from benchmu.acquisition.demos import Demo
from benchmu.config.bench.bench_reading import parse_bench
from benchmu.config.editing.channels import channels_named
from benchmu.config.plan.plan import parse_plan_file
from benchmu.config.shipped import shipped_configs
from benchmu.gui.editors import BenchEditor
from benchmu_drivers import LinkError, driver_names
from benchmu_drivers.discovery import SerialPort
from benchmu_sim import SimulatedBench, parse_scenario
from support.runs import GUIDE_BENCH, GUIDE_PLAN

COMMENTED = "# Bench 3\n" + GUIDE_BENCH.replace('"2 s"', '"2 s"  # slow adapter', 1)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "bench.toml").write_text(COMMENTED, encoding="utf-8")
    return tmp_path / "bench.toml"


def test_from_an_empty_bench_to_a_live_reading_and_a_file(user, preferences, tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text(GUIDE_PLAN, encoding="utf-8")
    preferences.note_recent("plan", plan)
    scenario = {
        "product": {"kind": "power-supply"},
        "instruments": {"m": {"model": "keysight-34461a"}},
    }
    editor = user.open(BenchEditor(preferences))
    assert not editor.is_modified()
    user.type("Name", "Müller & <b>Söhne</b>", 1)
    with SimulatedBench(parse_scenario(scenario)) as sim:
        user.press("Add an instrument")
        user.type("Name", "meter")
        user.wait()
        assert user.entry("Model").error.text() == "This is needed."
        user.choose("Model", "keysight-34461a")
        assert user.entry("Port").value == "5025"
        user.type("Host name or IP address", "127.0.0.1")
        user.type("Port", sim.resources["m"].split("::")[2])
        user.type("Certificate number", "0114")
        user.type("Due on", "2030-03-02")
        user.press("Add the channel")
        user.press("Test the link")
        user.wait(editor.link.readings.texts)
        [(name, shown)] = editor.link.readings.texts()
        assert (name, float(shown.split()[0])) == ("output voltage", pytest.approx(5.1, abs=0.05))
        assert "34461A" in editor.link.state.text()
        assert editor.link.store.isVisible()
        editor.set_bench_in_use(True)
        user.wait(lambda: not editor.link.busy)
        assert not editor.link.button.isEnabled()
    user.press("Show", 1)
    user.press("Enter its errors")
    for label, text in (("Reading", "5 V"), ("Error", "0,2 mV"), ("Expanded uncertainty", "50 µV")):
        user.type(label, text)
    user.type("Coverage factor k", "2")
    user.wait()
    assert editor.problems == []
    user.will_save_as(tmp_path / "new")
    with user.qtbot.waitSignal(editor.saved):
        user.press("Save")
    bench = parse_bench((tmp_path / "new.toml").read_text(encoding="utf-8"), "new")
    meter, channel = bench.instruments["meter"], bench.channels["output_voltage"]
    assert (meter.resource, meter.certificate) == (sim.resources["m"], "0114")
    assert (meter.due, bench.laboratory.name) == (date(2030, 3, 2), "Müller & <b>Söhne</b>")
    assert channel.certificate.table.at(5).correction == pytest.approx(-0.0002)
    assert not editor.is_modified()


def test_looking_changes_nothing_and_an_edit_only_its_value(user, preferences, path):
    editor = user.open(BenchEditor(preferences, path))
    for part in editor.parts():
        editor.select(part.key)
    assert not editor.is_modified()
    editor.select(("instruments", "meter"))
    user.type("Timeout", "0,5 s")
    assert editor.save()
    assert path.read_text(encoding="utf-8") == COMMENTED.replace('"2 s"', '"0,5 s"', 1)


def test_problems_stand_at_their_fields(user, preferences, path):
    editor = user.open(BenchEditor(preferences, path))
    editor.select(("instruments", "room"))
    user.type("Due on", "02/03/2030")
    editor.select(("channels", "output_voltage"))
    user.type("Share of the reading", "0.5")
    user.wait()
    assert "% or ppm" in user.entry("Share of the reading").error.text()
    user.press("Go to it")
    assert editor.selected == ("instruments", "room")
    assert "2030-03-02" in user.entry("Due on").error.text()
    user.press("Undo")
    user.press("Undo")
    assert editor.document.text == COMMENTED


def test_renaming_and_removing_take_the_channels_along(user, preferences, path):
    editor = user.open(BenchEditor(preferences, path))
    editor.select(("instruments", "meter"))
    user.type("Name", "room")
    assert "taken" in user.entry("Name").error.text()
    user.entry("Name").input.setText("dmm")
    assert editor.is_modified()
    assert editor.save()
    renamed = COMMENTED.replace(".meter]", ".dmm]").replace('"meter"', '"dmm"')
    assert path.read_text(encoding="utf-8") == renamed
    user.press("Remove")
    assert list(editor.document.data["channels"]) == [
        "supply_voltage",
        "supply_frequency",
        "ambient_temperature",
    ]


def test_leaving_a_new_name_lands_in_the_field_that_was_clicked(user, preferences, path):
    editor = user.open(BenchEditor(preferences, path))
    editor.select(("instruments", "meter"))
    user.wait(editor.isActiveWindow)
    user.entry("Name").setFocus()
    user.qtbot.keyClicks(user.entry("Name").input, "_2")
    user.entry("Serial number").setFocus()
    user.qtbot.wait(1)
    user.qtbot.keyClicks(editor.focusWidget(), "77")
    assert editor.document.get(("instruments", "_2meter", "serial")) == "77"


def test_a_file_changed_elsewhere_is_not_replaced_unasked(user, preferences, path):
    editor = user.open(BenchEditor(preferences, path))
    user.type("Name", "Mine")
    path.write_text("# theirs\n", encoding="utf-8")
    assert not editor.save()
    assert (path.read_text(encoding="utf-8"), editor.is_modified()) == ("# theirs\n", True)


def test_a_failed_save_loses_nothing(user, preferences, path, tmp_path):
    editor = user.open(BenchEditor(preferences, path))
    user.type("Name", "Mine")
    user.will_save_as(tmp_path / "no such folder" / "b.toml")
    assert not editor.save_as()
    assert "cannot be saved" in user.told[0]
    assert (editor.path, editor.is_modified()) == (path, True)


def test_a_shipped_bench_is_saved_as_a_copy(user, preferences, tmp_path):
    editor = user.open(BenchEditor(preferences, shipped_configs() / "benches" / "simulated.toml"))
    user.will_save_as(tmp_path / "copy.toml")
    assert editor.save()
    assert editor.path == tmp_path / "copy.toml"


@pytest.mark.parametrize(
    "text",
    [
        "[instruments.a\n",
        "instruments = 3\nchannels = [1]\n",
        "[instruments]\na = 3\n[channels]\nb = 'x'\n",
        "[instruments.a]\ndriver = [1]\n[channels.b]\ninstrument = {}\ncertificate = 3\n",
    ],
)
def test_a_wrong_file_opens_with_its_problem(user, preferences, path, text):
    path.write_text(text, encoding="utf-8")
    editor = user.open(BenchEditor(preferences, path))
    for part in editor.parts():
        editor.select(part.key)
    assert editor.banner.isVisible()
    assert (editor.text.toPlainText(), editor.is_modified()) == (text, False)


@pytest.mark.slow
def test_every_model_has_a_form_and_leaves_no_keys_behind(user, preferences):
    editor = user.open(BenchEditor(preferences))
    user.press("Add an instrument")
    user.choose("Model", "chroma-61500")
    user.type("Max voltage", "250 V")
    user.press("Add a channel")
    for name in (*driver_names(), "manual"):
        editor.select(("instruments", "instrument"))
        user.choose("Model", f"{name}:")
        editor.select(("channels", "channel"))
    assert tomllib.loads(editor.document.text)["instruments"] == {
        "instrument": {"driver": "manual"}
    }


def test_a_failed_listing_of_ports_is_told_only_on_request(user, preferences, path, monkeypatch):
    def refuse():
        raise LinkError("The serial ports cannot be listed.")

    monkeypatch.setattr("benchmu_drivers.discovery.serial_ports", refuse)
    editor = user.open(BenchEditor(preferences, path))
    editor.select(("instruments", "meter"))
    user.choose("Link", "Serial")
    user.wait(lambda: not editor._lister.busy)
    assert user.told == []
    user.press("List again")
    user.wait(lambda: user.told)
    assert user.told == ["The serial ports cannot be listed."]


def test_ports_are_listed_and_visa_is_searched_only_on_request(
    user, preferences, path, monkeypatch
):
    port = SerialPort("ASRL7::INSTR", "COM7", "", None)
    monkeypatch.setattr("benchmu_drivers.discovery.serial_ports", lambda: [port])
    editor = user.open(BenchEditor(preferences, path))
    editor.select(("instruments", "meter"))
    user.choose("Link", "Serial")
    user.wait(lambda: user.entry("Port").field.suggestions)
    user.choose("Port", "COM7")
    assert user.entry("VISA address").value == "ASRLCOM7::INSTR"
    assert user.told == []
    monkeypatch.setattr("benchmu_drivers.discovery.visa_resources", lambda _: ["GPIB0::9::INSTR"])
    user.press("Search")
    user.wait(lambda: user.told)
    user.choose("VISA address", "GPIB")
    assert user.entry("GPIB address").value == "9"


def test_a_dead_link_is_explained(user, preferences, path):
    editor = user.open(BenchEditor(preferences, path))
    editor.select(("instruments", "meter"))
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        user.type("Port", str(closed.getsockname()[1]))
        user.press("Test the link")
        user.wait(lambda: not editor.link.busy)
    assert "network cable" in editor.link.state.text()


@pytest.mark.parametrize("name", ["temperature-rise", "leakage", "standby-power", "ball-pressure"])
def test_the_channels_suggested_for_a_plan_are_those_that_it_reads(name):
    setup = Demo.named(name).setup()
    suggested = set(channels_named(parse_plan_file(setup.sources.plan_text, name)))
    results = {m.name for step in setup.plan.steps for m in step.measurands}
    # The user lists the measuring points, and the plan also works without a peak detector.
    points = str(setup.plan.parameters.get("points", ""))
    chosen = {name for name in setup.plan.channels if name in points or name == "leakage_peak"}
    assert set(setup.plan.channels) - chosen <= suggested
    assert not suggested & {*setup.plan.parameters, *results}


def test_a_name_may_have_spaces_and_the_link_test_stores_the_serial_number(user, preferences):
    editor = user.open(BenchEditor(preferences))
    scenario = {"instruments": {"m": {"model": "keysight-34461a"}}}
    with SimulatedBench(parse_scenario(scenario)) as sim:
        user.press("Add an instrument")
        user.type("Name", "Bench meter")
        user.wait()
        assert user.entry("Model").input.property("tone") != "bad"
        assert "instruments." not in editor.banner.text()
        user.choose("Model", "keysight-34461a")
        user.wait()
        assert editor.banner.text() == "bench meter: The address is missing. Enter it."
        user.type("VISA address", sim.resources["m"])
        user.press("Test the link")
        user.wait(editor.link.store.isVisible)
        user.press("Store its serial number")
        user.wait(lambda: not editor.link.busy)
    assert editor.document.get(("instruments", "bench_meter", "serial")).startswith("SIM")
