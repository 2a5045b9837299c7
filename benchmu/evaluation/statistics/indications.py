"""How a channel was read: on which ranges, in what context, and what was not a value."""

from collections import Counter
from collections.abc import Iterator

from benchmu.session import Detail
from benchmu_drivers.readings import LAST_DIGIT, Reading, Status


class _Context:
    """The mean of each figure, kept as a distance from its first so that a constant stays exact."""

    def __init__(self) -> None:
        self._figures: dict[str, tuple[float, float, int]] = {}

    def add(self, name: str, figure: float) -> None:
        first, total, count = self._figures.get(name, (figure, 0.0, 0))
        self._figures[name] = first, total + (figure - first), count + 1

    def means(self) -> dict[str, float]:
        return {name: first + total / n for name, (first, total, n) in self._figures.items()}


class Indications:
    def __init__(self) -> None:
        self.statuses: Counter[str] = Counter()
        self._ranges: dict[tuple[float | None, float | None], _Context] = {}
        self.bounds: set[float] = set()  # that stood in for readings
        self.last_digit: float | None = None  # the finest, as trailing zeros may be left off
        self._last: Detail | None = None

    def note(self, detail: Detail) -> None:
        """The detail of a reading that gave a value, or a bound."""
        if detail is self._last or detail == self._last:
            return
        self._last = detail
        key = (detail.range, detail.resolution)
        if key not in self._ranges:
            self._ranges[key] = _Context()
        for name, figure in (detail.context or {}).items():
            if name == LAST_DIGIT:
                self.last_digit = min(figure, self.last_digit or figure)
            else:
                self._ranges[key].add(name, figure)

    def readings_at(self, value: float) -> Iterator[Reading]:
        """`value` as a reading on each range that was used."""
        for (span, resolution), context in self._ranges.items():
            yield Reading(value, Status.OK, span, resolution, context.means())

    @property
    def floor(self) -> float:
        return max(self.bounds, default=0.0)

    @property
    def resolution(self) -> float:
        return max((resolution or 0.0 for _, resolution in self._ranges), default=0.0)
