"""A Prologix or AR488 GPIB adapter with its bus, as their manuals describe them."""

import re
import socket
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress

from benchmu_sim.instrument import Instrument
from benchmu_sim.links.conversation import Conversation, LinkBroken
from benchmu_sim.links.vxi11 import END_SEEN, Device

VERSIONS = {
    "prologix": "Prologix GPIB-ETHERNET Controller version 01.06.06.00",
    "ar488": "AR488 GPIB controller, ver. 0.51.18, 27/02/2023",
}
START_UP = 0.6  # real seconds for which an AR488 is deaf after its port is opened
_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*)[\r\n]", re.S)
_ENDINGS = (b"\r\n", b"\r", b"\n", b"")


class Adapter:
    """It starts as another program may have left it, and takes one connection at a time."""

    def __init__(self, kind: str, bus: Mapping[int, Instrument]) -> None:
        self.kind = kind
        self.saves = 0  # writes to a memory that wears out
        self.settings = {"addr": next(iter(bus)), "mode": 0, "auto": 1, "eoi": 0, "eos": 3}
        self.settings |= {"eot_enable": 0, "eot_char": 0, "read_tmo_ms": 50, "savecfg": 1}
        self._bus = bus
        self._devices: dict[int, Device] = {}
        self._in_use = threading.Lock()

    def serve(self, _: Conversation, client: socket.socket, stopping: threading.Event) -> None:
        self._stopping = stopping
        with self._in_use:
            awake_at = time.monotonic() + (START_UP if self.kind == "ar488" else 0)
            received = b""
            while data := client.recv(4096):
                received += data if time.monotonic() >= awake_at else b""
                while found := _LINE.match(received):
                    received = received[found.end() :]
                    if found[1]:
                        client.sendall(self._line(found[1]))

    def _line(self, line: bytes) -> bytes:
        if line.startswith(b"++"):
            return self._command(*line[2:].decode("latin-1").split() or [""])
        data = re.sub(rb"\x1b(.)|\+", rb"\1", line, flags=re.S) + _ENDINGS[self.settings["eos"]]
        self._on_bus(lambda device: device.write(data, end=bool(self.settings["eoi"])))
        return self._read() if self.settings["auto"] else b""

    def _command(self, name: str, *arguments: str) -> bytes:
        if name == "ver":
            return f"{VERSIONS[self.kind]}\r\n".encode()
        if name == "read":
            return self._read()
        if name == "clr":
            self._on_bus(Device.clear)
        elif name == "savecfg" and self.kind == "ar488":
            self.saves += 1
        elif name in self.settings and not arguments:
            return f"{self.settings[name]}\r\n".encode()
        elif name in self.settings and arguments[0].isdecimal():
            if name != "read_tmo_ms" or 1 <= int(arguments[0]) <= 3000:
                self.settings[name] = int(arguments[0])
            if self.kind == "prologix" and self.settings["savecfg"]:
                self.saves += 1
        else:
            return b"Unrecognized command\r\n"
        return b""

    def _read(self) -> bytes:
        timeout, parts = self.settings["read_tmo_ms"] / 1000, []

        def listen(device: Device) -> None:
            _, reason, data = device.read(1 << 16, timeout, None)
            parts.append(data)
            if reason & END_SEEN and self.settings["eot_enable"]:
                parts.append(bytes([self.settings["eot_char"] % 256]))

        self._on_bus(listen)
        if not parts:
            self._stopping.wait(timeout)
        return b"".join(parts)

    def _on_bus(self, act: Callable[[Device], object]) -> None:
        """An instrument that restarts forgets its messages, but the adapter's own link stays."""
        address = self.settings["addr"]
        if not self.settings["mode"] or address not in self._bus:
            return
        for _ in range(2):
            if address not in self._devices:
                self._devices[address] = Device(Conversation(self._bus[address]), self._stopping)
            with suppress(LinkBroken):
                act(self._devices[address])
                return
            del self._devices[address]
