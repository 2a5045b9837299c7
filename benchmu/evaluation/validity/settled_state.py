"""What the settling of one attempt shows, and how the readings after it compare."""

from collections.abc import Iterator, Mapping

from benchmu.config.plan import Criterion, Measurand, Step
from benchmu.evaluation.run_context import RunContext
from benchmu.evaluation.statistics.settling import SettlingState, Trend
from benchmu.evaluation.statistics.tally import Tally
from benchmu.evaluation.validity.evidence import Evidence, EvidenceKind
from benchmu.quantities import CELSIUS, KELVIN, Quantity

# A room may wander by this much, in kelvin, without any help from the sample.
_USUAL_WARMING = 2.5


def of_warmed_ambient(tally: Tally, value: float, run: RunContext) -> Iterator[Evidence]:
    """A sample that warms the sensor of the room makes its own rise look smaller."""
    measurand, bench, first = tally.measurand, run.setup.bench, run.sample.first_ambient
    limit = measurand.requirement and measurand.requirement.limits.upper
    is_rise = measurand.unit == KELVIN and len(measurand.expression.channels) > 1
    if not (limit and is_rise and bench.ambient in measurand.expression.channels) or first is None:
        return
    now = Quantity(tally.indicated()[bench.ambient], bench.channels[bench.ambient].unit)
    if (warming := now.to(CELSIUS) - first) > _USUAL_WARMING and value + warming > limit:
        yield EvidenceKind.IN_CIRCUIT.contradicted(
            "ambient-warmed",
            f"{bench.ambient} rose by {warming:.1f} K during the test. Over its first value, the "
            "rise is beyond the limit. Put its sensor where the sample cannot warm it.",
        )


class SettledState:
    """`state` is that at which the readings were allowed to begin, if they were."""

    def __init__(self, step: Step, state: SettlingState | None = None) -> None:
        self._step = step
        self._state = state
        self._trends: list[tuple[Criterion, Trend]] = []
        if step.settling and state:
            self._trends = list(zip(step.settling.criteria, state.trends, strict=True))

    def evidence(self) -> Iterator[Evidence]:
        if not self._step.settling:
            return
        if self._state is None:
            sentence = "The readings were not shown to have settled."
            yield EvidenceKind.STATE.contradicted("not-settled", sentence)
        elif self._state.settled:
            yield EvidenceKind.STATE.shown("settled", "The readings had settled.")
        else:
            yield EvidenceKind.STATE.contradicted(
                "not-settled", f"Not settled: {self._state.sentence}"
            )

    def trend_of(self, measurand: Measurand) -> tuple[Criterion, Trend] | None:
        tree = measurand.expression.model.tree
        return next((pair for pair in self._trends if pair[0].expression.model.tree == tree), None)

    def levels_afterwards(
        self, measured: Mapping[str, float], monitored: Mapping[str, float], run: RunContext
    ) -> Iterator[tuple[Criterion, Trend, float]]:
        """Each criterion with its value at the channels' means during the readings."""
        means = {**monitored, **measured}
        for criterion, trend in self._trends:
            expression, fixed = criterion.expression, run.inputs_of(criterion.expression)
            needed = set(expression.channels)
            if fixed is None or trend.latest is None:
                continue
            if needed & measured.keys() and needed <= means.keys():
                inputs = {name: means[name] for name in needed}
                inputs |= {name: each.value for name, each in fixed.items()}
                yield criterion, trend, expression.model.evaluate(inputs)

    def open_sensors(self, measurand: Measurand) -> Iterator[Evidence]:
        """A sensor that was open while settling spoils the results that use it, or else all."""
        for criterion, trend in self._trends:
            needed = set(criterion.expression.channels)
            users = [m for m in self._step.measurands if needed <= set(m.expression.channels)]
            if trend.unread and (not users or any(m is measurand for m in users)):
                sentence = f"{trend.name} gave no readings while settling."
                yield EvidenceKind.IN_CIRCUIT.contradicted("open", sentence)
