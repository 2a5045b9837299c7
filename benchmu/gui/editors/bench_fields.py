"""The forms of a bench file."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from benchmu.config.bench import MANUAL, OTHER
from benchmu.config.editing import with_value
from benchmu.config.files import Key
from benchmu.gui.editors.addresses import blank_address, is_blank
from benchmu.gui.editors.component_fields import components_section
from benchmu.gui.editors.fields import (
    YES_NO,
    Action,
    Choices,
    Field,
    FormRow,
    Kind,
    Section,
    choices_of,
    entries,
)
from benchmu.gui.editors.form_words import with_spaced_names
from benchmu.gui.editors.toml_document import Document
from benchmu.text import capitalised, in_words, yes_or_no
from benchmu_drivers import Confirmation, Driver, Option, SetupError, driver_class, driver_names
from benchmu_drivers.readings import UNITS

Drivers = Mapping[str, type[Driver]]

_KINDS: Mapping[str, Kind] = {"text": "text", "texts": "lines", "numbers": "figures"}
_ACCURACY = (
    ("reading", "Share of the reading", "such as 0.5 %"),
    ("range", "+ share of the range", "such as 0.1 %"),
    ("offset", "+ a fixed amount", "with its unit"),
    ("digits", "+ digits", ""),
    ("k", "Coverage factor k", "only if the figure is an expanded uncertainty"),
    ("temperature_coefficient", "+ per K outside 18 to 28\N{NO-BREAK SPACE}°C", ""),
)


def installed_drivers() -> Drivers:
    drivers = {}
    for name in driver_names():
        with suppress(SetupError):  # a bench that names a broken plug-in is told why
            drivers[name] = driver_class(name)
    return drivers


def general_sections(document: Document, browse: Callable[[Key, str], None]) -> list[Section]:
    def file(key: Key, label: str, example: str, kinds: str) -> Field:
        return Field(
            key, label, example=example, action=Action("Browse…", partial(browse, key, kinds))
        )

    temperatures = [
        name
        for name in document.names("channels")
        if document.get(("channels", name, "quantity")) == "temperature"
    ]
    ambient = (("Ambient temperature, if there is one", None), *choices_of(temperatures))
    bench = (
        Field(("name",), "Name", example="such as Bench 3"),
        Field(("ambient",), "Room temperature channel", "choice", choices=ambient),
        file(("accuracy_limits",), "Procedure 2 accuracy limits", "the shipped table", "*.toml"),
    )
    laboratory = (
        Field(("laboratory", "name"), "Name"),
        Field(("laboratory", "address"), "Address", "paragraph"),
        file(("laboratory", "logo"), "Logo", "PNG, JPEG or SVG", "*.png *.jpg *.jpeg *.svg"),
    )
    return [Section("Bench", bench), Section("Laboratory, as reports show it", laboratory)]


def model_choices(drivers: Drivers) -> Choices:
    models = ((f"{each}: {kind.description}", each) for each, kind in drivers.items())
    return (*models, (f"{MANUAL}: Any instrument that the operator reads", MANUAL))


def instrument_sections(
    document: Document,
    key: Key,
    driver: type[Driver] | None,
    first: Sequence[Field],
    address: Sequence[Field],
) -> list[Section]:
    """`first` are its name and its model."""
    own, link = dict(driver.option_kinds if driver else {}), dict(Driver.option_kinds)
    required = _option_fields(key, {k: v for k, v in own.items() if v.required})
    optional = _option_fields(key, {k: v for k, v in own.items() if not (v.required or k in link)})
    calibration = (
        Field((*key, "calibration", "certificate"), "Certificate number"),
        Field((*key, "calibration", "due"), "Due on", "date"),
        Field((*key, "serial"), "Serial number", example="checked against the instrument's own"),
        Field((*key, "description"), "Description", example="such as an asset number"),
    )
    note = f"This driver's commands are {driver.confirmation}." if driver else ""
    if driver and driver.confirmation != Confirmation.USER:
        note += " It has not been run on a real instrument."
    sections = [Section("Instrument", (*first, *(address if driver else ()), *required), note=note)]
    if not document.get((*key, "equipment")):
        sections.append(Section("Calibration", calibration))
    if optional:
        sections.append(Section("Settings of this model", optional, folded=len(optional) > 4))
    if driver:
        timeout = Field((*key, "timeout"), "Timeout", "figure", f"{driver.default_timeout:g} s")
        settings = _option_fields(key, link, vars(driver.link_defaults))
        sections.append(
            Section("Link settings: baud rate, timeout", (timeout, *settings), folded=True)
        )
    return sections


def channel_sections(
    document: Document, key: Key, driver: type[Driver] | None, name: Field
) -> list[Section]:
    quantity = document.get((*key, "quantity"))
    any_quantity = not (driver and driver.quantities)
    quantities = driver.quantities if driver and not any_quantity else (*UNITS, OTHER)
    instruments = choices_of(document.names("instruments"))
    fields = [
        name,
        Field((*key, "instrument"), "Instrument", "choice", choices=instruments),
        Field((*key, "quantity"), "Quantity", "choice", choices=choices_of(quantities)),
    ]
    if any_quantity or document.get((*key, "unit")):
        fields.append(Field((*key, "unit"), "Unit", example=UNITS.get(str(quantity), "")))
    if not any_quantity or document.get((*key, "input")):
        fields.append(Field((*key, "input"), "Input", example="a recorder's channel, an element"))
    options = driver.channel_option_kinds if driver else {}
    fields += _option_fields(key, {k: v for k, v in options.items() if v.required})
    fields += [
        Field((*key, "range"), "Range", "figure", "auto range"),
        Field((*key, "resolution"), "Resolution", "figure", "one digit, if the driver cannot tell"),
    ]
    more = (
        *_option_fields(key, {k: v for k, v in options.items() if not v.required}),
        Field((*key, "signal_frequency"), "Signal frequency", "figure", "mains frequency"),
        Field((*key, "label"), "Label in reports"),
        Field((*key, "column"), "Column in a log file", example="the channel's name"),
    )
    return [
        Section("Channel", tuple(fields)),
        _accuracy(key, bool(driver and driver.has_accuracy_table())),
        _certificate(document, (*key, "certificate")),
        components_section(document, (*key, "components"), "Other components", folded=True),
        Section("More settings", more, folded=True),
    ]


def _accuracy(key: Key, has_table: bool) -> Section:
    fields = [Field((*key, "accuracy", k), label, "figure", text) for k, label, text in _ACCURACY]
    fields.append(Field((*key, "accuracy", "source"), "Source", example="data sheet and page"))
    if has_table:
        return Section("Accuracy, in place of the model's table", tuple(fields), folded=True)
    note = "benchmu has no accuracy table for this instrument. Enter its accuracy here."
    return Section("Accuracy", tuple(fields), note=note)


def _certificate(document: Document, key: Key) -> Section:
    points = entries(document.get((*key, "points")))
    sign = "error" if any("error" in point for point in points) else "correction"

    def point(index: int, entry: Mapping[str, Any]) -> FormRow:
        at = (*key, "points", index)
        own = next((each for each in ("error", "correction") if each in entry), sign)
        labels = {"reading": "Reading", own: own.capitalize(), "expanded": "Expanded uncertainty"}
        return FormRow(at, tuple(_kept(document, (*at, k), label) for k, label in labels.items()))

    def add(column: str) -> None:
        document.append((*key, "points"), {"reading": "", column: "", "expanded": ""})

    title = "Points of the calibration certificate"
    instrument = str(document.get((*key[:-1], "instrument")))
    if document.get(key) is None and (
        name := document.get(("instruments", instrument, "equipment"))
    ):
        return Section(
            title, note=f"They are kept with the calibrations of {name}, in the register."
        )
    if document.get(key) is None:
        note = (
            "The error is the indication minus the true value. The correction has the other sign."
        )
        first = (Action(f"Enter its {c}s", partial(add, c)) for c in ("error", "correction"))
        return Section(title, actions=tuple(first), note=note, folded=True)
    uses = (("to confirm the specification", None), ("to correct the readings", "corrections"))
    approach = (*key, "approach")
    fields = (
        Field((*key, "k"), "Coverage factor k", "figure", "as the certificate states"),
        Field(
            approach,
            "Use them",
            "choice",
            choices=uses,
            read=partial(_approach, document, approach),
        ),
        Field((*key, "range"), "Only on the range", "figure", "any"),
        Field((*key, "dof"), "Degrees of freedom", "figure", "infinite"),
    )
    actions = (
        Action("Add a point", partial(add, sign)),
        Action("Remove the certificate", partial(document.remove, key)),
    )
    rows = tuple(point(index, entry) for index, entry in enumerate(points))
    return Section(title, fields, rows, actions, folded=True)


def _approach(document: Document, key: Key) -> object:
    return None if (stated := document.get(key)) == "specification" else stated


def _kept(document: Document, key: Key, label: str) -> Field:
    """An empty field keeps its key, so that an error cannot become a correction."""
    return Field(
        key,
        label,
        "figure",
        "with its unit",
        read=lambda: None if (value := document.get(key)) == "" else value,
        write=lambda value: document.set(key, "" if value is None else value),
    )


def _option_fields(
    key: Key, options: Mapping[str, Option], defaults: Mapping[str, object] | None = None
) -> tuple[Field, ...]:
    fields = []
    for name, option in options.items():
        default, unit = (defaults or {}).get(name, option.default), option.unit
        label = capitalised(in_words(name))
        hint = with_spaced_names(option.help)
        usual = "" if default in (None, (), "") else _worded(default, unit)
        if option.kind == "bool" or option.choices:
            values = [_worded(each, unit) if unit else each for each in option.choices]
            listed = tuple((str(each), each) for each in values) or YES_NO
            left_out = f"{usual} (usual)" if usual else "not stated"
            blank: Choices = () if option.required else ((left_out, None),)
            field = Field((*key, name), label, "choice", hint=hint, choices=blank + listed)
        else:
            example = usual or (f"in {unit}. " if unit else "") + hint
            field = Field((*key, name), label, _KINDS.get(option.kind, "figure"), example, hint)
        fields.append(field)
    return tuple(fields)


def _worded(value: object, unit: str | None) -> str:
    if isinstance(value, bool):
        return yes_or_no(value)
    if isinstance(value, str):
        return value.replace("\r", "CR").replace("\n", "LF")
    return f"{value:g} {unit or ''}".strip()


def with_driver(document: Document, key: Key, drivers: Drivers, was: str, name: str) -> str:
    """Settings that only the old model has are removed, because no field would show them."""
    old, new = drivers.get(was), drivers.get(name)
    text = with_value(document.text, (*key, "equipment"), None)
    text = with_value(text, (*key, "driver"), name or None)
    if is_blank(document.get((*key, "resource"))):
        text = with_value(text, (*key, "resource"), blank_address(new.links) if new else None)
    for option in (old.option_kinds if old else {}).keys() - (new.option_kinds if new else {}):
        text = with_value(text, (*key, option), None)
    kept = new.channel_option_kinds if new else {}
    for channel in channels_on(document, str(key[-1])):
        for option in (old.channel_option_kinds if old else {}).keys() - kept:
            text = with_value(text, ("channels", channel, option), None)
    return text


def channels_on(document: Document, instrument: str) -> list[str]:
    names = document.names("channels")
    return [name for name in names if document.get(("channels", name, "instrument")) == instrument]
