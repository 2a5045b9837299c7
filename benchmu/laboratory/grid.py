"""A job's progress: its sessions by sample and test, and which of them count."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath

from benchmu.config.laboratory import JobTestSpec
from benchmu.config.plan import label_of, parse_plan_file
from benchmu.conformity import Verdict
from benchmu.errors import InputError
from benchmu.evaluation import worst_verdict
from benchmu.laboratory.jobs import Job, toml_name
from benchmu.laboratory.later_certificates import CertificateEffect, certificate_effects
from benchmu.laboratory.parameter_differences import (
    alike,
    by_value,
    differing,
    for_samples,
    of_samples,
)
from benchmu.session import ListedSession, indexed_sessions
from benchmu.text import quoted, read_text


@dataclass(frozen=True)
class JobSession:
    """`set_aside` says why it does not count. It is never hidden."""

    name: str
    listed: ListedSession
    samples: tuple[str, ...]
    set_aside: str = ""
    doubts: tuple[str, ...] = ()  # why it is not valid for this job
    notes: tuple[str, ...] = ()  # what its reviewer should know, although it is valid

    @property
    def may_have_failed(self) -> bool:
        """Whether it showed a failure, or is unfinished and so may contain a failure."""
        return bool(self.listed.failures) or self.listed.status == "unfinished"

    @property
    def verdict(self) -> Verdict | None:
        stated = Verdict(self.listed.verdict) if self.listed.verdict else None
        return Verdict.INVALID if self.doubts and stated != Verdict.FAIL else stated


@dataclass(frozen=True, eq=False)
class GridColumn:
    """`planned` is False for a plan that was run although the job does not list it."""

    name: str
    test: JobTestSpec
    planned: bool = True
    labels: Mapping[str, str] = field(default_factory=dict)  # of the plan's parameters

    def label(self, parameter: str) -> str:
        return self.labels.get(parameter) or parameter.replace("_", " ").capitalize()


@dataclass(frozen=True)
class GridCell:
    sample: str
    column: GridColumn
    sessions: tuple[JobSession, ...]  # the oldest first
    parameters_differ: bool = False  # whether its test was judged with different parameters

    @property
    def counted(self) -> tuple[JobSession, ...]:
        return tuple(each for each in self.sessions if not each.set_aside)

    @property
    def wanted(self) -> bool:
        test = self.column.test
        return self.column.planned and (not test.samples or self.sample in test.samples)

    @property
    def to_do(self) -> bool:
        """A failure that was set aside has to be replaced, whether or not the test is planned."""
        failed = any(each.may_have_failed for each in self.sessions)
        return not self.counted and (self.wanted or failed)

    @property
    def verdict(self) -> Verdict | None:
        return worst_verdict(each.verdict for each in self.counted)

    @property
    def deciding(self) -> JobSession | None:
        """The latest session that has the cell's verdict, or else the latest of all."""
        own = [each for each in self.counted if each.verdict == self.verdict]
        return next(reversed(own or self.sessions), None)

    @property
    def reviewed(self) -> bool:
        return bool(self.counted) and all(each.listed.signed_off_by for each in self.counted)

    @property
    def needs_reason(self) -> bool:
        """A failure still counts after a repeat, until somebody says why it should not."""
        return (
            any(each.may_have_failed for each in self.counted[:-1])
            and not self.counted[-1].may_have_failed
        )

    @property
    def words(self) -> str:
        """Its state, for a view. Empty if the test is not for this sample."""
        if not self.counted:
            return "to do" if self.to_do else ""
        listed = [each.listed for each in self.counted]
        marks = [
            self.verdict.value if self.verdict else "done",
            any(each.status == "unfinished" for each in listed) and "unfinished",
            self.needs_reason and "repeated with no reason given",
            *(mark.words for each in listed for mark in each.qualifications),
            any(each.simulated for each in listed) and "simulated",
            "reviewed" if self.reviewed else "not reviewed",
            self.parameters_differ and "parameters differ",
            any(each.doubts for each in self.counted) and "in doubt",
        ]
        return ", ".join(dict.fromkeys(mark for mark in marks if mark))


