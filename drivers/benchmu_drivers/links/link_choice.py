"""Choosing the link for an address. pyserial and pyvisa are imported only when needed."""

import re
from dataclasses import replace
from functools import partial

from benchmu_drivers.links.link import Address, Link, LinkSettings
from benchmu_drivers.links.prologix import PrologixLink
from benchmu_drivers.links.tcp import SocketLink


def open_link(address: Address, settings: LinkSettings, timeout: float) -> Link:
    if adapter := address.adapter:
        open_port = partial(open_link, adapter, replace(settings, visa_backend=None), timeout)
        return PrologixLink(adapter, open_port, settings, timeout)
    if address.kind == "visa" or settings.visa_backend:
        from benchmu_drivers.links.visa import VisaLink

        return VisaLink(address, settings, timeout)
    if address.kind == "socket":
        return SocketLink(address.target, address.port, timeout)
    # pyserial's own socket:// reads byte by byte, leaves Nagle on and sleeps when it closes.
    server = re.fullmatch(r"socket://\[?(.+?)\]?:(\d{1,5})/?", address.target, re.I)
    if server and int(server[2]) < 65536:
        return SocketLink(server[1], int(server[2]), timeout)
    from benchmu_drivers.links.serial_port import SerialLink

    return SerialLink(address.target, settings, timeout)
