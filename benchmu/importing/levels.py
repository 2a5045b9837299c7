"""The steady levels in a log, which may begin before the test did and end after it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from benchmu.config.plan import Criterion, Settling
from benchmu.evaluation.statistics import SettlingState, Trend
from benchmu.quantities import KELVIN

_ANOTHER_LEVEL = 3.0  # times what the criterion lets pass
_NOT_YET_ON = 0.1  # of the later level
_UNEVEN_FALL = 0.15  # of the earlier level


class SettlingCheck(NamedTuple):
    t: float
    line: int
    state: SettlingState


@dataclass(frozen=True)
class LevelHistory:
    """A sample that was steady and cold at `switched_on` was still warming at `warming_until`.

    `left_after` is the last look at the level that is judged, if the readings leave it again.
    """

    switched_on: float | None = None
    warming_until: float = -math.inf
    left_after: SettlingCheck | None = None
    highest_before: tuple[float, ...] = ()  # of each criterion, before the stretch


def fall_before(highest: Sequence[float], trends: Sequence[Trend], settling: Settling) -> str:
    """A new test point lowers every rise alike. A sensor that comes loose lowers only its own."""
    falls = [
        (criterion, top, 1 - trend.latest / top)
        for criterion, top, trend in zip(settling.criteria, highest, trends, strict=True)
        if trend.latest is not None and top > 0
    ]
    common = max(min(share for *_, share in falls), 0.0) if len(falls) > 1 else 0.0
    for criterion, top, share in falls:
        largest = criterion.largest_fall
        if largest and share * top > largest.at(top) and share > common + _UNEVEN_FALL:
            return (
                f"{criterion.name} is {100 * share:.0f} % lower than it was before the stretch. "
                "Its sensor may have come loose. If the earlier rows are of another test, import "
                "a log that contains only this test."
            )
    return ""


def level_history(looks: Iterable[SettlingCheck], settling: Settling) -> LevelHistory:
    history = LevelHistory()
    steady: SettlingCheck | None = None
    last: SettlingCheck | None = None
    for look in looks:
        if look.state.settled:
            moves = list(_moves(steady, look, settling)) if steady and steady is not last else []
            if not all(_is_warming(*move) for move in moves):
                return replace(history, left_after=steady)
            if moves and steady and last:
                history = LevelHistory(steady.t, last.t)
            steady = look
        last = look
    moved = steady and last and any(_moves(steady, last, settling))
    return replace(history, left_after=steady if moved else None)


def _moves(
    early: SettlingCheck, late: SettlingCheck, settling: Settling
) -> Iterator[tuple[Criterion, float, float]]:
    for criterion, old, new in zip(
        settling.criteria, early.state.trends, late.state.trends, strict=True
    ):
        if old.latest is None or new.latest is None:
            continue
        passing = _passing(criterion, old, settling.window)
        if abs(new.latest - old.latest) > _ANOTHER_LEVEL * passing:
            yield criterion, old.latest, new.latest


def _passing(criterion: Criterion, trend: Trend, window: float) -> float:
    """The change over one window that counts as steady."""
    level = trend.latest or 0.0
    widths = ((criterion.band, 1.0), (criterion.rise, 1.0), (criterion.slope, window))
    return max([trend.width, *(width.at(level) * times for width, times in widths if width)])


def _is_warming(criterion: Criterion, old: float, new: float) -> bool:
    if criterion.expression.model.unit.difference.converts_to(KELVIN):
        return new > old
    return abs(old) < _NOT_YET_ON * abs(new)
