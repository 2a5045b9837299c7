"""One measurand's readings, reduced as they come to what its statistic needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from benchmu.config.plan import OF_LEVELS, Measurand
from benchmu.evaluation.statistics.rows import TIME, Floats, RowAssembler
from benchmu.evaluation.statistics.spread import Spread
from benchmu.uncertainty import (
    Estimate,
    Extremes,
    LineFit,
    Series,
    Statistics,
    Summary,
    TimeAverage,
    UncertaintyError,
    combine,
)

_LARGEST = 1e100
_FURTHEST_BACK = 3  # times the span of the readings

# Channel, its value, and a word that keeps separate roundings apart: the value with its terms.
ChannelEstimate = Callable[[str, float, str], Estimate]


class Scatter(NamedTuple):
    """What to call the Type A component. With `between_runs`, one reading a run is no lack."""

    key: str
    name: str
    group: str | None
    between_runs: bool


@dataclass(frozen=True)
class Reduced:
    estimate: Estimate
    statistics: Statistics | None  # of a mean
    spread: Spread | None = None


class Tally:
    """The model is worked out for each row (GUM H.2, second approach).

    So readings taken together keep their correlation, and the product of two channels is the mean
    of the products. The instruments' terms are propagated at the inputs that gave the value.
    """

    def __init__(
        self, measurand: Measurand, fixed: Mapping[str, Estimate], rows: RowAssembler
    ) -> None:
        self.measurand = measurand
        self.count = 0
        self.undefined = 0
        self._fixed = fixed
        self._rows = rows
        self._columns = [TIME, *(rows.column[name] for name in measurand.expression.channels)]
        self._totals = self._first = self._last = self._extreme = np.zeros(len(self._columns))
        self._extreme_value = -np.inf
        self._first_value = self._last_value = 0.0
        self._series = Series()
        self._extremes = Extremes()
        self._average = TimeAverage()
        self._line = LineFit()

    def add(self, block: Floats) -> Floats:
        """Returns the measurand on every row of the block, NaN where it has no value."""
        inputs = block[:, self._columns]
        values = self._rows.values_of(self.measurand.expression, self._fixed, block)
        read = ~np.isnan(inputs).any(axis=1)
        usable = read & (np.abs(values) < _LARGEST)
        if usable.all():
            self._take(inputs, values)
            return values
        self.undefined += int(read.sum() - usable.sum())
        if usable.any():
            self._take(inputs[usable], values[usable])
        return np.where(usable, values, np.nan)

    def _take(self, inputs: Floats, values: Floats) -> None:
        if not self.count:
            self._first, self._first_value = inputs[0], float(values[0])
        self._last, self._last_value = inputs[-1], float(values[-1])
        self.count += len(values)
        # Summed strictly in order, so that the cut between blocks cannot show in the last bit.
        shifted = inputs - self._first
        shifted[0] += self._totals
        self._totals = np.add.accumulate(shifted)[-1]
        self._extremes.extend(values)
        match self.measurand.statistic:
            case "mean":
                self._series.extend(values)
            case "time-weighted":
                self._average.extend(inputs[:, 0], values)
            case "slope" | "extrapolated":
                self._line.extend(inputs[:, 0], values)
            case _:
                self._keep_extreme(inputs, values)

    def see_uncounted(self, readings: Mapping[str, float | None], t: float) -> None:
        """A monitor's reading between two rounds may be the extreme, though it is not counted."""
        inputs = [readings.get(name) for name in self.measurand.expression.channels]
        if None not in inputs:
            block = np.full((1, len(self._rows.channels) + 2), np.nan)
            block[0, self._columns] = [t, *inputs]
            self.see_uncounted_rows(block)

    def see_uncounted_rows(self, block: Floats) -> None:
        values = self._rows.values_of(self.measurand.expression, self._fixed, block)
        if (read := np.isfinite(values)).any():
            self._keep_extreme(block[read][:, self._columns], values[read])

    def _keep_extreme(self, inputs: Floats, values: Floats) -> None:
        signed = values if self.measurand.statistic == "maximum" else -values
        if signed[best := int(signed.argmax())] > self._extreme_value:
            self._extreme_value, self._extreme = float(signed[best]), inputs[best]

    @property
    def below_floor(self) -> dict[str, float]:
        """By channel, how much lower it could be, as a floor stood in for readings under it."""
        unknown, at = {}, self.indicated()
        for name in self.measurand.expression.channels:
            indications, statistic = self._rows.indications[name], self.measurand.statistic
            floor = indications.floor
            if not floor or (statistic == "maximum" and len(at) == 1 and at[name] > floor):
                continue
            share = min(indications.statuses["below"] / self.count, 1.0)
            if statistic in ("mean", "time-weighted") or (
                statistic == "representative" and at[name] > floor
            ):
                unknown[name] = floor * share
            else:
                unknown[name] = floor if statistic == "maximum" else np.inf
        return unknown

    def spread(self, level: float) -> Spread | None:
        """None where the values are on their way to the result, as in a slope or a waveform."""
        if self.measurand.statistic not in OF_LEVELS:
            return None
        lowest, highest, noise = self._extremes.ends_and_noise()
        ends = min(lowest, level), max(highest, level)
        return Spread(self.count, level, *ends, self._first_value, self._last_value, noise)

    def indicated(self) -> dict[str, float]:
        """The channels' values at which the result stands, and their accuracy is judged."""
        at = {"maximum": self._extreme, "minimum": self._extreme, "extrapolated": self._first}
        means = self._first + self._totals / self.count
        return self._named(at.get(self.measurand.statistic, means))

    def reduce(
        self, terms: ChannelEstimate, scatter: Scatter, switched_off: float | None
    ) -> Reduced:
        """Raises UncertaintyError with a sentence."""
        measurand, statistics = self.measurand, None
        if measurand.statistic == "slope":
            shift, instruments = self._slope_terms(terms)
        else:
            shift, instruments = self._terms_at(self.indicated(), terms, "")
        if measurand.statistic == "mean":
            statistics = self._series.statistics(self.resolution)
            value, type_a = statistics.mean, statistics.component(*scatter[:3])
            warnings = statistics.warnings(measurand.influences.beside(instruments))
        else:
            summary = self._summary(switched_off)
            value, warnings = summary.value, summary.warnings
            type_a = summary.component(scatter.key, scatter.name)
        scale = measurand.scale
        parts = [(scale, instruments)]
        if self.count > 1 or not scatter.between_runs:
            parts.insert(0, (scale, Estimate.of(0.0, [type_a], warnings=warnings)))
        return Reduced(combine((value + shift) * scale, parts), statistics, self.spread(value))

    def _summary(self, switched_off: float | None) -> Summary:
        match self.measurand.statistic:
            case "maximum":
                return replace(self._extremes.maximum(), value=self._extreme_value)
            case "minimum":
                return replace(self._extremes.minimum(), value=-self._extreme_value)
            case "time-weighted":
                return self._average.average(self.resolution)
            case "slope":
                return self._line.slope()
        if switched_off is None:
            raise UncertaintyError(
                "The moment of switching off is not in the record, so there is nothing to "
                "extrapolate to. Repeat the test from the heating."
            )
        late, span = self._first[0] - switched_off, self._last[0] - self._first[0]
        if self.count > 2 and late > _FURTHEST_BACK * span:
            raise UncertaintyError(
                f"The readings began {late:.0f} s after switching off and cover {span:.0f} s, "
                "which is too little to extrapolate from. Begin sooner, or read for longer."
            )
        return self._line.value_at(switched_off)

    @property
    def last_t(self) -> float:
        return float(self._last[0])

    @property
    def resolution(self) -> float:
        bare = self.measurand.expression.model.bare_name
        return self._rows.indications[bare].resolution if bare else 0.0

    def _named(self, row: Floats) -> dict[str, float]:
        return dict(zip(self.measurand.expression.channels, row[1:].tolist(), strict=True))

    def _terms_at(
        self, indicated: Mapping[str, float], terms: ChannelEstimate, occasion: str
    ) -> tuple[float, Estimate]:
        """What the corrections move the value by, and the uncertainty of all but the scatter."""
        model = self.measurand.expression.model
        inputs = {name: terms(name, value, occasion) for name, value in indicated.items()}
        if bare := model.bare_name:
            return inputs[bare].value - indicated[bare], inputs[bare]
        estimate = model.propagate({**inputs, **self._fixed})
        if all(inputs[name].value == value for name, value in indicated.items()):
            return 0.0, estimate
        fixed = {name: each.value for name, each in self._fixed.items()}
        return estimate.value - model.evaluate({**indicated, **fixed}), estimate

    def _slope_terms(self, terms: ChannelEstimate) -> tuple[float, Estimate]:
        """The terms at the two ends: an offset cancels, a gain error and the roundings do not."""
        span = float(self._last[0] - self._first[0])
        if span <= 0:
            raise UncertaintyError("A slope needs readings at different times.")
        early_shift, early = self._terms_at(self._named(self._first), terms, "first")
        late_shift, late = self._terms_at(self._named(self._last), terms, "last")
        difference = combine(0.0, [(1 / span, late), (-1 / span, early)])
        return (late_shift - early_shift) / span, difference
