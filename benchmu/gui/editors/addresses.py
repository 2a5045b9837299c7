"""A VISA address in parts: the kind of link, and the one or two things that it needs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from benchmu.config.files import Key
from benchmu.gui.editors.fields import Action, Field
from benchmu.gui.editors.toml_document import Document

_USUAL_PORT = "5025"


@dataclass(frozen=True)
class _Link:
    label: str
    pattern: str  # matches an address that is still being typed, too
    template: str
    parts: tuple[tuple[str, str], ...]  # label, example


_HOST = ("Host name or IP address", "as set on the instrument")
_LINKS = {
    "TCP": _Link(
        "Network, raw socket",
        r"TCPIP0?::(.*?)::([^:]*)::SOCKET",
        "TCPIP::{}::{}::SOCKET",
        (_HOST, ("Port", _USUAL_PORT)),
    ),
    "VXI-11": _Link("Network, VXI-11", r"TCPIP0?::(.*?)::INSTR", "TCPIP::{}::INSTR", (_HOST,)),
    "RS-232": _Link(
        "Serial port, or USB serial", r"ASRL(.*?)::INSTR", "ASRL{}::INSTR", (("Port", "COM3"),)
    ),
    "GPIB": _Link("GPIB", r"GPIB0?::(.*?)::INSTR", "GPIB0::{}::INSTR", (("GPIB address", "22"),)),
}


def blank_address(links: Sequence[str], kind: str | None = None) -> str:
    """For the kind of link, or else the first of a driver's `links`, with the model's port."""
    kinds = [link.split()[0] for link in links]
    kind = kind or next((each for each in kinds if each in _LINKS), "TCP")
    port = next((link.split()[1] for link in links if link.startswith("TCP ")), _USUAL_PORT)
    return _LINKS[kind].template.format("", port)


def link_of(resource: object) -> tuple[str | None, tuple[str, ...]]:
    for kind, link in _LINKS.items():
        if found := re.fullmatch(link.pattern, str(resource), re.IGNORECASE):
            return kind, found.groups()
    return None, ()


def is_blank(resource: object) -> bool:
    return not resource or "" in link_of(resource)[1]


def address_fields(
    document: Document,
    key: Key,
    links: Sequence[str],
    ports: Sequence[str],
    found: Sequence[str],
    actions: tuple[Action, Action],
) -> list[Field]:
    """`actions` list the serial `ports` again, and search for the VISA resources `found`."""
    kind, parts = link_of(document.get(key))

    def put(index: int, value: str | None) -> None:
        now, typed = link_of(document.get(key))
        if now:
            new = (*typed[:index], value or "", *typed[index + 1 :])
            document.set(key, _LINKS[now].template.format(*new))

    def choose(chosen: str | None) -> None:
        document.set(key, blank_address(links, chosen) if chosen else None)

    choices = (*((link.label, name) for name, link in _LINKS.items()), ("USB, or another", None))
    hint = f"This model has: {', '.join(links)}"
    fields = [
        Field(key, "Link", "choice", hint=hint, choices=choices, read=lambda: kind, write=choose)
    ]
    serial = kind == "RS-232"
    for index, (label, example) in enumerate(_LINKS[kind].parts if kind else ()):
        fields.append(
            Field(
                key,
                label,
                example=example,
                suggestions=tuple(ports) if serial else (),
                action=actions[0] if serial else None,
                read=partial(_part, parts, index),
                write=partial(put, index),
            )
        )
    return [*fields, Field(key, "VISA address", suggestions=tuple(found), action=actions[1])]


def _part(parts: Sequence[str], index: int) -> str | None:
    return parts[index] or None
