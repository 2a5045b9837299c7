"""Statistics that are taken of one channel, with the model applied to the outcome."""

from collections.abc import Mapping

from benchmu.config.plan import OF_A_WAVEFORM, Measurand
from benchmu.evaluation.statistics.rows import Floats, RowAssembler
from benchmu.evaluation.statistics.spread import Spread
from benchmu.evaluation.statistics.tally import ChannelEstimate, Reduced, Scatter, Tally
from benchmu.uncertainty import Crests, Estimate, Representative, Summary, sum_of


def tally_for(measurand: Measurand, fixed: Mapping[str, Estimate], rows: RowAssembler) -> Tally:
    if measurand.statistic in OF_A_WAVEFORM:
        return WaveformTally(measurand, fixed, rows)
    if measurand.statistic == "representative":
        return _RepresentativeTally(measurand, fixed, rows)
    return Tally(measurand, fixed, rows)


class _ChannelTally(Tally):
    def found(self) -> Summary:
        raise NotImplementedError

    def indicated(self) -> dict[str, float]:
        return {self.measurand.expression.channels[0]: self.found().value}

    def reduce(
        self, terms: ChannelEstimate, scatter: Scatter, switched_off: float | None
    ) -> Reduced:
        found, expression = self.found(), self.measurand.expression
        (channel,) = expression.channels
        type_a = Estimate.of(0.0, [found.component(*scatter[:2])], warnings=found.warnings)
        read = sum_of([terms(channel, found.value, ""), type_a])
        estimate = expression.model.propagate({channel: read, **self._fixed})
        return Reduced(estimate, None, self.spread(estimate.value))


class WaveformTally(_ChannelTally):
    def take(self, crests: Crests) -> None:
        self._found = crests.peak if self.measurand.statistic == "peak" else crests.overall_rms
        self.count = self._found.count
        used = crests.rms[crests.first_used :]
        self._shares = [each.value / crests.overall_rms.value for each in used]

    def spread(self, level: float) -> Spread | None:
        if self.measurand.statistic == "peak":
            return None
        values = [level * share for share in self._shares]
        return Spread(len(values), level, min(values), max(values), values[0], values[-1], 0.0)

    def found(self) -> Summary:
        return self._found


class _RepresentativeTally(_ChannelTally):
    def __init__(
        self, measurand: Measurand, fixed: Mapping[str, Estimate], rows: RowAssembler
    ) -> None:
        super().__init__(measurand, fixed, rows)
        self._representative = Representative()

    def _take(self, inputs: Floats, values: Floats) -> None:
        self.count += len(values)
        self._extremes.extend(values)
        self._representative.extend(inputs[:, 0], inputs[:, 1])

    def found(self) -> Summary:
        return self._representative.value(self.resolution)