@dataclass(frozen=True)
class Grid:
    """`other_sessions` are sessions that cannot be read, or are of no sample of the job."""

    job: Job
    columns: tuple[GridColumn, ...]
    cells: tuple[GridCell, ...]  # sample by sample
    other_sessions: tuple[JobSession, ...]

    def cell(self, sample: str, column: GridColumn) -> GridCell:
        return next(each for each in self.cells if each.sample == sample and each.column is column)

    @property
    def sessions(self) -> tuple[JobSession, ...]:
        found = {each.name: each for cell in self.cells for each in cell.sessions}
        return (*found.values(), *self.other_sessions)

    @property
    def verdict(self) -> Verdict | None:
        """No pass while a test is still to do, or a session is in doubt."""
        found = worst_verdict(each.verdict for each in self.sessions if not each.set_aside)
        unfinished = any(cell.to_do for cell in self.cells)
        return None if unfinished and found != Verdict.FAIL else found

    @property
    def differences(self) -> list[str]:
        """A sentence for each parameter that is not the same in a test's counted sessions."""
        return [
            f"“{column.name}” was judged with different parameters. {column.label(name)}: "
            f"{for_samples(values)}."
            for column in self.columns
            for name, values in self.values_used(column).items()
            if len(values) > 1
        ]

    def values_used(self, column: GridColumn) -> dict[str, dict[str, list[str]]]:
        """By parameter and by value, the samples whose counted sessions had it."""
        used: dict[str, list[tuple[str, str]]] = {}
        for cell in (each for each in self.cells if each.column is column):
            for session in cell.counted:
                for name, value in session.listed.parameters.items():
                    if name not in self.job.spec.plate:  # another plate is a doubt
                        used.setdefault(name, []).append((value, cell.sample))
        return {name: by_value(each) for name, each in used.items()}

    def differences_from(self, column: GridColumn, parameters: Mapping[str, str]) -> list[str]:
        """How a test with these parameters would differ from the sessions that count."""
        return [
            f"{column.label(name)} is {parameters[name] or 'empty'} here, but was "
            f"{for_samples(others)}."
            for name, values in self.values_used(column).items()
            if name in parameters
            and (others := {v: s for v, s in values.items() if not alike(v, parameters[name])})
        ]

    def next_to_do(self, after: GridCell | None = None) -> GridCell | None:
        """The same test on the next sample comes first, as the bench is set up for it."""
        waiting = sorted(
            (each for each in self.cells if each.to_do), key=lambda c: self.columns.index(c.column)
        )
        same = [each for each in waiting if after and each.column.name == after.column.name]
        return next(iter(same or waiting), None)


def grid_of(job: Job, listed: Sequence[ListedSession] | None = None) -> Grid:
    """`listed` replaces the sessions in the job's folder, as after verifying them."""
    listed = indexed_sessions(job.folder) if listed is None else listed
    ordered = sorted(listed, key=ListedSession.timestamp)
    effects = certificate_effects(job.laboratory, ordered)
    sessions = [
        _in_job(job, each, ordered[index + 1 :], ordered, effects)
        for index, each in enumerate(ordered)
    ]
    columns = [_column(job, test) for test in job.spec.tests]
    placed: dict[tuple[str, GridColumn], list[JobSession]] = {}
    for each in sessions:
        for sample in each.samples:
            column = _column_for(job, each.listed, sample, columns)
            placed.setdefault((sample, column), []).append(each)
    named = {each: replace(each, name=_own_name(each, columns, placed)) for each in columns}
    cells = [
        GridCell(sample, named[column], tuple(placed.get((sample, column), ())))
        for sample in job.spec.samples
        for column in columns
    ]
    other_sessions = tuple(each for each in sessions if not each.samples)
    grid = Grid(job, tuple(named.values()), tuple(cells), other_sessions)
    parameters_differ = [
        c for c in grid.columns if any(len(v) > 1 for v in grid.values_used(c).values())
    ]
    return replace(
        grid,
        cells=tuple(replace(c, parameters_differ=c.column in parameters_differ) for c in cells),
    )


def _column(job: Job, test: JobTestSpec) -> GridColumn:
    try:
        path = job.plan_of(test)
        plan = parse_plan_file(read_text(path), path.name)
    except InputError:
        return GridColumn(test.name or test.plan, test)  # starting the test says what is wrong
    labels = {name: label_of(name, spec) for name, spec in plan.parameters.items()}
    return GridColumn(test.name or plan.title or test.plan, test, labels=labels)


