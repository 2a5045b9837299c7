import pytest

from benchmu.acquisition.identifying import identify, resource_of
from benchmu.errors import InputError
from benchmu_drivers import driver_class, driver_names
from benchmu_drivers.links.wire import Wire
from benchmu_sim import SimulatedBench, parse_scenario


@pytest.mark.parametrize(
    ("typed", "links", "resource"),
    [
        (" 192.0.2.7:5025 ", (), "TCPIP::192.0.2.7::5025::SOCKET"),
        ("192.0.2.7", (), "TCPIP::192.0.2.7::INSTR"),
        ("meter-3", ("RS-232", "TCP 3490"), "TCPIP::meter-3::3490::SOCKET"),
        ("com 12", ("TCP 3490",), "ASRL12::INSTR"),
        ("GPIB 22", (), "GPIB0::22::INSTR"),
        ("USB0::1::2::X::INSTR", (), "USB0::1::2::X::INSTR"),
    ],
)
def test_an_address_is_typed_as_the_instrument_shows_it(typed, links, resource):
    assert resource_of(typed, links) == resource


@pytest.mark.parametrize("typed", ["", "22", "192.0.2.7 5025"])
def test_an_address_that_could_mean_several_things_is_refused(typed):
    with pytest.raises(InputError, match="address"):
        resource_of(typed)


@pytest.mark.parametrize(
    ("model", "questions"),
    [
        ("yokogawa-wt310", set()),
        ("fluke-1620a", set()),
        ("gwinstek-asr3000", set()),
        ("chroma-61500", set()),
        ("hioki-pw3336", set()),
        ("vaisala-hmt330", {"", "?", "VERS"}),
        ("yokogawa-gm10", {"", "?", "_INF"}),
    ],
)
def test_an_instrument_is_found_by_questions_alone(model, questions, monkeypatch):
    sent, write = set(), Wire.write
    monkeypatch.setattr(Wire, "write", lambda wire, text: sent.add(text) or write(wire, text))
    instruments = {"it": {"model": model, "serial_number": "123456789"}}
    # Each further driver with a question of its own would add the wait for one more reply.
    names = ("vaisala-hmt330", "yokogawa-gm10") if questions else driver_names()
    drivers = {name: driver_class(name) for name in names}
    with SimulatedBench(parse_scenario({"instruments": instruments})) as sim:
        found = identify(sim.resources["it"], drivers, 0.25 if questions else 2)
        assert (found.driver, found.identity.serial, sim.output_on) == (model, "123456789", False)
    assert sent == {"*IDN?", *questions}
