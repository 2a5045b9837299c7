"""Lines, points and axes, scaled to the unit square that `parts.typ` draws them in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from benchmu.evaluation.statistics import Curve, thinned
from benchmu.quantities import Unit
from benchmu.report.content.blocks import Block

Point = tuple[float, float]
LineStyle = Literal["reading", "other", "limit", "acceptance", "bar"]
Shape = Literal["dot", "value", "void", "cross"]
Shade = Literal["measuring", "excursion"]

_MOST_POINTS = {"reading": 800, "other": 200}
_FEW_ENOUGH_FOR_DOTS = 70
_MARGIN = 0.06


@dataclass
class Drawing:
    """Lines are clipped to the frame, which fits only what was added with `fit`."""

    caption: str
    unit: Unit
    _lines: list[tuple[LineStyle, Sequence[Point]]] = field(default_factory=list)
    _points: list[tuple[Shape, Point]] = field(default_factory=list)
    _shades: list[tuple[Shade, float, float]] = field(default_factory=list)
    _fitted: list[Point] = field(default_factory=list)

    def line(self, style: LineStyle, *points: Point, fit: bool = True) -> None:
        self._lines.append((style, points))
        if fit:
            self._fitted += points

    def point(self, shape: Shape, point: Point) -> None:
        self._points.append((shape, point))
        self._fitted.append(point)

    def shade(self, shade: Shade, start: float, end: float) -> None:
        self._shades.append((shade, start, end))

    def curve(self, style: Literal["reading", "other"], curve: Curve) -> None:
        """No line is drawn across a long silence, where nothing is known."""
        times, values = thinned(curve, _MOST_POINTS[style])
        if not len(times):
            return
        steps = np.diff(times)
        usual = np.percentile(steps, 90, method="lower") if len(steps) else 0.0
        cuts = np.flatnonzero(steps > max(5 * usual, (times[-1] - times[0]) / 20)) + 1
        for part in np.split(np.column_stack([times, values]), cuts):
            points = [(x, y) for x, y in part.tolist()]
            self.line(style, *points)
            if style == "reading" and (len(times) <= _FEW_ENOUGH_FOR_DOTS or len(points) == 1):
                self._points += [("dot", point) for point in points]

    def against_time(self) -> Block | None:
        if not self._fitted:
            return None
        low, high = _extent([x for x, _ in self._fitted], 0.02)
        span = high - low
        name, size = ("h", 3600) if span > 18_000 else ("min", 60) if span > 600 else ("s", 1)
        ticks = [(x * size, label) for x, label in _ticks(low / size, high / size)]
        return self._block((low, high), ticks, f"Time from the start ({name})")

    def against_results(self, numbers: Sequence[int]) -> Block | None:
        """The results are at 0, 1, 2 and so on."""
        every = math.ceil(len(numbers) / 12)
        ticks = [(float(i), str(number)) for i, number in enumerate(numbers)][::every]
        return self._block((-0.6, len(numbers) - 0.4), ticks, "Result") if self._fitted else None

    def _block(self, across: Point, ticks: list[tuple[float, str]], label: str) -> Block:
        up = _extent([y for _, y in self._fitted], _MARGIN)
        size = max(map(abs, up))
        unit = self.unit if 0.1 <= size < 10_000 else self.unit.prefixed_for(size)
        factor = float(self.unit.scale / unit.scale)

        def share(value: float, ends: Point) -> float:
            return round(min(max((value - ends[0]) / (ends[1] - ends[0]), -0.5), 1.5), 4)

        def placed(point: Point) -> Point:
            return share(point[0], across), share(point[1], up)

        shades = ((shade, share(a, across), share(b, across)) for shade, a, b in self._shades)
        return {
            "caption": self.caption,
            "x_label": label,
            "y_label": unit.symbol,
            "x_ticks": [(share(x, across), text) for x, text in ticks],
            "y_ticks": [
                (share(y / factor, up), text) for y, text in _ticks(up[0] * factor, up[1] * factor)
            ],
            "shades": list(dict.fromkeys(shades)),
            "lines": [(style, [*map(placed, points)]) for style, points in self._lines],
            "points": [(shape, placed(point)) for shape, point in self._points],
        }


def _extent(values: Sequence[float], margin: float) -> Point:
    low, high = min(values), max(values)
    spread = high - low > 1e-10 * abs(high)
    room = (high - low) * margin if spread else abs(high) / 1000 or 1.0
    return low - room, high + room


def _ticks(low: float, high: float) -> list[tuple[float, str]]:
    rough = (high - low) / 6
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    values = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    places = max(0, -math.floor(math.log10(step) + 1e-9))
    form = f".{places}f" if places < 10 and max(-low, high) < 1e9 else ".11g"
    return [(value, f"{value:{form}}".replace("-", "−")) for value in values]
