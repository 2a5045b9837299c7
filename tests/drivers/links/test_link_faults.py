"""Each kind of link fault, on each kind of link, against the simulators."""

import os
import select
import socket
import threading
from types import SimpleNamespace

import pytest

from benchmu_drivers import LinkError, LinkLost, SetupError, Timeout, WrongInstrument, driver_class
from benchmu_drivers.links.link import parse_resource
from support.rig import PATIENT, channel, rigged

VOLTS = channel("dc_voltage", query="MEAS:VOLT:DC?")
SUPPLY = {"product": {"kind": "power-supply"}}
BRIEF = 0.1
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
LINKS = [
    pytest.param("tcp", {}, id="tcp"),
    pytest.param("vxi11", {}, id="vxi11"),
    pytest.param("serial", {}, id="serial"),
    pytest.param("tcp", {"visa_backend": "@py"}, id="tcp-by-visa"),
]


def meter_on(link, options=None, **keys):
    options = {"baud_rate": 115200, **(options or {})}
    return rigged(
        "scpi", VOLTS, options=options, scenario=SUPPLY, link=link, baud_rate=115200, **keys
    )


def recovered(meter):
    """As the sampler does: connect again until a reading comes."""
    meter.bench.inject({"kind": "product", "set": {"output_voltage": 3.3}})
    for _ in range(20):
        try:
            meter.reconnect()
            return meter.one().value
        except LinkError:
            continue
    pytest.fail("The link did not recover.")


@pytest.mark.parametrize(("link", "options"), LINKS)
@pytest.mark.parametrize(
    "fault",
    [
        {"kind": "late", "delay": 0.2},
        {"kind": "lost"},
        {"kind": "cut"},
        {"kind": "cut", "delay": 0.2},
        {"kind": "garbage"},
        {"kind": "endless", "delay": 0.2},
    ],
    ids=lambda fault: "-".join(map(str, fault.values())),
)
def test_a_spoilt_reply_is_no_reading_and_shifts_nothing(link, options, fault):
    with meter_on(link, options) as meter:
        meter.inject(**fault)
        meter.driver.wire.timeout = BRIEF
        try:
            # On a very busy machine a late reply may be there by the time that it is looked for.
            assert meter.one().value == pytest.approx(5.1)
            assert fault.get("delay")
        except LinkError:
            with pytest.raises(LinkError):
                meter.read()
        assert recovered(meter) == pytest.approx(3.3)
        assert meter.one().value == pytest.approx(3.3)


@pytest.mark.parametrize("link", ["tcp", "vxi11", "serial"])
@pytest.mark.parametrize("delay", [None, 0.05])
def test_a_second_copy_of_a_reply_is_not_a_new_reading(link, delay):
    with rigged("keysight-34401a", channel("dc_voltage"), scenario=SUPPLY, link=link) as meter:
        meter.inject("duplicate", delay=delay)
        try:
            meter.read()
            meter.bench.inject({"kind": "product", "set": {"output_voltage": 3.3}})
            value = meter.one().value
        except LinkError:
            value = recovered(meter)
        assert value == pytest.approx(3.3, abs=0.001)


@pytest.mark.parametrize(("link", "options"), LINKS)
def test_a_closed_peer_is_not_a_timeout(link, options):
    with meter_on(link, options) as meter:
        meter.inject("close")
        with pytest.raises(LinkLost):
            meter.read()
        assert recovered(meter) == pytest.approx(3.3)


@pytest.mark.parametrize("link", ["tcp", "vxi11", "serial"])
def test_only_the_same_serial_number_may_come_back(link):
    with meter_on(link) as meter:
        meter.inject("swap", serial_number="OTHER")
        with pytest.raises(WrongInstrument, match="OTHER"):
            recovered(meter)


@pytest.mark.parametrize("link", ["tcp", "vxi11", "serial"])
def test_connected_means_that_the_identity_came(link):
    with meter_on(link, connect=False) as meter:
        meter.inject("silent")
        meter.driver.timeout = BRIEF
        with pytest.raises(LinkError):
            meter.driver.connect()


@pytest.mark.parametrize(
    "resource",
    ["TCPIP::127.0.0.1::{}::SOCKET", "TCPIP::127.0.0.1,{}::INSTR", "ASRL/no/such/port{}::INSTR"],
)
def test_nothing_there(resource):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        driver = driver_class("scpi")(resource.format(unused.getsockname()[1]), [VOLTS])
        with pytest.raises(LinkLost, match="Check"):
            driver.connect()
        driver.close()


def test_a_timeout_shows_what_did_arrive():
    with meter_on("tcp", {"read_termination": "LF"}, terminator="\r", connect=False) as meter:
        meter.driver.timeout = 1.0
        with pytest.raises(Timeout, match=r"BENCHMU.*\\r.*terminators"):
            meter.driver.connect()


@pytest.mark.parametrize("link", ["tcp", "serial"])
def test_stop_ends_a_long_wait(link):
    with meter_on(link) as meter:
        meter.inject("silent")
        threading.Timer(0.05, meter.driver.interrupt).start()
        with pytest.raises(LinkError, match="stopped"):
            meter.read()


def test_raw_tcp_without_poll_as_on_windows(monkeypatch):
    monkeypatch.setattr("benchmu_drivers.links.tcp.select", SimpleNamespace(select=select.select))
    with meter_on("tcp") as meter:
        assert meter.one().value == pytest.approx(5.1)


@posix_only
def test_a_serial_port_is_opened_exclusively():
    with meter_on("serial") as meter:
        with pytest.raises(LinkLost, match="other program"):
            driver_class("scpi")(meter.driver.resource, [VOLTS], timeout=PATIENT).connect()
        assert meter.one().value == pytest.approx(5.1)


@pytest.mark.parametrize(
    ("link", "options"),
    [
        ("serial", {"data_bits": 7, "parity": "even", "stop_bits": 2, "flow_control": "dtr-dsr"}),
        ("serial-socket", {}),
        pytest.param("serial", {"visa_backend": "@py"}, marks=posix_only),
        ("vxi11", {"read_termination": "END"}),
    ],
)
def test_other_ways_in(link, options):
    with meter_on(link, options) as meter:
        assert [meter.one().value for _ in range(2)] == pytest.approx([5.1, 5.1])


@pytest.mark.parametrize(
    ("resource", "kind", "target"),
    [
        ("ASRL3::INSTR", "serial", "COM3"),
        ("asrlCOM12", "serial", "COM12"),
        ("ASRL/dev/serial/by-path/pci-0:1:1.0::INSTR", "serial", "/dev/serial/by-path/pci-0:1:1.0"),
        ("ASRLsocket://127.0.0.1:4001::INSTR", "serial", "socket://127.0.0.1:4001"),
        (" tcpip0::127.0.0.1::5025::socket ", "socket", "127.0.0.1"),
        ("TCPIP::127.0.0.1::hislip0::INSTR", "visa", ""),
        ("USB0::0x0B21::0x0025::X::INSTR", "visa", ""),
        ("GPIB0::22::INSTR", "visa", ""),
    ],
)
def test_resource_strings(resource, kind, target):
    address = parse_resource(resource)
    assert (address.kind, address.target) == (kind, target)


@pytest.mark.parametrize(
    "resource",
    [
        "",
        "COM3",
        "127.0.0.1",
        "ASRL::INSTR",
        "TCPIP::127.0.0.1::SOCKET",
        "TCPIP::127.0.0.1::70000::SOCKET",
    ],
)
def test_a_wrong_resource_is_refused_with_an_example(resource):
    with pytest.raises(SetupError, match=r"Write.*::INSTR"):
        parse_resource(resource)
