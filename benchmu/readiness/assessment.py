"""Problems and predictions, from what the instruments showed and what the plan expects."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import get_args

from benchmu.config import Setup
from benchmu.config.commissioning import CommissioningRecords
from benchmu.config.laboratory import Figure, today
from benchmu.conformity import RuleName, Verdict
from benchmu.evaluation import Observations
from benchmu.evaluation.validity import (
    ChannelAccuracy,
    ChecklistItem,
    accuracy_check,
    calibration_check,
    operator_check,
)
from benchmu.readiness.forecast import Forecast, forecasts
from benchmu.readiness.not_asked import not_asked
from benchmu.readiness.plan_problems import plan_problems
from benchmu.readiness.probe import InstrumentProbe
from benchmu.readiness.problems import (
    Kind,
    Problem,
    Severity,
    calibration_problems,
    condition_problems,
    link_problems,
)
from benchmu.readiness.readiness_result import Prediction, Readiness

_ENTER_ACCURACY = "In the bench, enter the accuracy of the channel or its calibration points."
_BETTER_ACCURACY = (
    "Use a better instrument or range, or choose a decision rule that takes the uncertainty "
    "into account, such as probability (Procedure 1)."
)


def wiring_of(setup: Setup) -> tuple[str, ...]:
    return (setup.sources.bench_text, *sorted(setup.plan.channels))


def _as_commissioned(found: InstrumentProbe, setup: Setup) -> InstrumentProbe:
    equipment = found.equipment
    if not (found.driver and equipment.connection):
        return found
    caveats, cited, mismatches = CommissioningRecords(setup, equipment.instrument).effects_on(
        found.driver
    )
    connection = replace(
        equipment.connection, caveats=caveats, commissioning=cited, mismatches=mismatches
    )
    return replace(found, equipment=replace(equipment, connection=connection))


class Assessment:
    def __init__(
        self,
        setup: Setup,
        probes: Mapping[str, InstrumentProbe],
        operator: str | None,
        day: date | None,
    ) -> None:
        probes = {name: _as_commissioned(found, setup) for name, found in probes.items()}
        self._setup, self._probes, self._operator = setup, probes, operator
        self._today = day or today()
        self._forecasts = forecasts(setup, probes)
        self._strict = setup.plan.on_excursion != "calculate"
        self._by_procedure_2 = [
            name for name in self._forecasts if self._rule(name) == RuleName.ACCURACY_METHOD
        ]
        self._sources_of: dict[str, list[Forecast]] = {}
        for name, forecast in self._forecasts.items():
            measurand = forecast.finding.measurand
            sources = measurand.expression.earlier.values() if measurand else ()
            used = [forecast, *(each for source in sources for each in self._sources_of[source])]
            self._sources_of[name] = list({id(each): each for each in used}.values())

    def readiness(self, *, tried: bool = False) -> Readiness:
        problems = [p for found in self._probes.values() for p in link_problems(found)]
        plan, unasked = self._setup.plan, not_asked(self._setup.plan)
        problems += [*plan_problems(self._setup), *(each.problem for each in unasked)]
        problems += [*self._calibration(), *self._of_the_operator()]
        for name in self._forecasts:
            problems += [*self._accuracy(name), *self._uncertainty(name)]
        problems += [*condition_problems(self._setup, self._probes), *self._unconfirmed()]
        problems.sort(
            key=lambda p: (get_args(Severity).index(p.severity), get_args(Kind).index(p.kind))
        )
        # A matrix of steps has the same problem with a channel in every cell.
        once: dict[tuple[str, ...], Problem] = {}
        for p in problems:
            once.setdefault((p.kind, p.subject, p.solution), p)
        predictions = tuple(map(self._prediction, self._forecasts))
        probes = tuple(self._probes.values())
        found = tuple(once.values()), probes, predictions
        figures = tuple(dict.fromkeys(self._figures()))
        return Readiness(*found, tried, wiring_of(self._setup), plan.test_points, unasked, figures)

    def _figures(self) -> Iterator[Figure]:
        for forecast in self._forecasts.values():
            yield from forecast.finding.figures
            for name, condition in forecast.finding.step.conditions.items():
                if figure := condition.requirement.figure:
                    yield figure._replace(subject=self._setup.bench.channels[name].label)
            yield from (figure for rating in forecast.ratings for figure in rating.figures)
        for name in self._by_procedure_2:
            yield from (check.figure for check, _, _ in self._checks(name) if check.figure)

    def _rule(self, name: str) -> RuleName | None:
        measurand = self._forecasts[name].finding.measurand
        return measurand.rule.name if measurand and measurand.requirement else None

    def _instruments(self, name: str) -> set[str]:
        """The instruments of every reading that the result depends on."""
        channels = self._setup.bench.channels
        return {
            channels[channel].instrument
            for source in self._sources_of[name]
            if (measurand := source.finding.measurand)
            for channel in (*measurand.expression.channels, *source.finding.step.conditions)
        }

    def _checks(self, name: str) -> Iterator[tuple[ChecklistItem, ChannelAccuracy, bool]]:
        """The checks of accuracy, each with whether a run is sure to find the same."""
        for source in self._sources_of[name]:
            for rating in (*source.ratings, *source.monitors):
                check = accuracy_check(rating, self._setup.accuracy_limits)
                yield check, rating, self._is_sure(rating, source)

    def _is_sure(self, rating: ChannelAccuracy, forecast: Forecast) -> bool:
        """False if the figure depends on a guessed value, or on a model that has not answered."""
        channel = rating.channel
        found = self._probes[channel.instrument]
        by_table = bool(found.driver and found.driver.has_accuracy_table())
        if rating.accuracy is None and not (by_table or channel.certificate):
            return True
        model_known = found.answered or not by_table or (rating.accuracy and channel.accuracy)
        return bool(model_known) and channel.name not in forecast.guessed

    def _calibration(self) -> Iterator[Problem]:
        channels, plan = self._setup.bench.channels, self._setup.plan
        read = {channels[name].instrument for name in plan.channels}
        measuring = {channels[c].instrument for s in plan.steps for c in s.measured_channels}
        watching = {channels[c].instrument for step in plan.steps for c in step.conditions}
        by_procedure_2 = {each for n in self._by_procedure_2 for each in self._instruments(n)}
        for name, found in self._probes.items():
            if name in read:
                void = calibration_check(found.equipment, self._today).every_rule
                needed = name in by_procedure_2 or (void and name in watching)
                fatal = (void and name in measuring) or (self._strict and needed)
                yield from calibration_problems(found, self._today, fatal=fatal)

    def _of_the_operator(self) -> Iterator[Problem]:
        if (check := operator_check(self._operator or "")).met:
            return
        needed = bool(self._by_procedure_2)
        fatal = needed and self._strict and self._operator is not None
        solution = (
            f"Name the operator for the run: {'Procedure 2' if needed else 'a report'} needs it."
        )
        yield Problem(
            "error" if fatal else "warning", "operator", "operator", check.sentence, solution
        )

    def _accuracy(self, name: str) -> Iterator[Problem]:
        forecast = self._forecasts[name]
        for channel in (rating.channel for rating in forecast.ratings):
            probe = self._probes.get(channel.instrument)
            if mismatch := probe and probe.equipment.mismatch(channel.name):
                solution = "Until this is repaired, the results of the channel are invalid."
                yield Problem("error", "accuracy", channel.name, mismatch, solution)
        for rating in forecast.unrated:
            subject, sentence = rating.channel.name, rating.why_no_uncertainty
            solution = "Have the instrument adjusted, or apply the certificate's corrections."
            if rating.accuracy is None:
                sentence = f"The accuracy of {subject} is not known. {rating.lacking}"
                solution = rating.solution or _ENTER_ACCURACY
            severity: Severity = "error" if self._is_sure(rating, forecast) else "warning"
            yield Problem(severity, "accuracy", subject, sentence, solution)
        for check, rating, sure in self._checks(name) if name in self._by_procedure_2 else ():
            if not check.met:
                severity = "error" if sure and self._strict else "warning"
                solution = _BETTER_ACCURACY
                if rating.limit is None:
                    solution = rating.solution or _ENTER_ACCURACY
                yield Problem(severity, "accuracy", check.subject, check.sentence, solution)

    def _uncertainty(self, name: str) -> Iterator[Problem]:
        forecast = self._forecasts[name]
        result, solution = forecast.finding.result, "Use a better instrument or range."
        if forecast.basis in ("present reading", "other results") or result.budget is None:
            return
        if result.verdict == Verdict.INVALID:
            sure = all(sure for _, _, sure in self._checks(name))
            sentence = f"{name}: {' '.join(result.reasons)}"
            yield Problem("error" if sure else "warning", "uncertainty", name, sentence, solution)
        elif result.decision and result.decision.acceptance_limits is None:
            sentence = f"{name}: the uncertainty is so large that no value could pass."
            yield Problem("warning", "uncertainty", name, sentence, solution)

    def _unconfirmed(self) -> Iterator[Problem]:
        notes: list[str] = []
        checks = [
            ChecklistItem("condition", key, True, "", confirmed=each.requirement.confirmed)
            for forecast in self._forecasts.values()
            for key, each in forecast.finding.step.conditions.items()
        ]
        for name in self._by_procedure_2:
            checks += [check for check, _, _ in self._checks(name)]
        for forecast in self._forecasts.values():
            own = tuple(note for rating in forecast.ratings for note in rating.unconfirmed)
            observations = Observations(checks=tuple(dict.fromkeys(checks)), unconfirmed=own)
            notes += replace(forecast.finding, observations=observations).unconfirmed
        for name, found in self._probes.items():
            if connection := found.equipment.connection:
                notes += [f"{name}: {caveat}" for caveat in connection.caveats]
        solution = "Check it against its source. Until then, the report marks it as unconfirmed."
        for note in dict.fromkeys(notes):
            yield Problem("note", "unconfirmed", note, note, solution)

    def _prediction(self, name: str) -> Prediction:
        forecast = self._forecasts[name]
        probes = [self._probes[instrument] for instrument in sorted(self._instruments(name))]
        checks = [check for check, _, _ in self._checks(name)]
        checks += [calibration_check(each.equipment, self._today) for each in probes]
        checks += [] if self._operator is None else [operator_check(self._operator)]
        obstacles = [f"{each.name} cannot be used." for each in probes if each.error]
        obstacles += [check.sentence for check in checks if not check.met]
        obstacles += [each.why_no_uncertainty for each in forecast.unrated if not obstacles]
        result = replace(forecast.finding.result, verdict=None, decision=None, reasons=())
        is_assumed = forecast.basis == "present reading" and forecast.assumed
        rule, basis = self._rule(name), "assumed" if is_assumed else forecast.basis
        once = tuple(dict.fromkeys(obstacles))
        return Prediction(result, rule, basis, once, forecast.lacking, self._operator is None)
