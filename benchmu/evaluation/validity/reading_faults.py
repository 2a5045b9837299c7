"""What is wrong with, or worth saying about, the readings behind one result."""

from collections.abc import Iterable, Mapping

from benchmu.config.bench import Bench
from benchmu.config.plan import Step
from benchmu.evaluation.statistics.rows import RowAssembler
from benchmu.evaluation.statistics.tally import Tally
from benchmu.evaluation.validity.evidence import Evidence, EvidenceKind
from benchmu.evaluation.validity.instruments_used import Equipment
from benchmu.evaluation.validity.monitors import Monitors, gap_allowed
from benchmu.text import counted

_SPOILING = {
    "overload": (EvidenceKind.INSTRUMENT, "was overloaded"),
    "peak-over": (EvidenceKind.INSTRUMENT, "had its peaks clipped"),
    "open": (EvidenceKind.IN_CIRCUIT, "had an open or missing sensor"),
}


class ReadingFaults:
    def __init__(
        self,
        step: Step,
        bench: Bench,
        rows: RowAssembler,
        monitors: Monitors,
        equipment: Mapping[str, Equipment],
    ) -> None:
        self._bench = bench
        self._equipment = equipment
        self._step = step
        self._rows = rows
        self._monitors = monitors
        self._instrument = {name: bench.channels[name].instrument for name in rows.channels}
        self._breaks: dict[str | None, list[str]] = {}  # by instrument; None is all of them

    def interrupt(self, instrument: str | None, cause: str) -> None:
        if instrument is None or instrument in self._instrument.values():
            self._rows.mark_break()
            causes = self._breaks.setdefault(instrument, [])
            causes[:] = dict.fromkeys([*causes, cause])

    def faults(self, tally: Tally) -> list[Evidence]:
        """What no further readings can make good."""
        faults = [
            kind.contradicted(
                status,
                f"{name} {words} in {counted(count, 'reading')}. Such readings are never left out "
                "to let the others pass."
                + (self._solution([name]) if kind is EvidenceKind.INSTRUMENT else ""),
            )
            for name in tally.measurand.expression.channels
            for status, (kind, words) in _SPOILING.items()
            if (count := self._rows.indications[name].statuses.get(status))
        ]
        if tally.undefined:
            text = tally.measurand.expression.text
            sentence = f"{text} has no value for {tally.undefined} of the readings."
            faults.append(EvidenceKind.IN_CIRCUIT.contradicted("no-value", sentence))
        return faults

    def harmful_gaps(self, tally: Tally) -> list[Evidence]:
        """What a retake could repair."""
        measurand, rows = tally.measurand, self._rows
        if not measurand.needs_every_moment:
            return []
        causes = self._interruptions(tally)
        slowest = max(map(self._monitors.period, self._instrument.values()))
        if rows.longest_gap > gap_allowed(max(slowest, self._step.sampling.interval)):
            causes.append(f"none came for {rows.longest_gap:.1f} s")
        solution = self._solution_for_blanks(tally)
        return [
            EvidenceKind.LIVE.contradicted(
                "gap",
                f"The {measurand.statistic} value needs unbroken readings, but {cause}.{solution}",
            )
            for cause in causes[:1]
        ]

    def harmless_gaps(self, tally: Tally) -> list[str]:
        """Gaps that the statistic can bear."""
        if tally.measurand.needs_every_moment:
            return []
        return [f"The readings have a gap: {cause}." for cause in self._interruptions(tally)]

    def incomplete(self, tally: Tally, excluded: int) -> list[Evidence]:
        sampling, covered = self._step.sampling, self._rows.covered
        ended_early = 2 * tally.last_t < self._rows.first_t + self._rows.last_t
        if not tally.count or tally.count + excluded < sampling.readings:
            sentence = f"Only {tally.count} of the {sampling.readings} readings were taken."
            if sampling.gate and self._rows.count > sampling.readings:
                sentence += " The others do not count: the sample was off, or drew too little."
        elif (sampling.duration or ended_early) and 2 * (tally.count + excluded) < self._rows.count:
            sentence = (
                f"Only {tally.count} of the {self._rows.count} readings in that time had a value."
            )
        elif covered < sampling.duration * (1 - 1e-6):
            sentence = (
                f"The readings cover {covered:.1f} s of the {sampling.duration:g} s that the plan "
                "asks for."
            )
        elif sampling.duration and (gap := self._rows.unusual_gap) > covered / 4:
            sentence = f"There are no readings for {gap:.0f} s of the {covered:.0f} s."
        else:
            return []
        return [
            EvidenceKind.METHOD.contradicted(
                "too-few-readings", sentence + self._solution_for_blanks(tally)
            )
        ]

    def _solution_for_blanks(self, tally: Tally) -> str:
        names, seen = tally.measurand.expression.channels, self._rows.indications
        if any(each.kind is EvidenceKind.INSTRUMENT for each in self.faults(tally)):
            return ""  # the overload's sentence has it
        return self._solution([name for name in names if seen[name].statuses.get("no-value")])

    def _solution(self, names: Iterable[str]) -> str:
        """A further sentence, if an analyser's auto range may be to blame."""
        for channel in (self._bench.channels[name] for name in names):
            key = "voltage_range" if "voltage" in channel.quantity else "current_range"
            connection = self._equipment[channel.instrument].connection
            if connection and connection.set_up.get(key) == "auto":
                return (
                    f" Auto range cannot follow a load that switches: give {channel.instrument} a "
                    f"`{key}` in the bench file that covers the highest value."
                )
        return ""

    def _interruptions(self, tally: Tally) -> list[str]:
        names = tally.measurand.expression.channels
        whose = dict.fromkeys([None, *(self._instrument[name] for name in names)])
        causes = [cause for key in whose for cause in self._breaks.get(key, ())]
        for name in names:
            if count := self._rows.indications[name].statuses.get("no-value"):
                times = counted(count, "time")
                causes.append(f"{name} had no value to give {times}, as when the range changes")
        return causes
