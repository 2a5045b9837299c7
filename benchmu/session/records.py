"""Events as stored records: JSON bodies, and the hash chain over them."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from hashlib import sha256
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin

import orjson

from benchmu.session.events import KINDS, Connected, Detail, Event, Scan

FORMAT_VERSION = 1
APPLICATION_ID = 0x626D7531  # "bmu1"
FIRST_DIGEST = bytes(32)
SCHEMA = (
    "CREATE TABLE records ( number INTEGER PRIMARY KEY, kind TEXT NOT NULL, body TEXT NOT NULL, "
    "digest BLOB NOT NULL )",
    "CREATE INDEX records_but_scans ON records (number) WHERE kind != 'Scan'",
    "CREATE TABLE head (number INTEGER NOT NULL, digest BLOB NOT NULL)",
)

_NUMBERS = frozenset({float, int})
_VALUES = _NUMBERS | {type(None)}
_Layout = tuple[tuple[str, ...], tuple[Detail, ...]]


class UnknownRecord(ValueError):
    """A kind or a field that only a later release can have written."""


class NotStorable(ValueError):
    """JSON has no number for it, and the record would not give the results of the run."""


def is_finite(value: object) -> bool:
    """Whether every number in it is, however deep."""
    if isinstance(value, float):
        return math.isfinite(value)
    if isinstance(value, Mapping):
        return all(map(is_finite, value.values()))
    return not isinstance(value, list | tuple) or all(map(is_finite, value))


def _require_finite(value: object, what: str) -> None:
    if not is_finite(value):
        raise NotStorable(f"{what} contains a number that is not finite. Correct its driver.")


def chained(previous: bytes, number: int, kind: str, body: bytes) -> bytes:
    """A record's digest, which also covers every record before it."""
    return sha256(b"%b%d\n%b\n%b" % (previous, number, kind.encode(), body)).digest()


def _plain(value: Any) -> Any:
    """Mappings and named tuples of any class, which orjson leaves to us."""
    return dict(value) if hasattr(value, "keys") else list(value)


def _dumps(body: Mapping[str, Any]) -> bytes:
    try:
        return orjson.dumps(body, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY)
    except orjson.JSONEncodeError:
        # A name typed in a console with the wrong code page holds lone surrogates.
        return json.dumps(body, default=_plain, ensure_ascii=False).encode(errors="replace")


def _fits(value: object, annotation: Any) -> bool:
    """Mappings and lists are not looked into: a third-party driver fills some of them."""
    origin = get_origin(annotation) or annotation
    if origin in (UnionType, Union):
        return any(_fits(value, each) for each in get_args(annotation))
    if origin is Literal:
        return value in get_args(annotation)
    if origin in (Sequence, tuple):
        return type(value) is list
    if origin is float:
        return type(value) in _NUMBERS
    return origin is Any or isinstance(value, origin)


class Encoder:
    """A scan leaves out its channels and details while they are those of the instrument's last."""

    def __init__(self) -> None:
        self._layouts: dict[str, _Layout] = {}

    def encode(self, event: Event) -> bytes:
        if type(event) is not Scan:
            whole = {field.name: getattr(event, field.name) for field in fields(event)}
            if isinstance(event, Connected):
                _require_finite(whole, f"the description of {event.instrument}")
            return _dumps(whole)
        body = {
            "t": event.t,
            "instrument": event.instrument,
            "began": event.began,
            "round": event.round,
            "values": event.values,
            "raw": event.raw,
        }
        layout = (event.channels, event.details)
        if self._layouts.get(event.instrument) != layout:
            _require_finite(event.details, f"a reading of {event.instrument}")
            self._layouts[event.instrument] = layout
            body["channels"], body["details"] = layout
        return _dumps(body)


class Decoder:
    """Must be given an instrument's scans in order, from its first."""

    def __init__(self) -> None:
        self._layouts: dict[str, _Layout] = {}

    def decode(self, kind: str, body: bytes) -> Event:
        """Raises ValueError, TypeError or KeyError for a body that is not of that kind."""
        stored = orjson.loads(body)
        if type(stored) is not dict:
            raise TypeError("not an object")
        return self._scan(stored) if kind == "Scan" else _event(kind, stored)

    def _scan(self, stored: dict[str, Any]) -> Scan:
        instrument = stored["instrument"]
        if "channels" in stored:
            details = tuple(Detail(*detail) for detail in stored["details"])
            self._layouts[instrument] = (tuple(stored["channels"]), details)
        channels, details = self._layouts[instrument]
        scan = Scan(
            stored["t"],
            instrument,
            stored["began"],
            stored["round"],
            channels,
            tuple(stored["values"]),
            details,
            stored["raw"],
        )
        if not (
            len(scan.values) == len(channels) == len(details)
            and _VALUES.issuperset(map(type, scan.values))
            and type(scan.t) in _NUMBERS
            and type(scan.began) in _NUMBERS
            and type(scan.round) is int
        ):
            raise TypeError("not a scan")
        return scan


def _event(kind: str, stored: dict[str, Any]) -> Event:
    if kind not in KINDS:
        raise UnknownRecord(kind)
    annotations = {field.name: field.type for field in fields(KINDS[kind])}
    for name, value in stored.items():
        if name not in annotations:
            raise UnknownRecord(f"{kind}.{name}")
        if not _fits(value, annotations[name]):
            raise TypeError(name)
    return KINDS[kind](**stored)
