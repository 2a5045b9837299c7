"""What real links and units add to a reply, and what is said when a link cannot work."""

import importlib.util
import socket
import struct
import sys
import threading
from collections import deque
from contextlib import closing, contextmanager

import pytest
import serial
import serial.rfc2217

from benchmu_drivers import LinkLost, OutOfStep, SetupError, Status, Timeout, driver_class
from benchmu_drivers.replies import parse_identity
from support.rig import channel, rigged

POWER = channel("power", query="X?")
IDENTITY = "MAKER,METER,7,1.0"
SAFE = {"setup": ["VOLT 5", "VOLT 6"], "error_query": "ERR?", "shutdown": ["OUTP OFF"]}
SAFE |= {"shutdown_query": "OUTP?", "shutdown_reply": "0"}


class SlowLine:
    """Every byte arrives alone, and only when it is waited for."""

    def __init__(self, form, after_command=""):
        self.form, self.after_command = form, after_command
        self.replies = {"*IDN?": IDENTITY, "ERR?": "0", "OUTP?": "0", "X?": "1.5"}
        self.queue = deque()

    def send(self, data):
        reply = self.replies.get(data.decode().strip())
        self.queue += (self.after_command if reply is None else self.form.format(reply)).encode()

    def receive(self, wait):
        if not self.queue:
            raise Timeout
        return bytes([self.queue.popleft()])

    def unasked(self, wait):
        return self.receive(wait) if wait and self.queue else b""

    def close(self):
        pass


def on(line, **options):
    driver = driver_class("scpi")("ASRL1", [POWER], options=options, opener=lambda: line)
    assert driver.connect().raw == IDENTITY
    return driver


def first(driver):
    reading = driver.read(driver.channels).readings[0]
    return reading.status if reading.value is None else reading.value


@pytest.mark.parametrize("form", ["{}\n\0", "{}\r\0", "{}\r\0\n", "{}\r\n\0\0\0", "{}\0\n"])
def test_nul_beside_a_terminator_is_filler(form):
    driver = on(SlowLine(form))
    assert [first(driver) for _ in range(3)] == [1.5] * 3


def test_a_model_pads_with_nul():
    with rigged("keysight-34461a", channel("ac_voltage"), after_reply="\0\0") as rig:
        assert rig.values() + rig.values() == [pytest.approx(230, rel=0.01)] * 2


@pytest.mark.parametrize("damaged", ["\x0030.1", "2\x000.1", "230.\0"])
def test_nul_in_place_of_a_digit_is_no_reading(damaged):
    driver = on(line := SlowLine("{}\n"))
    line.replies["X?"] = damaged
    with pytest.raises(OutOfStep):
        first(driver)


@pytest.mark.parametrize(
    ("form", "after_command", "lines"),
    [
        ("{}\r\n=>\r\n", "=>\r\n", ["=>"]),
        ("{}\r\n=> ", "=> ", ["=>"]),
        ("OK\n{}\n", "OK\n", ["OK"]),
        ("{}\n0\n", "", ["0"]),
        ("{}\n0\n", "0\n", ["0"]),
        ("0\r{}\r", "0\r", ["0"]),
        ("0\r{}\r>", "0\r>", ["0", ">"]),
    ],
)
def test_lines_are_passed_over_and_a_true_zero_is_still_read(form, after_command, lines):
    driver = on(line := SlowLine(form, after_command), pass_over=lines, **SAFE)
    for reply in ["0", "1.5", "0", "0", "2.5"]:
        line.replies["X?"] = reply
        assert first(driver) == float(reply)
    driver.make_safe()
    line.replies["X?"] = ""
    with pytest.raises(Timeout):
        first(driver)


@pytest.mark.parametrize("form", ["{}\n>", "{}\n>\n"])
def test_a_sign_like_the_prompt_stays_in_the_reply(form):
    driver = on(line := SlowLine(form), pass_over=[">"])
    first(driver)
    line.replies["X?"] = ">1000"
    with pytest.raises(OutOfStep):
        first(driver)


@pytest.mark.parametrize("extra", ["0\n", "=>\n", "=>"])
def test_the_simulated_meter_with_a_line_after_each_reply(extra):
    keys = {"replies": {"X?": "1.5"}, "after_reply": extra, "after_command": extra}
    with rigged(
        "scpi", POWER, options={"pass_over": extra.strip(), "setup": "*CLS"}, **keys
    ) as rig:
        assert rig.values() + rig.values() == [1.5, 1.5]


@pytest.mark.parametrize("form", ["{}\n=>\n", "{}\n0\n", "0\n{}\n"])
def test_the_refusal_names_the_key(form):
    with pytest.raises(OutOfStep, match="pass_over"):
        first(on(SlowLine(form)))


