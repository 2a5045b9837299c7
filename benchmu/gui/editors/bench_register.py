"""A bench's instruments and the laboratory's equipment register, which the bench editor joins."""

import tomllib
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from benchmu.config.editing import value_at, with_value
from benchmu.config.laboratory import EquipmentSpec, today
from benchmu.errors import InputError
from benchmu.evaluation.validity import EXAMPLE_CERTIFICATE
from benchmu.gui.editors.bench_fields import channels_on
from benchmu.gui.editors.fields import Action, Field, Section
from benchmu.gui.editors.toml_document import Document
from benchmu.gui.widgets.dates import day_text

Register = Mapping[str, EquipmentSpec]


def driver_of(document: Document, instrument: str, register: Register) -> str:
    record = register.get(str(document.get(("instruments", instrument, "equipment"))))
    return (
        record.driver if record else str(document.get(("instruments", instrument, "driver")) or "")
    )


def as_linked(document: Document, instrument: str, register: Register) -> Any:
    """The instrument's keys with its record's model and serial number, for trying its link."""
    keys = document.get(("instruments", instrument))
    if record := register.get(str(value_at(keys, ("equipment",)))):
        keys = {key: value for key, value in keys.items() if key != "equipment"}
        keys |= {"driver": record.driver, "serial": record.serial}
    return keys


def register_section(
    document: Document,
    instrument: str,
    register: Register,
    choose: Callable[[str | None], object],
    actions: tuple[Action, Action],
) -> Section:
    """`actions` move the instrument into the register, and show its record."""
    key = ("instruments", instrument, "equipment")
    choices = (
        ("Not from the register", None),
        *(
            (f"{name}: {e.description or e.driver} {e.serial}".strip(), name)
            for name, e in register.items()
        ),
    )
    field = Field(key, "From the register", "choice", choices=choices, write=choose)
    if (record := register.get(str(document.get(key)))) is None:
        note = "The register keeps an instrument's serial number and calibrations for all benches."
        movable = actions[:1] if document.get(("instruments", instrument, "driver")) else ()
        return Section("Equipment register", (field,), actions=movable, note=note)
    calibration = record.calibration_on(today())
    note = "It has no calibration yet."
    if calibration:
        note = f"Certificate {calibration.certificate}, due on {day_text(calibration.due)}."
    if unfit := record.unfit(today()):
        note = f"It {unfit}, and cannot be used."
    return Section("Equipment register", (field,), actions=actions[1:], note=note)


def with_equipment(document: Document, text: str, instrument: str, name: str) -> str:
    """Without the keys that the record contains."""
    key = ("instruments", instrument)
    text = with_value(text, (*key, "equipment"), name)
    for own in ("driver", "serial", "calibration"):
        text = with_value(text, (*key, own), None)
    for channel in channels_on(document, instrument):
        text = with_value(text, ("channels", channel, "certificate"), None)
    return text


def own_calibration(document: Document, instrument: str) -> Mapping[str, Any]:
    """The calibration of an example bench does not count."""
    stated = document.get(("instruments", instrument, "calibration"))
    is_real = isinstance(stated, dict) and stated.get("certificate") != EXAMPLE_CERTIFICATE
    return stated if is_real else {}


def record_of(document: Document, instrument: str, calibrated: date | None) -> dict[str, Any]:
    """The keys of a record with all that the bench says of the instrument. Raises InputError."""
    keys, tables, approaches = document.get(("instruments", instrument)), [], set()
    for name in channels_on(document, instrument):
        channel = document.get(("channels", name))
        if isinstance(points := channel.get("certificate"), dict):
            approaches.add(points.get("approach", "specification"))
            table = {key: channel[key] for key in ("quantity", "input") if key in channel}
            table |= {key: value for key, value in points.items() if key != "approach"}
            tables += [] if table in tables else [table]
    uses = {(each.get("quantity"), each.get("input"), each.get("range")) for each in tables}
    if len(approaches) > 1 or len(uses) < len(tables):
        raise InputError(
            "A record has one set of points for each quantity, input and range, and uses all of "
            "them in the same way. Make the channels' points agree first."
        )
    calibration = dict(own_calibration(document, instrument))
    if tables:
        calibration |= {"approach": approaches.pop(), "tables": tables}
    record = {key: keys.get(key) for key in ("driver", "serial", "description")}
    return record | ({"calibrations": [{**calibration, "date": calibrated}]} if calibration else {})


def stale_points(before: str, document: Document) -> dict[str, tuple[str, str]]:
    """The channels that kept their points under a new certificate number, with both numbers."""
    try:
        old = tomllib.loads(before)
    except ValueError:
        return {}

    def numbered(data: Mapping[str, Any]) -> dict[str, tuple[object, object]]:
        channels = data.get("channels")
        return {
            name: (
                value_at(keys, ("certificate", "points")),
                value_at(
                    data, ("instruments", str(keys.get("instrument")), "calibration", "certificate")
                ),
            )
            for name, keys in (channels.items() if isinstance(channels, dict) else ())
            if isinstance(keys, dict)
        }

    stale, earlier = {}, list(numbered(old).values())
    for name, (points, number) in numbered(document.data).items():
        was = [then for kept, then in earlier if points and kept == points and then]
        if was and number not in was:
            stale[name] = str(was[0]), str(number or "no number")
    return stale
