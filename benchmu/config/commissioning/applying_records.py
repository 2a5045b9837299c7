"""The record of the unit that has answered, and the marks that it removes in this run."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from benchmu.config.bench.bench import Instrument
from benchmu.config.bench.drivers import Abilities
from benchmu.config.commissioning.record import (
    FOLDER,
    KNOWN_VALUE,
    PANEL,
    CommissioningRecord,
    digest_of,
    input_of,
    kind_of,
    options_of,
)
from benchmu.config.laboratory.laboratory_records import EQUIPMENT_FOLDER, laboratory_above
from benchmu.config.plan.steps import SUPPLY
from benchmu.config.setup import Setup
from benchmu.errors import InputError
from benchmu.text import read_text
from benchmu_drivers import Channel, Driver, Setting
from benchmu_drivers.marks import Unconfirmed

_ROUNDING = 1e-6


class RecordEffects(NamedTuple):
    """What the records mean for one connection. A session's `Connected` stores this."""

    caveats: tuple[str, ...]
    commissioning: dict[str, Any] | None = None
    mismatches: dict[str, str] | None = None


class AnsweringUnit(NamedTuple):
    driver: str
    maker: str
    model: str
    serial: str
    firmware: str
    simulated: bool


class _RecordFile(NamedTuple):
    name: str
    document: dict[str, Any]
    record: CommissioningRecord


def unit_of(instrument: Instrument, driver: Driver) -> AnsweringUnit:
    """Some models always give 0 as their serial number. The bench file's is then used."""
    said = asdict(driver.identity) if driver.identity else {}
    serial = said.get("serial", "")
    return AnsweringUnit(
        driver.name,
        said.get("maker", ""),
        said.get("model", ""),
        serial if serial.strip("0") or not said else instrument.serial,
        said.get("firmware", ""),
        "-SIM" in said.get("raw", ""),
    )


def records_location(instrument: Instrument, bench_folder: Path) -> Path:
    """Where runs look for its records. Those in the register serve every bench."""
    if instrument.commissioning:
        return bench_folder / instrument.commissioning
    if instrument.equipment and (laboratory := laboratory_above(bench_folder)):
        return laboratory / EQUIPMENT_FOLDER / instrument.equipment
    return bench_folder / FOLDER


def remaining_caveats(caveats: Sequence[str], removed: Sequence[str]) -> list[str]:
    left = (c.rest if isinstance(c, Unconfirmed) and c in removed else str(c) for c in caveats)
    return [caveat for caveat in left if caveat]