def test_only_one_number_is_passed_over():
    with pytest.raises(SetupError) as caught:
        driver_class("scpi")("ASRL1", [POWER], options={"pass_over": ["0", "1"]})
    assert caught.value.key == "pass_over"


@pytest.mark.parametrize(
    ("reply", "options", "expected"),
    [
        ("1E+9", {}, Status.OVERLOAD),
        ("-1.000000E+09", {"scale": 1e-9}, Status.OVERLOAD),
        ("+999.99E+9", {}, Status.OVERLOAD),
        ("1.2E+30", {}, Status.OVERLOAD),
        ("1.0001E+9", {}, 1.0001e9),
        ("1E+8", {}, 1e8),
        ("1E+9", {"overload_values": []}, 1e9),
    ],
)
def test_a_marker_of_overload_is_no_reading(reply, options, expected):
    line, power = SlowLine("{}\n"), channel("power", query="X?", **options)
    line.replies["X?"] = reply
    driver = driver_class("scpi")("ASRL1", [power], opener=lambda: line)
    driver.connect()
    assert first(driver) == expected


def test_an_identity_of_three_fields_has_no_serial_number():
    identity = parse_identity("MAKER,METER,V1.02")
    assert (identity.serial, identity.firmware) == ("", "V1.02")


def test_a_command_that_goes_unanswered_is_not_blamed_on_the_cable():
    with rigged("scpi", POWER) as rig, pytest.raises(Timeout) as error:
        rig.driver.wire.timeout = 0.05
        rig.read()
    assert "may not know this command" in str(error.value)
    assert "cable" not in str(error.value)


@pytest.mark.parametrize(("flow", "lacks"), [("dtr-dsr", sys.platform != "win32"), ("none", False)])
def test_a_handshake_that_the_system_lacks_is_named(flow, lacks):
    driver = driver_class("scpi")("ASRL1", [POWER], options={"flow_control": flow})
    assert any("dtr-dsr" in caveat for caveat in driver.caveats) == lacks


@contextmanager
def serving(serve):
    with socket.create_server(("127.0.0.1", 0)) as server:
        thread = threading.Thread(target=serve, args=(server,), daemon=True)
        thread.start()
        yield server.getsockname()[1]
        thread.join(20)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
def test_rfc_2217_sets_the_remote_port_and_reads():
    port, line = serial.serial_for_url("loop://"), SlowLine("{}\n")

    def serve(server):
        with server.accept()[0] as client, client.makefile("wb", 0) as out:
            manager, message = serial.rfc2217.PortManager(port, out), b""
            while data := client.recv(1024):
                *whole, message = (message + b"".join(manager.filter(data))).split(b"\n")
                for command in whole:
                    out.write(f"{line.replies[command.decode()]}\n".encode())

    with serving(serve) as number:
        options = {"baud_rate": 4800, "data_bits": 7, "parity": "even"}
        resource = f"ASRLrfc2217://127.0.0.1:{number}::INSTR"
        with closing(driver_class("scpi")(resource, [POWER], options=options)) as driver:
            driver.connect()
            assert first(driver) == 1.5
    assert (port.baudrate, port.bytesize, port.parity) == (4800, 7, "E")


def test_hislip_that_prefers_overlap_prints_nothing(capsys):
    header, replies = struct.Struct("!2sBBIQ"), SlowLine("").replies

    def answer(client, kind, reply_to):
        with client.makefile("rb", 0) as incoming:
            if not (head := incoming.read(header.size)):
                return False
            *_, parameter, length = header.unpack(head)
            control, parameter, data = reply_to(parameter, incoming.read(length))
        client.sendall(header.pack(b"HS", kind, control, parameter, len(data)) + data)
        return True

    def reading(number, query):
        return 0, number, f"{replies[query.decode().strip()]}\n".encode()

    def serve(server):
        with server.accept()[0] as main:
            answer(main, 1, lambda *_: (1, 0x01000001, b""))
            with server.accept()[0] as second:
                answer(second, 18, lambda *_: (0, 0, b""))
                answer(second, 16, lambda _, size: (0, 0, size))
                while answer(main, 7, reading):
                    pass

    with serving(serve) as number:
        resource = f"TCPIP::127.0.0.1::hislip0,{number}::INSTR"
        options = {"visa_backend": "@py"}
        with closing(driver_class("scpi")(resource, [POWER], options=options)) as driver:
            driver.connect()
            assert first(driver) == 1.5
    assert capsys.readouterr().out == ""


@pytest.mark.skipif(bool(importlib.util.find_spec("usb")), reason="the extra is installed")
def test_usb_without_a_library_names_the_extra():
    driver = driver_class("scpi")("USB0::1::2::X::INSTR", [POWER], options={"visa_backend": "@py"})
    with pytest.raises(LinkLost, match=r"benchmu\[usb\]"):
        driver.connect()
