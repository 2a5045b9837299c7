"""A verified session and its evaluation: what a report is about."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple, Self

from benchmu.config.laboratory import Confirmations, Figure
from benchmu.config.plan import ParameterSpec, Step, parse_plan_file
from benchmu.evaluation import Evaluation, Finding
from benchmu.report.content.confirmed_figures import as_confirmed
from benchmu.report.content.wording import ranges
from benchmu.review import Correction, UsedReading, readings_of
from benchmu.review.what_if import Comparison
from benchmu.session import AmendmentEntry, Session, entries_of
from benchmu.session import events as ev

_MOST_EXCLUDED_SHOWN = 500


class NumberedFinding(NamedTuple):
    number: int
    finding: Finding


@lru_cache(maxsize=16)
def parameter_specs(plan_text: str) -> Mapping[str, ParameterSpec]:
    return parse_plan_file(plan_text, "the plan").parameters


class ReportedSession(Session):
    """It notes the ranges that were measured on as it is replayed, which spares a second pass."""

    def __init__(self, path: Path) -> None:
        self.ranges: dict[str, set[float]] = {}
        self._outline: list[ev.Event] | None = None
        super().__init__(path)

    def events(self) -> Iterator[ev.Event]:
        last: dict[tuple[str, ...], object] = {}
        for event in super().events():
            if type(event) is ev.Scan and event.round and last.get(event.channels) != event.details:
                last[event.channels] = event.details
                for name, detail in zip(event.channels, event.details, strict=False):
                    if detail.range:
                        self.ranges.setdefault(name, set()).add(detail.range)
            yield event

    def outline(self) -> list[ev.Event]:
        if self._outline is None:
            self._outline = super().outline()
        return self._outline


class Results(ABC):
    """Numbered results. In a job's report, each has the number of its session."""

    @property
    @abstractmethod
    def results(self) -> list[NumberedFinding]: ...

    @property
    @abstractmethod
    def sessions(self) -> Mapping[int, "EvaluatedSession"]:
        """The session that each number belongs to."""

    def gathered(self, sentences: Callable[[Finding], Iterable[str]]) -> list[tuple[str, str]]:
        """Each sentence once, with the numbers of the results that it is about."""
        numbers: dict[str, list[int]] = {}
        for number, finding in self.results:
            for sentence in sentences(finding):
                numbers.setdefault(sentence, []).append(number)
        return [(sentence, ranges(each)) for sentence, each in numbers.items()]


class JobResults(Results):
    def __init__(self, sessions: Mapping[int, "EvaluatedSession"]) -> None:
        self._sessions = sessions

    @cached_property
    def results(self) -> list[NumberedFinding]:
        sessions = self._sessions.items()
        return [NumberedFinding(n, each) for n, one in sessions for each in one.evaluation.findings]

    @property
    def sessions(self) -> Mapping[int, "EvaluatedSession"]:
        return self._sessions


@dataclass(frozen=True)
class EvaluatedSession(Results):
    """`checked` are the figures that the laboratory has confirmed since the test, and who did."""

    session: ReportedSession
    evaluation: Evaluation
    comparison: Comparison | None  # of a what-if
    correction: Correction | None
    checked: Mapping[Figure, str]

    @classmethod
    def of(
        cls,
        session: ReportedSession,
        evaluation: Evaluation,
        confirmations: Confirmations,
        correction: Correction | None = None,
        comparison: Comparison | None = None,
    ) -> Self:
        figures = (figure for each in evaluation.findings for figure in each.figures)
        checked = {each: found.words for each in figures if (found := confirmations.of(each))}
        bench = evaluation.setup.bench
        findings = tuple(as_confirmed(each, bench, confirmations) for each in evaluation.findings)
        return cls(session, replace(evaluation, findings=findings), comparison, correction, checked)

    @property
    def sessions(self) -> Mapping[int, "EvaluatedSession"]:
        return dict.fromkeys(range(1, len(self.results) + 1), self)

    @cached_property
    def stated_parameters(self) -> Mapping[str, ParameterSpec]:
        """As the plan's file states them."""
        return parameter_specs(self.evaluation.setup.sources.plan_text)

    @property
    def typed(self) -> list[str]:
        """What people wrote in their own words."""
        return [self.evaluation.started.sample, *(each.why for each in self.amendments)]

    @cached_property
    def sign_offs(self) -> list[AmendmentEntry]:
        """The valid sign-offs. A what-if or a correction has none, as nobody reviewed it."""
        entries = () if self.comparison or self.correction else self.amendments
        return [entry for entry in entries if entry.kind == "sign-off" and not entry.superseded]

    @cached_property
    def results(self) -> list[NumberedFinding]:
        return [NumberedFinding(*each) for each in enumerate(self.evaluation.findings, start=1)]

    @cached_property
    def outline(self) -> list[ev.Event]:
        return self.session.outline()

    @cached_property
    def amendments(self) -> tuple[AmendmentEntry, ...]:
        return entries_of(self.evaluation.amendments)

    @cached_property
    def excluded_readings(self) -> list[UsedReading]:
        if not any(entry.kind == "exclusion" for entry in self.amendments):
            return []
        excluded = (each for each in readings_of(self.session, self.evaluation) if each.excluded)
        return list(islice(excluded, _MOST_EXCLUDED_SHOWN))

    @cached_property
    def measurements(self) -> list[tuple[Step, float, float]]:
        """When each attempt's conditions had to be met, which includes its settling window."""
        steps = {record.step.key: record.step for record in self.evaluation.steps}
        found: list[tuple[Step, float, float]] = []
        step, measuring = None, False
        for event in self.outline:
            if isinstance(event, ev.StepStarted):
                step = steps.get(event.step)
            elif step and isinstance(event, ev.MeasuringStarted):
                window = step.settling.window if step.settling else 0.0
                found.append((step, max(event.t - window, 0.0), self.evaluation.elapsed))
                measuring = True
            elif measuring and isinstance(event, ev.MeasuringEnded | ev.StepEnded | ev.Resumed):
                found[-1], measuring = (*found[-1][:2], event.t), False
        return found

    def time(self, t: float) -> datetime:
        return self.evaluation.started.local_start + timedelta(seconds=t)
