"""Instruments behind a simulated Prologix or AR488."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import pytest

from benchmu_drivers import LinkLost, SetupError, Timeout, driver_class
from benchmu_drivers.links import prologix
from benchmu_drivers.links.link import parse_resource
from benchmu_sim import SimulatedBench, parse_scenario
from support.rig import channel, rigged

POWER = channel("power", query="X?")


@contextmanager
def bus(link):
    """Two meters that answer with their own address."""
    instruments = {
        f"at{n}": {"model": "scpi", "link": link, "gpib_address": n, "replies": {"X?": f"+{n}"}}
        for n in (5, 22)
    }
    with (
        SimulatedBench(parse_scenario({"instruments": instruments})) as bench,
        ExitStack() as stack,
    ):

        def driver(address, timeout=20):
            options = {"gpib_address": address}
            made = driver_class("scpi")(
                bench.resources["at5"], [POWER], options=options, timeout=timeout
            )
            return stack.enter_context(closing(made))

        yield bench, driver


def value(driver):
    return driver.read(driver.channels).readings[0].value


@pytest.mark.parametrize("link", ["prologix", "ar488"])
def test_instruments_share_an_adapter_each_in_its_own_thread(link):
    def values(driver):
        driver.connect()
        return {value(driver) for _ in range(20)}

    with bus(link) as (bench, driver), ThreadPoolExecutor() as pool:
        assert list(pool.map(values, [driver(5), driver(22)])) == [{5}, {22}]
        assert bench.adapters[link].saves == 0


def test_an_empty_address_times_out_and_leaves_the_others_working():
    with bus("prologix") as (_, driver):
        (meter := driver(22)).connect()
        with pytest.raises(Timeout, match="the address"):
            driver(9, timeout=0.1).connect()
        assert value(meter) == 22


def test_a_reading_may_outlast_the_adapters_longest_read(monkeypatch):
    monkeypatch.setattr(prologix, "_LONGEST_READ_S", 0.1)
    with rigged("keysight-34401a", channel("ac_voltage"), link="prologix") as rig:
        rig.inject("late", delay=0.4)
        assert rig.one().value == pytest.approx(230, rel=0.01)
        rig.driver.close()
        assert "SYST:REM" not in rig.heard  # an error on GPIB


def test_a_plus_sign_reaches_the_instrument():
    options = {"setup": ["VOLT +5E+0"]}
    with rigged("scpi", POWER, options=options, link="prologix", commands=["VOLT"]) as rig:
        assert "VOLT +5E+0" in rig.heard


def test_a_source_is_switched_off_after_the_adapter_was_lost():
    options = {"max_voltage": 250, "max_current": 10}
    with rigged("chroma-61500", options=options, link="prologix") as rig:
        assert rig.driver.apply({"voltage": 230, "output": True}) == {}
        assert rig.bench.output_on
        rig.driver.wire.link.link._adapter.port.close()
        rig.driver.make_safe()
        assert not rig.bench.output_on


def test_a_port_with_no_adapter_says_so(monkeypatch):
    monkeypatch.setattr(prologix, "_START_UP_S", 0.1)
    with SimulatedBench(parse_scenario({"instruments": {"it": {"model": "scpi"}}})) as bench:
        resource = "PRLGX-" + bench.resources["it"].replace("SOCKET", "INTFC")
        with pytest.raises(LinkLost, match="No Prologix or AR488 adapter answers"):
            driver_class("scpi")(resource, [POWER], timeout=0.1).connect()


@pytest.mark.parametrize(
    ("resource", "target", "port"),
    [
        ("PRLGX-ASRL::3::INTFC", "COM3", 0),
        ("PRLGX-ASRL0::/dev/ttyUSB0::INTFC", "/dev/ttyUSB0", 0),
        ("prlgx-tcpip::adapter::intfc", "adapter", 1234),
        ("PRLGX-TCPIP0::adapter::99::INTFC", "adapter", 99),
    ],
)
def test_the_resource_names_the_adapter(resource, target, port):
    adapter = parse_resource(resource).adapter
    assert (adapter.target, adapter.port) == (target, port)


def test_the_serial_line_is_the_adapters_and_not_the_models():
    settings = driver_class("keysight-34401a")("PRLGX-ASRL::3::INTFC", []).link_settings
    assert (settings.baud_rate, settings.stop_bits) == (115200, 1)


@pytest.mark.parametrize("resource", ["ASRL3::INSTR", "PRLGX-ASRL::INTFC", "PRLGX-TCPIP::a::0"])
def test_a_wrong_resource_is_shown_the_right_form(resource):
    with pytest.raises(SetupError, match="PRLGX-ASRL::COM3::INTFC"):
        driver_class("scpi")(resource, [POWER], options={"gpib_address": 5})
