"""The three files of one instrument's commissioning. None ever replaces an earlier one."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

from benchmu.commissioning.automatic_checks import FRESH, AutomaticChecks, CheckResult
from benchmu.commissioning.record_pdf import pdf_of
from benchmu.commissioning.request import Request
from benchmu.config import is_shipped
from benchmu.config.bench import Bench, Instrument
from benchmu.config.commissioning import (
    CommandRecord,
    CommissioningRecord,
    Shown,
    input_of,
    kind_of,
    options_of,
    records_location,
    remaining_caveats,
    unit_of,
)
from benchmu.config.files import digest_of_file, writing_atomically
from benchmu.errors import BenchmuError, InputError
from benchmu_drivers.marks import Unconfirmed

_ENDINGS = (".json", ".pdf", ".trace")
_LONGEST_NAME = 40


@dataclass(frozen=True)
class SavedRecord:
    """`files` are those that were written, by their ending. `problems` say why one was not."""

    record: CommissioningRecord
    files: dict[str, Path]
    notes: tuple[str, ...]
    problems: tuple[str, ...]

    @property
    def held(self) -> bool:
        return self.record.outcome == "held" and not self.problems

    def to_json(self) -> dict[str, Any]:
        files = {kind: str(path) for kind, path in self.files.items()}
        return {**self.record.to_json(), "files": files, "notes": [*self.notes, *self.problems]}


class RecordWriter:
    def __init__(self, request: Request, bench: Bench, made: datetime) -> None:
        self._request, self._bench, self._made = request, bench, made

    def reserve(self, instrument: Instrument) -> Path:
        """An empty trace, whose name the other files will share. Raises InputError."""
        name = re.sub(r"[^\w-]+", "-", instrument.name)[:_LONGEST_NAME]
        location = self._location(instrument)
        out = self._request.out or (location.parent if _is_one_record(location) else location)
        try:
            out.mkdir(parents=True, exist_ok=True)
            for number in count(1):
                stem = f"{self._made:%Y-%m-%d-%H%M%S}-{name}" + (f"-{number}" if number > 1 else "")
                taken = [out / f"{stem}{ending}" for ending in _ENDINGS]
                if not any(map(Path.exists, [*taken, location / f"{stem}.json"])):
                    break
            taken[-1].touch(exist_ok=False)
        except OSError as error:
            why = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(
                f"The records cannot be written in {out}: {why}. Choose another folder."
            ) from error
        return taken[-1]

    def save(self, checks: AutomaticChecks, stopped: str, warning: str) -> SavedRecord:
        thread = checks.thread
        trace = thread.trace.path
        record = self._record(checks, stopped, warning)
        content = (json.dumps(record.to_json(), indent=2) + "\n").encode()
        files, notes, problems = {"trace": trace}, [], []
        if thread.trace.failure:
            problems.append(f"The trace {trace} is incomplete: {thread.trace.failure}")
        try:
            files["json"] = _create(trace.with_suffix(".json"), content)
            if record.serial:
                notes += self._put_where_runs_look(thread.instrument, files["json"], content)
            pdf, remarks = pdf_of(record, self._bench.laboratory.address)
            files["pdf"] = _create(trace.with_suffix(".pdf"), pdf)
            notes += remarks
        except BenchmuError as error:
            problems.append(str(error))
        return SavedRecord(record, files, tuple(notes), tuple(problems))

    def _location(self, instrument: Instrument) -> Path:
        return records_location(instrument, self._request.bench.parent)

    def _put_where_runs_look(self, instrument: Instrument, path: Path, content: bytes) -> list[str]:
        location = self._location(instrument)
        solution = f"For runs to use it, name {path} as `commissioning` of {instrument.name}."
        if location.resolve() == path.parent.resolve():
            return []
        if _is_one_record(location):
            return [f"The bench file names another record. {solution}"]
        if is_shipped(location):
            return ["The bench is one of benchmu's examples, so the record is not kept beside it."]
        try:
            _create(location / path.name, content)
        except BenchmuError as error:
            return [f"{error} {solution}"]
        return [f"A copy of the record is in {location}, where runs look for it."]

    def _record(self, checks: AutomaticChecks, stopped: str, warning: str) -> CommissioningRecord:
        thread = checks.thread
        failures = " ".join(c.sentence for c in thread.checks if c.outcome == "failed")
        instrument, driver = thread.instrument, thread.driver
        commands = thread.trace.commands(failures)
        if timings := _timings(commands, driver.timeout):
            thread.note("Timings", *timings)
        if stopped:
            thread.note("End", "not shown", f"The commissioning was not finished. {stopped}")
        unit = unit_of(instrument, driver)
        kinds = [kind_of(c, driver) for c in driver.channels if c.name in checks.readings]
        counts = unit.serial and not (thread.failed or stopped) and (kinds or not driver.channels)
        removed = [each for each in driver.caveats if counts and isinstance(each, Unconfirmed)]
        fallbacks = thread.fallbacks
        return CommissioningRecord(
            made=self._made,
            version=version("benchmu"),
            laboratory=self._bench.laboratory.name,
            operator=self._request.operator.strip().encode(errors="replace").decode(),
            bench=self._bench.source.encode(errors="replace").decode(),
            instrument=instrument.name,
            resource=instrument.resource,
            **unit._asdict(),
            outcome="failed" if thread.failed else "stopped" if stopped else "held",
            switched_on=warning,
            alarm=thread.alarm,
            checks=list(thread.checks),
            fallbacks=fallbacks,
            commands=commands,
            set_up=driver.set_up,
            shown=Shown(
                options=options_of(driver),
                channels=[kind for n, kind in enumerate(kinds) if kind not in kinds[:n]],
                settings=checks.settings,
                steady=any(c.name == FRESH and c.outcome != "held" for c in thread.checks),
            ),
            lifts=[*map(str, removed)],
            remains=[c for c in remaining_caveats(driver.caveats, removed) if c not in fallbacks],
            trace=thread.trace.path.name,
            trace_sha256=digest_of_file(thread.trace.path),
            inputs={channel.name: input_of(channel) for channel in driver.channels},
        )


def _is_one_record(path: Path) -> bool:
    return path.suffix.casefold() == ".json" or path.is_file()


def _timings(commands: Sequence[CommandRecord], timeout: float) -> CheckResult | None:
    allowed = f"The timeout is {timeout:g} s, in addition to the time of a measurement."
    waits = [(c.slowest_reply, c.command) for c in commands if c.slowest_reply is not None]
    if not waits:
        return None
    missed = [
        c.command for c in commands if c.outcome == "failed" and "?" in c.command and not c.reply
    ]
    if missed:
        return "failed", f"No reply came in time to {', '.join(missed)}. {allowed}"
    slowest, command = max(waits)
    return "held", f"The slowest reply took {slowest:.3g} s, to {command}. {allowed}"


def _create(path: Path, content: bytes) -> Path:
    def check(out: Path) -> None:
        if out.exists():
            raise BenchmuError(f"{out} exists, and a record is never replaced.")

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with writing_atomically(path, check=check) as draft:
            draft.write_bytes(content)
    except OSError as error:
        raise BenchmuError(f"{path} cannot be written: {error.strerror}.") from error
    return path
