"""Whether a steady load has suddenly changed to a lower level, as at a lighter setting."""

from dataclasses import dataclass

# Neighbouring readings that differ by less than this share are of one level.
_ALIKE = 0.01
# A load that varies all the time seldom shows two such levels in a row by chance.
_FEWEST_BEFORE, _FEWEST_AFTER = 3, 2


@dataclass
class _Level:
    first: float
    last: float
    count: int = 1
    known_since: float = 0.0


class LoadLevel:
    """The last few levels of one channel while its load was on."""

    def __init__(self) -> None:
        self._levels: list[_Level] = []
        self._was_off = False

    def see(self, t: float, value: float, *, on: bool) -> None:
        levels, after_a_pause = self._levels, self._was_off
        self._was_off = not on
        # A reading in which the load switches is partly of the pause.
        if not on and levels and levels[-1].count == 1:
            levels.pop()
        if not on or after_a_pause:
            return
        if levels and abs(value - levels[-1].last) <= _ALIKE * value:
            level = levels[-1]
            level.last, level.count = value, level.count + 1
            if level.count == _FEWEST_AFTER:
                level.known_since = t
        else:
            levels[:] = [*levels[-2:], _Level(value, value)]

    def fall_since(self, t: float, largest: float) -> tuple[float, float] | None:
        """The level before and after a lasting fall of more than the share `largest`."""
        levels = list(self._levels)
        if len(levels) > 2 and levels[-2].count == 1:
            del levels[-2]  # the change came within that reading
        if len(levels) < 2:
            return None
        before, after = levels[-2:]
        steady = before.count >= _FEWEST_BEFORE and after.count >= _FEWEST_AFTER
        fell = max(after.first, after.last) < (1 - largest) * before.last
        return (before.last, after.last) if steady and fell and after.known_since >= t else None
