"""A test's files, as text and as understood. A session keeps the text."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from pathlib import Path
from typing import Self

from benchmu.config.bench.accuracy_limits import AccuracyLimits
from benchmu.config.bench.bench import Bench
from benchmu.config.bench.bench_file import BenchSpec
from benchmu.config.bench.bench_reading import parse_bench
from benchmu.config.files.files import parse_toml
from benchmu.config.files.places import Place
from benchmu.config.laboratory.job_file import JOB_FILE
from benchmu.config.laboratory.laboratory_file import LABORATORY_FILE
from benchmu.config.laboratory.laboratory_records import (
    EQUIPMENT_FOLDER,
    LaboratoryRecords,
    equipment_name,
    laboratory_above,
)
from benchmu.config.laboratory.value_types import today
from benchmu.config.plan.plan import parse_plan
from benchmu.config.plan.shared_treatment import (
    TREATMENT_RECORD,
    SharedTreatmentSpec,
    with_cited_treatment,
)
from benchmu.config.plan.steps import Plan
from benchmu.config.shipped import shipped_configs
from benchmu.errors import InputError
from benchmu.text import nearest, quoted, read_text


@dataclass(frozen=True)
class Sources:
    """The field names, but for `bench_folder`, are those of a session's first record."""

    plan_name: str
    plan_text: str
    bench_name: str
    bench_text: str
    accuracy_limits_name: str
    accuracy_limits_text: str
    parameters: Mapping[str, str] = field(default_factory=dict)
    records: Mapping[str, str] = field(default_factory=dict)  # the laboratory's files, by name
    day: str = ""  # of the test; it chooses the calibrations
    bench_folder: Path | None = field(default=None, compare=False)  # for its commissioning records

    @property
    def laboratory(self) -> LaboratoryRecords:
        return LaboratoryRecords(
            self.records, date.fromisoformat(self.day) if self.day else today()
        )

    def parse_bench(self) -> Bench:
        return parse_bench(self.bench_text, self.bench_name, self.laboratory)


STORED = tuple(each.name for each in fields(Sources) if each.compare)


@dataclass(frozen=True)
class Setup:
    sources: Sources
    plan: Plan
    bench: Bench
    accuracy_limits: AccuracyLimits
    folder: Path | None = None  # the plan's, for the files that it names

    @classmethod
    def of(cls, sources: Sources, folder: Path | None = None) -> Self:
        bench = sources.parse_bench()
        plan = parse_plan(sources.plan_text, sources.plan_name, bench, sources.parameters)
        if shared := sources.records.get(TREATMENT_RECORD):
            plan = with_cited_treatment(
                plan, bench, SharedTreatmentSpec.model_validate_json(shared)
            )
        limits = AccuracyLimits(
            sources.accuracy_limits_text, sources.accuracy_limits_name, bench.confirmations
        )
        return cls(sources, plan, bench, limits, folder)


def read_records(bench: Path, bench_text: str, job: Path | None = None) -> dict[str, str]:
    """`job` is the job's folder."""
    texts = {JOB_FILE: read_text(job / JOB_FILE)} if job else {}
    own, jobs = laboratory_above(bench), laboratory_above(job) if job else None
    if own and jobs and own != jobs:
        raise InputError(f"The bench belongs to the laboratory in {own}, and the job to {jobs}.")
    if (folder := own or jobs) is None:
        return texts
    texts[LABORATORY_FILE] = read_text(folder / LABORATORY_FILE)
    for name, spec in parse_toml(bench_text, bench.name, BenchSpec).instruments.items():
        if not spec.equipment:
            continue
        if not (path := folder / equipment_name(spec.equipment)).is_file():
            known = [each.stem for each in (folder / EQUIPMENT_FOLDER).glob("*.toml")]
            raise (
                Place(bench.name, bench_text)
                .at("instruments", name, "equipment")
                .error(
                    f"{quoted(spec.equipment)} is not in the equipment register. "
                    + (nearest(spec.equipment, known) if known else "Add its record first.")
                )
            )
        texts[equipment_name(spec.equipment)] = read_text(path)
    return texts


def load_bench(path: Path, text: str | None = None) -> Bench:
    """With the equipment records that it names. `text` replaces the text of the file."""
    text = read_text(path) if text is None else text
    return parse_bench(text, path.name, LaboratoryRecords(read_records(path, text)))


def read_sources(
    plan: Path, bench: Path, parameters: Mapping[str, str] | None = None, job: Path | None = None
) -> Sources:
    """`job` is the folder of the job that the test belongs to."""
    return sources_with(plan.name, read_text(plan), bench, parameters, job)


def sources_with(
    plan_name: str,
    plan_text: str,
    bench: Path,
    parameters: Mapping[str, str] | None = None,
    job: Path | None = None,
) -> Sources:
    """For a plan that need not be in a file."""
    bench_text = read_text(bench)
    records = read_records(bench, bench_text, job)
    limits, limits_text = _accuracy_limits(bench, bench_text)
    files = plan_name, plan_text, bench.name, bench_text, limits.name, limits_text
    day = today().isoformat() if records else ""
    return Sources(*files, parameters or {}, records, day, bench.parent)


def load_setup(plan: Path, bench: Path, parameters: Mapping[str, str] | None = None) -> Setup:
    return Setup.of(read_sources(plan, bench, parameters), plan.parent)


def _accuracy_limits(bench: Path, text: str) -> tuple[Path, str]:
    named = parse_toml(text, bench.name, BenchSpec).accuracy_limits
    path = bench.parent / named if named else shipped_configs() / "accuracy-limits.toml"
    with Place(bench.name, text).at("accuracy_limits"):
        return path, read_text(path)
