"""A sealed session from a log file, through the same events and evaluator as a run."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path

from benchmu.acquisition import position_of, refuse_unfit, started_event
from benchmu.config import Setup
from benchmu.config.plan import SUPPLY, Step
from benchmu.errors import InputError
from benchmu.evaluation import Evaluation, Evaluator
from benchmu.importing.channel_columns import check_units, logged_channels, other_logged_channels
from benchmu.importing.first_pass import StretchSummary, summarise_rows
from benchmu.importing.given_answers import Ask, answers_to
from benchmu.importing.logged_instruments import LoggedInstrument
from benchmu.importing.logged_steps import LoggedSteps, StepRows
from benchmu.importing.row_cursor import RowCursor, StepChannel
from benchmu.importing.stated_extremes import between_the_rows, contradiction_from, stated_extremes
from benchmu.importing.stretches import Stretch, check_answerable, check_importable, stretches_of
from benchmu.importing.switching_off import check_switching_off, supply_channels
from benchmu.importing.times import LogTimes
from benchmu.logfiles import Log, LogError, LogOptions, Progress, RowRemarks, unreadable
from benchmu.session import Applied, Connected, SessionWriter, StoreError, check_new, new_session
from benchmu.text import quoted

_FIRST_PASS_SHARE = 0.25  # of the time taken
# Fewer values than this, in a column that is otherwise blank, are a sensor that failed.
_FEWEST_OF_A_SLOW_CHANNEL = 5


@dataclass(frozen=True)
class ImportRequest:
    """`columns` and `units` are by channel. The texts are as `benchmu import` takes them."""

    log: Path
    options: LogOptions = field(default_factory=LogOptions)
    operator: str = ""
    sample: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    stretches: Sequence[str] = ()
    day: date | None = None
    interval: str | None = None
    switched_off: str | None = None
    answers: Sequence[str] = ()
    ask: Ask | None = None  # for the questions that `answers` leave open


@dataclass(frozen=True)
class Imported:
    """`account` says which columns and lines were used."""

    evaluation: Evaluation
    account: tuple[str, ...]


def import_session(
    request: ImportRequest, setup: Setup, out: Path, progress: Progress | None = None
) -> Imported:
    """Touches no instrument. `out` appears whole or not at all. Raises BenchmuError."""
    check_new(out)
    check_importable(setup.plan)
    log = Log(request.log, request.options)
    digest = _sha256(log.path)
    work = _Import(log, request, setup, progress)
    if setup.sources.records:  # the calibrations are those of the log's day
        day = work.times.start.date().isoformat()
        setup = Setup.of(replace(setup.sources, day=day), setup.folder)
    refuse_unfit(
        setup.bench.instruments[setup.bench.channels[name].instrument]
        for name in setup.plan.channels
    )
    origin = f"{log.path.name} (SHA-256 {digest})"
    started = started_event(
        setup.sources, request.operator, request.sample, at=work.times.start, imported_from=origin
    )
    started = replace(started, date_known=work.times.date_known, time_known=work.times.time_known)
    evaluator = Evaluator(started, setup)
    with new_session(out) as draft:
        try:
            with closing(SessionWriter.create(draft, started)) as writer:
                account = work.write(writer, evaluator)
        except StoreError as error:
            raise StoreError(
                f"{out} cannot be written: {error.__cause__}. Check that the disk has free space."
            ) from error
        if _sha256(log.path) != digest:
            raise InputError(
                f"{log.path} changed while it was read. Stop the logger, or import a copy."
            )
    return Imported(evaluator.evaluation(), account)


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise unreadable(path, error) from None


class _Import:
    """Whatever can be refused is refused on construction, which reads the whole log once."""

    def __init__(
        self, log: Log, request: ImportRequest, setup: Setup, progress: Progress | None
    ) -> None:
        self._log, self._plan, self._progress = log, setup.plan, progress or (lambda _: None)
        self._logged = logged = logged_channels(log, setup, request.columns, request.units)
        self.times = times = LogTimes(log, request.day, request.interval)
        check_answerable(setup.plan, times, request.switched_off)
        self._stretches = stretches_of(setup.plan, request.stretches, times)
        self._switched_off = self._moment_of_switching_off(request.switched_off, setup)
        alone = len({each.channel.instrument for each in logged}) == 1
        self._instruments = {
            name: LoggedInstrument(instrument, own, log, alone=alone)
            for name, instrument in setup.bench.instruments.items()
            if (own := [each for each in logged if each.channel.instrument == name])
        }
        self._readers = [each.values for each in logged]
        self._ranges = [each.ranges for each in logged if each.ranges]
        remarks, readers = RowRemarks(), self._readers + self._ranges
        rows = times.rows(readers, remarks, lambda done: self._progress(_FIRST_PASS_SHARE * done))
        self._profiles = summarise_rows(rows, len(readers), self._stretches.values())
        self._whole = self._profiles[Stretch()]
        self._notes = [*times.notes, *(f"In the log: {each}" for each in remarks.sentences())]
        times.check_length(self._whole.last_t)
        for stretch, profile in self._profiles.items():
            if not profile.interval.count:
                raise LogError(
                    f"the stretch contains no row of the log, which lasts "
                    f"{self._whole.last_t:g} s.",
                    "stretch",
                    origin=f"--stretch {quoted(stretch.text)}",
                )
        check_units(log, remarks.left_out, logged)
        self._stated = list(stated_extremes(log, remarks.left_out, logged, self._whole.extents))
        self._answers = answers_to(setup.plan, request.answers, request.ask)

    def write(self, writer: SessionWriter, evaluator: Evaluator) -> tuple[str, ...]:
        due = sum(self._profiles[each].interval.count for each in self._stretches.values())

        def report(used: int) -> None:
            self._progress(_FIRST_PASS_SHARE + (1 - _FIRST_PASS_SHARE) * used / due)

        profile = self._whole

        def rows_for(step: Step) -> StepRows | None:
            nonlocal profile
            stretch = self._stretches.get(step.key)
            if stretch is None and not step.observation:
                return None
            profile = self._profiles[stretch] if stretch else profile
            # A question is taken to be asked at the end of what came before it.
            moment = profile.last_t if steps.latest else 0.0
            channels, connections = self._channels_and_connections(step, profile)
            answer = self._answers.get(step.key, False)
            return StepRows(stretch or Stretch(moment, moment), channels, connections, answer)

        cursor = RowCursor(lambda: self.times.rows(self._readers))
        contradiction_in = partial(self._contradiction_in, evaluator)
        steps = LoggedSteps(writer, evaluator, cursor, rows_for, contradiction_in, report)
        if self._switched_off is not None:
            for on in (True, False):
                steps.add(Applied(self._switched_off, SUPPLY, {"output": on}, True))
        steps.run()
        return (*self._columns_in_words(), *steps.account)

    def _contradiction_in(self, evaluator: Evaluator, judged: Stretch) -> str:
        """Evidence against a pass, from extremes that are not among the judged readings."""
        pairs = [(each, other) for each in self._logged for other in each.extremes]
        if not (self._stated or pairs):
            return ""
        readers = [*self._readers, *(other for _, other in pairs)]
        extents = summarise_rows(self.times.rows(readers), len(readers), [judged])[judged].extents
        own = {
            each.channel.name: extent for each, extent in zip(self._logged, extents, strict=False)
        }
        extremes = list(self._stated)
        for (each, other), extent in zip(pairs, extents[len(own) :], strict=True):
            extremes += between_the_rows(each, own[each.channel.name], other.column, extent)
        levels = {name: extent.mean for name, extent in own.items()}
        return contradiction_from(evaluator, extremes, levels)

    def _moment_of_switching_off(self, text: str | None, setup: Setup) -> float | None:
        if text is None:
            return None
        try:
            moment = self.times.moment(text)
            supply = other_logged_channels(self._log, supply_channels(setup), self._logged)
            check_switching_off(moment, supply, self.times)
        except InputError as error:
            raise LogError(error, "switched-off", origin=f"--switched-off {quoted(text)}") from None
        self.times.notes.append(f"The supply was stated to have been switched off at {text}.")
        return moment

    def _channels_and_connections(
        self, step: Step, profile: StretchSummary
    ) -> tuple[list[StepChannel], list[Connected]]:
        """The channels that the step reads, and their instruments as they were in its stretch."""
        measured = {*step.measured_channels, *step.settling_channels}
        wanted = {*measured, *step.conditions, *self._plan.trips}
        period = profile.interval.usual or self._whole.interval.usual or 0.0
        channels: list[StepChannel] = []
        periods: dict[str, float] = {}
        notes: dict[str, list[str]] = {}
        for position, logged in enumerate(self._logged):
            name, instrument = logged.channel.name, self._instruments[logged.channel.instrument]
            if name not in wanted:
                continue
            span = None
            if logged.ranges:
                span = profile.extents[
                    len(self._readers) + self._ranges.index(logged.ranges)
                ].largest
            detail, own = instrument.detail(logged, profile.extents[position], span)
            overall = self._whole.extents[position].interval
            pace = profile.extents[position].interval.usual or overall.usual or 0.0
            slow = instrument.by_hand or overall.count >= _FEWEST_OF_A_SLOW_CHANNEL
            sparse = name not in measured and slow and pace > 1.5 * period
            if sparse:
                own.append(f"{name} was logged only every {pace:g} s.")
            elif without := profile.interval.count - profile.extents[position].interval.count:
                own.append(f"{name} has no value in {without} of {profile.interval.count} rows.")
            floor = instrument.floor(logged.channel, detail.range)
            column = logged.column.index
            channels.append(
                StepChannel(name, instrument.name, position, column, detail, sparse, floor)
            )
            pace = pace if sparse else period
            periods[instrument.name] = min(pace, periods.get(instrument.name, pace))
            own += [each.sentence for each in self._stated if each.channel == name]
            notes.setdefault(instrument.name, []).extend(own)
        leading = {each.instrument for each in channels if each.name in measured} or set(notes)
        general = [*self._notes, *self._notes_on_plan(step)]
        return channels, [
            self._instruments[name].connected(
                periods[name], own + general if name in leading else own
            )
            for name, own in notes.items()
        ]

    def _notes_on_plan(self, step: Step) -> list[str]:
        earlier = self._plan.steps[: position_of(self._plan.steps, step.key) + 1]
        asked = {
            "settings": any(step.settings.values()),
            "regulation": step.regulation,
            "prompts": any(each.prompts for each in earlier),
            "waits": any(each.wait and not each.treatment for each in earlier),
        }
        notes = []
        if words := [word for word, is_asked in asked.items() if is_asked]:
            notes.append(f"A log cannot show that the plan was followed in its {', '.join(words)}.")
        logged = {each.channel.name for each in self._logged}
        notes += [
            f"{name} has a trip limit, but is not in the log."
            for name in self._plan.trips
            if name not in logged
        ]
        return notes

    def _columns_in_words(self) -> list[str]:
        found = {each.channel.name: quoted(each.source) for each in self._logged}
        return [
            f"{name} is the column {found[name]}."
            if name in found
            else f'{name} has no column. If it was logged, name it with --column "{name}=NAME".'
            for name in self._plan.channels
        ]