class CommissioningRecords:
    """The records of one instrument, read once. To have no record is not an error."""

    def __init__(self, setup: Setup, instrument: Instrument) -> None:
        self._plan, self._instrument = setup.plan, instrument
        self._files: list[_RecordFile] = []
        self._problems: list[str] = []
        if folder := setup.sources.bench_folder:
            self._gather(folder)
        self._files.sort(key=lambda file: file.record.made, reverse=True)

    def effects_on(self, driver: Driver) -> RecordEffects:
        return self._remaining_marks(driver)._replace(mismatches=self._mismatches(driver) or None)

    def _mismatches(self, driver: Driver) -> dict[str, str]:
        """By channel, the comparisons that have failed since the last one that held."""
        unit, found = unit_of(self._instrument, driver), dict[str, str]()
        cleared: set[str] = set()
        for name, document, record in self._files:
            if _unit_in(record) != unit:
                continue
            if not unit.serial and record.instrument != self._instrument.name:
                continue
            is_valid = record.outcome == "held" and document.get("digest") == digest_of(document)
            for check, channel in product(record.checks, driver.channels):
                if channel.name in cleared or not _compares(record, check.name, channel):
                    continue
                if is_valid and check.outcome == "held":
                    cleared.add(channel.name)
                elif check.outcome == "failed":
                    found.setdefault(
                        channel.name,
                        f"{channel.name} failed a comparison at the commissioning of "
                        f"{record.made:%Y-%m-%d} ({name}). {check.sentence} Find the cause, and "
                        "run benchmu commission --compare again until the values agree.",
                    )
        return found

    def _remaining_marks(self, driver: Driver) -> RecordEffects:
        """The newest record that covers the run counts, unless a newer one has failed."""
        caveats = [*driver.caveats, *self._problems]
        held, problem = self._of_the_unit(driver)
        if not held:
            return RecordEffects((*map(str, caveats), *problem))
        candidates = [
            (_differences(f.record, driver), self._settings_not_shown(f.record, driver), f)
            for f in held
        ]
        lacking, not_shown, file = min(candidates, key=lambda each: (len(each[0]), len(each[1])))
        marks = [c for c in caveats if isinstance(c, Unconfirmed) and c in file.record.lifts]
        removed = [] if lacking else marks
        left = remaining_caveats(caveats, removed)
        if marks and (open_points := lacking or not_shown):
            left.append(
                f"The commissioning of {file.record.made:%Y-%m-%d} did not show "
                f"{', '.join(open_points)}, so those commands stay unconfirmed."
            )
        if removed and file.record.shown.steady:
            left.append(
                f"At the commissioning of {file.record.made:%Y-%m-%d} its readings never changed, "
                "so it was not shown that they are fresh."
            )
        cited = {"file": file.name, "record": file.document, "lifted": [*map(str, removed)]}
        return RecordEffects(tuple(left), cited | {"not_shown": [*lacking, *not_shown]})

    def _gather(self, folder: Path) -> None:
        named = self._instrument.commissioning
        place = records_location(self._instrument, folder)
        with suppress(OSError, ValueError):
            if not named or place.is_dir():
                # A record that is named by itself gets a reason, but a folder may hold other files.
                for path in place.glob("*.json"):
                    with suppress(InputError):
                        self._files.append(_read(path))
                        continue
                    if path.with_suffix(".pdf").exists():
                        self._problems.append(f"The commissioning record {path.name} is damaged.")
                return
        try:
            self._files.append(_read(place))
        except InputError as error:
            self._problems.append(f"Its commissioning record was not used. {error}")

    def _of_the_unit(self, driver: Driver) -> tuple[list[_RecordFile], list[str]]:
        """The records that held, and a sentence on a failed or changed one."""
        unit, held = unit_of(self._instrument, driver), list[_RecordFile]()
        if not (driver.identity and unit.serial):
            return held, []
        for file in self._files:
            record = file.record
            if _unit_in(record) != unit:
                continue
            if file.document.get("digest") != digest_of(file.document):
                return held, [f"The commissioning record {file.name} was changed, and is not used."]
            if record.outcome == "failed":
                return held, [f"Its commissioning of {record.made:%Y-%m-%d} failed: {file.name}."]
            if record.outcome == "held":
                held.append(file)
        return held, []

    def _settings_not_shown(self, record: CommissioningRecord, driver: Driver) -> list[str]:
        lacking = (
            f"{key} = {worded(value, driver.settings[key].unit)}"
            for key, value in self._settings(driver)
            if not any(_covers(shown, value) for shown in record.shown.settings.get(key, ()))
        )
        return list(dict.fromkeys(lacking))

    def _settings(self, driver: Driver) -> Iterator[tuple[str, Setting]]:
        name = self._instrument.name
        abilities = Abilities({name: driver})
        for step in self._plan.steps:
            settings = step.settings.get(SUPPLY if driver.is_source else name, {})
            yield from abilities.split(name, settings)[0].items()


def worded(value: Setting, unit: str | None = None) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return value if isinstance(value, str) else f"{value:g} {unit or ''}".strip()


def _unit_in(record: CommissioningRecord) -> AnsweringUnit:
    return AnsweringUnit(*(getattr(record, key) for key in AnsweringUnit._fields))


def _compares(record: CommissioningRecord, check: str, channel: Channel) -> bool:
    names = [name for name, each in record.inputs.items() if each == input_of(channel)]
    names = names if record.inputs else [channel.name]
    return any(check in (PANEL + name, KNOWN_VALUE + name) for name in names)


def _differences(record: CommissioningRecord, driver: Driver) -> list[str]:
    now, then = options_of(driver), record.shown.options
    return [
        *(f"this `{key}`" for key in sorted({*now, *then}) if now.get(key) != then.get(key)),
        *(c.name for c in driver.channels if kind_of(c, driver) not in record.shown.channels),
    ]


def _covers(shown: Setting, wanted: Setting) -> bool:
    """A number is covered up to the highest that was set."""
    if isinstance(shown, bool | str) or isinstance(wanted, bool | str):
        return shown == wanted
    return wanted <= shown * (1 + _ROUNDING)


def _read(path: Path) -> _RecordFile:
    try:
        document = json.loads(read_text(path), parse_constant=int)
        return _RecordFile(path.name, document, CommissioningRecord.model_validate(document))
    except (ValueError, RecursionError):
        solution = "Name the file that ends in .json."
        if path.suffix.lower() == ".json":
            solution = (
                "If it was a record, it has been changed. Restore the file, or commission the "
                "instrument again."
            )
        raise InputError(f"{path} is not a record of benchmu commission. {solution}") from None