def _own_name(
    column: GridColumn,
    columns: list[GridColumn],
    placed: Mapping[tuple[str, GridColumn], list[JobSession]],
) -> str:
    """With what tells it apart from the other columns of that name."""
    twins = [each for each in columns if each.name == column.name]
    if len(twins) == 1:
        return column.name

    def value(of: GridColumn, name: str) -> str:
        if of.planned:
            return of.test.parameters.get(name, "")
        run = (e.listed for (_, c), own in placed.items() if c is of for e in own)
        return " or ".join(
            dict.fromkeys(e.given.get(name) or e.parameters.get(name, "") for e in run)
        )

    apart = [
        f"{column.label(name)}: {own}"
        for name in dict.fromkeys(name for each in twins for name in each.test.parameters)
        if (own := value(column, name)) and any(value(each, name) != own for each in twins)
    ]
    if not column.planned:
        apart.append("not planned")
    elif not apart and column.test.samples:
        apart.append(of_samples(column.test.samples))
    return f"{column.name} ({'; '.join(apart)})" if apart else column.name


def runs_plan(test: JobTestSpec, plan_name: str) -> bool:
    return PurePath(toml_name(test.plan)).name.casefold() == plan_name.casefold()


def _column_for(
    job: Job, listed: ListedSession, sample: str, columns: list[GridColumn]
) -> GridColumn:
    """The test that states the most of the session's parameters. One is added if none fits."""
    fitting = [
        each
        for each in columns
        if runs_plan(each.test, listed.plan)
        and not differing(each.test.parameters, listed.given, each.test.parameters)
    ]
    if not fitting:
        column = _column(job, JobTestSpec(plan=listed.plan))
        columns.append(replace(column, name=listed.title, planned=False))
        return columns[-1]
    return max(
        fitting, key=lambda c: (sample in (c.test.samples or [sample]), len(c.test.parameters))
    )


def _in_job(
    job: Job,
    listed: ListedSession,
    later: Sequence[ListedSession],
    every: Sequence[ListedSession],
    effects: Mapping[Path, CertificateEffect],
) -> JobSession:
    name = job.name_of(listed.path)
    reasons = [
        f"{each.why} ({', '.join(str(x) for x in (each.who, each.date) if x)})".removesuffix(" ()")
        for each in job.spec.set_aside
        if each.session == name
    ]
    if not reasons and (repeat := next((e for e in later if _repeats(e, listed)), None)):
        why = listed.reasons[0] if listed.reasons else "It gave no verdict."
        reasons = [f"{why} It was repeated in {job.name_of(repeat.path)}."]
    if listed.problem:
        return JobSession(name, listed, (), " ".join(reasons), (listed.problem,))
    try:
        samples, doubts = tuple(job.samples_named(listed.sample)), []
    except InputError:
        samples, doubts = (), [f"Its sample, {quoted(listed.sample)}, does not belong to the job."]
    effect = effects.get(listed.path, CertificateEffect())
    doubts += [*_doubts(job, listed, every, effects), *effect.doubts]
    return JobSession(name, listed, samples, " ".join(reasons), tuple(doubts), effect.notes)


def _repeats(later: ListedSession, earlier: ListedSession) -> bool:
    """A repeat replaces a session without a stated reason only if that showed no failure."""
    return (
        earlier.verdict == Verdict.INVALID
        and earlier.status != "unfinished"  # it has issued nothing, so its failures are not known
        and not earlier.failures
        and later.status == "completed"
        and later.verdict != Verdict.INVALID
        and (later.plan, later.sample, later.simulated)
        == (earlier.plan, earlier.sample, earlier.simulated)
        and not differing(later.given, earlier.given, {*later.given, *earlier.given})
    )


def _doubts(
    job: Job,
    listed: ListedSession,
    every: Sequence[ListedSession],
    effects: Mapping[Path, CertificateEffect],
) -> Iterator[str]:
    if listed.job not in ("", job.spec.number):
        yield f"It was run for the job {quoted(listed.job)}."
    plate = job.spec.plate
    for name in differing(plate, listed.given, [key for key in plate if key in listed.parameters]):
        used = listed.given.get(name) or listed.parameters[name]
        what = name.replace("_", " ")
        yield f"It was judged for a {what} of {used}, but the job's plate says {plate[name]}."
    if listed.cites:
        cited = [each for each in every if job.name_of(each.path) == listed.cites]
        withdrawn = any(each.session == listed.cites for each in job.spec.set_aside)
        if withdrawn or not any(each.verdict == Verdict.PASS for each in cited):
            yield f"The treatment that it cites, {listed.cites}, is missing or does not count."
        for doubt in (
            text for e in cited for text in effects.get(e.path, CertificateEffect()).doubts
        ):
            yield f"The treatment that it cites, {listed.cites}, is in doubt. {doubt}"
