"""A later calibration certificate, applied to the channels that its instrument read."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from math import isclose
from pathlib import Path
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from benchmu.config import Setup
from benchmu.config.bench import BenchChannel, certificate_of
from benchmu.config.files import Place, StrictModel, parse_toml
from benchmu.config.laboratory import Day, PointsSpec
from benchmu.evaluation import Evaluation
from benchmu.evaluation.validity import Equipment
from benchmu.session import Scan, Session
from benchmu.text import quoted, read_text


class CertificateFileSpec(StrictModel):
    certificate: str = Field(min_length=1)
    instrument: str = Field(pattern=r"\w")
    serial: str = Field(pattern=r"\w")
    since: Day = date.min
    until: Day = date.max
    tables: list[PointsSpec] = Field(min_length=1, max_length=500)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.since > self.until:
            raise ValueError("since is later than until. Exchange them.")
        return self


@dataclass(frozen=True)
class Recalibration:
    """`channels` are those that now have a later certificate."""

    setup: Setup
    channels: frozenset[str] = frozenset()
    assumptions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


class LaterCertificate(NamedTuple):
    spec: CertificateFileSpec
    place: Place
    equipment: str = ""  # the instrument's name in the laboratory's register


def read_certificate(path: Path | LaterCertificate) -> LaterCertificate:
    if isinstance(path, LaterCertificate):
        return path
    text = read_text(path)
    return LaterCertificate(
        parse_toml(text, path.name, CertificateFileSpec), Place(path.name, text)
    )


def recalibrated(
    session: Session,
    setup: Setup,
    recorded: Evaluation,
    paths: Sequence[Path | LaterCertificate],
    every_range: bool = False,
) -> Recalibration:
    """A channel gets the table for its usual range, or with `every_range` all of its tables."""
    assumptions: list[str] = []
    notes: list[str] = []
    certified: dict[str, BenchChannel] = {}
    first_day = session.local_start.date()
    last_day = (session.local_start + timedelta(seconds=recorded.elapsed)).date()
    for spec, place, registered in map(read_certificate, paths):
        label = f"Certificate {spec.certificate}"
        if last_day < spec.since or first_day > spec.until:
            notes.append(f"{label} does not cover the day of this session, {first_day}.")
            continue
        instruments = [each.instrument for each in recorded.equipment]
        matched = [each.name for each in instruments if registered and each.equipment == registered]
        matched = matched or list(_matching(spec, recorded.equipment, notes))
        if not matched:
            notes.append(f"{label} is not for any instrument of this session.")
        for channel in map(setup.bench.channel, setup.plan.channels):
            if channel.instrument not in matched:
                continue
            tables = [each for each in spec.tables if each.is_for(channel.quantity, channel.input)]
            if not tables:
                notes.append(f"{label} has no table for {channel.label}.")
            elif channel.name in certified:
                raise place.error(
                    f"another certificate is given for {channel.name}. Give only one."
                )
            else:
                first, *others = (
                    certificate_of(
                        each, True, channel.unit, place.at("tables", spec.tables.index(each))
                    )
                    for each in (
                        tables if every_range else [_table_for(session, tables, channel, place)]
                    )
                )
                own = replace(channel, certificate=first, other_ranges=tuple(others))
                certified[channel.name] = own.on_range(channel.range)
                assumptions.append(
                    f"{channel.name} ({channel.instrument}) is corrected for the errors that "
                    f"certificate {spec.certificate} found."
                )
    bench = replace(setup.bench, channels={**setup.bench.channels, **certified})
    return Recalibration(
        replace(setup, bench=bench), frozenset(certified), tuple(assumptions), tuple(notes)
    )


def _matching(
    spec: CertificateFileSpec, equipment: Sequence[Equipment], notes: list[str]
) -> Iterator[str]:
    """The instruments that the certificate is for. Doubtful cases are added to `notes`."""
    for each in equipment:
        name = each.instrument.name
        names = (name, each.instrument.driver, each.model, each.instrument.description)
        named = any(_bare(spec.instrument) in _bare(text) for text in names)
        numbered = _bare(spec.serial).lstrip("0") == _bare(each.serial).lstrip("0")
        if named and not each.serial:
            notes.append(
                f"No serial number is recorded for {name}. It is assumed to be {spec.serial}. "
                "Check that this is correct."
            )
        if named and (numbered or not each.serial):
            yield name
        elif numbered and each.serial:
            notes.append(
                f"{name} has the serial number {each.serial}, but is {quoted(each.model)}, not "
                f"{quoted(spec.instrument)}. Check the certificate's file."
            )


def _bare(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def _table_for(
    session: Session, tables: list[PointsSpec], channel: BenchChannel, place: Place
) -> PointsSpec:
    if len(tables) < 2:
        return tables[0]
    used = _usual_range(session, channel)
    with place.at("tables"):
        fitting = [t for t in tables if not t.range or isclose(t.range.to(channel.unit), used)]
    if len(fitting) > 1:
        raise place.at("tables").error(
            f"more than one table applies to {channel.name}. Give each its 'range' or 'input'."
        )
    return (fitting or tables)[0]  # one for another range leaves the result without a verdict


def _usual_range(session: Session, channel: BenchChannel) -> float:
    ranges = Counter(
        scan.details[scan.channels.index(channel.name)].range or channel.range or 0.0
        for scan in session.events()
        if type(scan) is Scan and channel.name in scan.channels
    )
    return max(ranges, key=ranges.__getitem__, default=0.0)
