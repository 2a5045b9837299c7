"""R.m.s. and peak of a recorded alternating current by the three-crest method (JAB RL504)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from benchmu.uncertainty.block_means import Floats
from benchmu.uncertainty.errors import UncertaintyError
from benchmu.uncertainty.line import timed_rows
from benchmu.uncertainty.row_moments import column_products
from benchmu.uncertainty.summary import Summary

_WINDOW = 0.05  # of a period to each side: 21 samples at 10 kHz and 50 Hz
_FEWEST_PER_PERIOD = 40
_ADVISED_RATE = 10_000
_FLOWING = 0.1  # of the peak
_USUAL_METHOD_ERROR, _LARGEST_METHOD_ERROR = 0.003, 0.01
_FEWEST_KEPT = 3
_SHARP = 1.6  # times the curvature of the other crests
_OFF_FREQUENCY, _DISTORTED = 0.05, 0.02
_ZERO_ERROR, _SPIKE = 0.01, 0.04  # of the peak
_FEWEST_FOR_A_SPIKE, _FEWEST_FOR_A_ZERO = 9, 5


class _Crest(NamedTuple):
    time: float
    value: float
    variance: float
    dof: int
    sign: int
    drop: float  # of its parabola, from the middle to an end of the window
    drop_uncertainty: float


@dataclass(frozen=True, slots=True)
class Crests:
    """`rms` has a value at each of `times`, the crests between the first and the last.

    `overall_rms` is their root mean square from `first_used` on, and `peak` is the magnitude of
    the highest crest. The uncertainties are those of the noise. The method's own error belongs in
    the budget.
    """

    times: tuple[float, ...]
    rms: tuple[Summary, ...]
    overall_rms: Summary
    peak: Summary
    doubts: tuple[str, ...] = ()  # signs that the values are not those of one correct shot
    first_used: int = 0  # before it, the d.c. component decays too fast for the method


def three_crest(times: ArrayLike, samples: ArrayLike, frequency: float) -> Crests:
    """`times` are in seconds, evenly spaced, and `frequency` is the nominal one in hertz."""
    time, current = timed_rows(times, samples).T
    rate = _sampling_rate(time, current, frequency)
    crests = _find_crests(time, current, rate / frequency)
    threes = [
        three
        for three in zip(crests, crests[1:], crests[2:], strict=False)
        if three[0].sign == three[2].sign != three[1].sign
        and abs((three[2].time - three[0].time) * frequency - 1) < 0.15
    ]
    if not threes:
        raise UncertaintyError(
            f"The waveform does not have three crests in a row at {frequency:g} Hz. "
            "Check the frequency, the channel and the unit of time."
        )
    doubts = tuple(_doubts(time, current, threes, rate / frequency))
    values, variances = np.array([_rms(*three) for three in threes]).T
    first = 0
    while (
        len(values) - first > _FEWEST_KEPT and _method_error(values[first:]) > _USUAL_METHOD_ERROR
    ):
        first += 1
    used = values[first:]
    if _method_error(used) > _LARGEST_METHOD_ERROR:
        doubts += ("The d.c. component decays too fast for so few crests. Record a longer shot.",)
    warnings = _warnings(used, rate)
    if first:
        warnings += ("The d.c. component decays fast, so the first crests are left out.",)
    found = 1 / float(np.median([after.time - before.time for before, _, after in threes]))
    if abs(found / frequency - 1) > _OFF_FREQUENCY:
        sentence = f"The frequency of the waveform is {found:.1f} Hz, not {frequency:g} Hz."
        warnings, doubts = (*warnings, sentence), (*doubts, sentence)
    n, dof = len(current), min(crest.dof for crest in crests)

    def summary(value: float, variance: float, origin: str) -> Summary:
        return Summary(float(value), math.sqrt(variance), dof, n, origin, warnings)

    highest = max(crests, key=lambda crest: abs(crest.value))
    # Neighbouring values share crests, which leaves 3 in 8 of them independent.
    independent = max(3 * len(used) / 8, 1)
    return Crests(
        tuple(middle.time for _, middle, _ in threes),
        tuple(summary(*pair, "three-crest method") for pair in zip(values, variances, strict=True)),
        summary(
            math.sqrt(np.mean(used**2)),
            variances[first:].mean() / independent,
            f"three-crest method at {len(used)} crests",
        ),
        summary(abs(highest.value), highest.variance, "parabola through the highest crest"),
        doubts,
        first,
    )


def _doubts(
    time: Floats, current: Floats, threes: Sequence[tuple[_Crest, _Crest, _Crest]], period: float
) -> Iterator[str]:
    """`period` is in samples."""
    peak, peak_time = np.abs(current).max(), time[np.abs(current).argmax()]
    if zero := _zero_error(current, period, peak):
        yield (
            f"Before the current starts, the waveform reads {100 * zero / peak:.1f} % of the peak. "
            "Correct the zero of the recorder."
        )
    end = current[-round(period / 2) :]
    if abs(zero := end.mean()) > max(2 * _ZERO_ERROR * peak, 10 * end.std()):
        yield (
            f"After the current stops, the waveform reads {100 * zero / peak:.1f} % of the peak. "
            "Check the zero of the recorder, and that the measuring chain passes d.c."
        )
    reach = 0.75 * (threes[0][2].time - threes[0][0].time)
    in_the_shot = threes[0][0].time - reach <= peak_time <= threes[-1][2].time + reach
    if not in_the_shot or any(b[0].time > a[2].time for a, b in pairwise(threes)):
        yield "The current stops and starts again, or it jumps. Give one steady shot in each file."
    crests = {crest for three in threes for crest in three}
    highest = max(crests, key=lambda crest: abs(crest.value))
    usual_drop = float(np.median([crest.drop for crest in crests]))
    too_sharp = highest.drop > _SHARP * usual_drop + 4 * highest.drop_uncertainty
    if too_sharp or any(_has_spike(time, current, crest, period) for crest in crests):
        yield "A crest has a spike or a step. Remove the interference, and check the source."
    ratios = []
    for before, middle, after in threes:
        cycle = slice(*np.searchsorted(time, [before.time, after.time]))
        envelope = np.interp(time[cycle], [before.time, after.time], [before.value, after.value])
        ratios.append((current[cycle] - envelope).std() / _rms(before, middle, after)[0])
    if abs((ratio := float(np.median(ratios))) - 1) > _DISTORTED:
        yield (
            f"The current is not a sine wave: its true r.m.s. value is {100 * ratio:.0f} % of "
            "what the crests give, so the three-crest method does not apply."
        )


def _zero_error(current: Floats, period: float, peak: float) -> float:
    """The level of a flat start, or 0. The recorder may have started only just before the shot."""
    for share in (2, 8, 32):
        start = current[: max(round(period / share), _FEWEST_FOR_A_ZERO)]
        level = float(start.mean())
        is_no_crest = share == 2 or abs(level) < peak / 5
        if is_no_crest and abs(level) > max(_ZERO_ERROR * peak, 5 * start.std()):
            return level
    return 0.0


def _has_spike(time: Floats, current: Floats, crest: _Crest, period: float) -> bool:
    """A few samples far from the crest's parabola would pull that parabola towards them."""
    middle, half = int(np.searchsorted(time, crest.time)), max(round(_WINDOW * period), 2)
    window = current[max(middle - half, 0) : middle + half + 1]
    if len(window) < _FEWEST_FOR_A_SPIKE:
        return False
    places = np.arange(len(window))
    off = np.abs(window - np.polyval(np.polyfit(places, window, 2), places))
    # Neighbouring samples show the noise, and their median does not feel the spike.
    noise = float(np.median(np.abs(np.diff(window, 2))))
    return bool(off.max() > max(_SPIKE * np.abs(current).max(), 8 * noise))


def _sampling_rate(time: Floats, current: Floats, frequency: float) -> float:
    if not 0 < frequency < math.inf:
        raise UncertaintyError("The frequency of the waveform must be above zero.")
    if len(time) < _FEWEST_PER_PERIOD or not (np.isfinite(time) & np.isfinite(current)).all():
        raise UncertaintyError("The waveform is too short, or has samples that are not numbers.")
    step = float(time[-1] - time[0]) / (len(time) - 1)
    if step <= 0 or np.abs(np.diff(time) - step).max() > step / 2:
        raise UncertaintyError("The samples of the waveform must be evenly spaced in time.")
    if not _FEWEST_PER_PERIOD <= round(1 / (step * frequency)) <= len(time):
        raise UncertaintyError(
            f"The waveform needs a whole period of at least {_FEWEST_PER_PERIOD} samples, and has "
            f"{len(time)} samples at {1 / (step * frequency):.3g} a period. Check the frequency "
            "and the unit of time."
        )
    return 1 / step


def _find_crests(time: Floats, current: Floats, period: float) -> list[_Crest]:
    """`period` is in samples."""
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    half = max(round(_WINDOW * period), 2)
    smooth = uniform_filter1d(current, 2 * half + 1, mode="nearest")
    flowing = np.flatnonzero(np.abs(smooth) >= _FLOWING * np.abs(smooth).max())
    first, last = max(flowing[0], half), min(flowing[-1], len(current) - half - 1)
    crests = []
    for sign in (1, -1):
        tops = sign * smooth == maximum_filter1d(sign * smooth, int(0.8 * period), mode="nearest")
        previous = -period
        for index in np.flatnonzero(tops).tolist():
            if first <= index <= last and index - previous > period / 2:
                previous = index
                window = slice(index - half, index + half + 1)
                if crest := _fit_crest(time[window], current[window], sign):
                    crests.append(crest)
    _refuse_clipping(current, half)
    highest = max((abs(crest.value) for crest in crests), default=0.0)
    if crests and np.abs(smooth).max() > 1.02 * highest:
        raise UncertaintyError(
            "The highest part of the waveform is not a whole crest, so its peak is unknown. "
            "Record from before the current starts."
        )
    return sorted(crests)


def _refuse_clipping(current: Floats, half: int) -> None:
    size = np.abs(current)
    at_top = np.concatenate([[0], np.cumsum(size == size.max())])
    if size.max() and (at_top[half + 1 :] - at_top[: -half - 1]).max() > half:
        raise UncertaintyError(
            "The highest crest is flat: the recorder clipped it, or has too few bits. "
            "Record it again on a suitable range."
        )


def _fit_crest(time: Floats, current: Floats, sign: int) -> _Crest | None:
    middle, reach = float(time[-1] + time[0]) / 2, float(time[-1] - time[0]) / 2
    design = np.vander((time - middle) / reach, 3)
    # Least squares without BLAS, so that a session replays to the last bit.
    normal = column_products(design)
    cofactors = np.cross(normal[[1, 2, 0]], normal[[2, 0, 1]])
    solver = np.einsum("jk,ik->ji", cofactors / (normal[0] * cofactors[0]).sum(), design)
    a, b, c = (solver * current).sum(axis=1)
    if sign * a >= 0 or abs(b) > abs(a):
        return None
    vertex = -b / (2 * a)
    residuals = current - (a * design[:, 0] + b * design[:, 1] + c)
    weights = vertex * vertex * solver[0] + vertex * solver[1] + solver[2]
    dof = len(time) - 3
    variance = float((residuals * residuals).sum() / dof * (weights * weights).sum())
    drop = abs(float(a)), math.sqrt((residuals * residuals).sum() / dof * (solver[0] ** 2).sum())
    time_of_top, top = float(middle + vertex * reach), float(c + b * vertex / 2)
    return _Crest(time_of_top, top, variance, dof, sign, *drop)


def _rms(before: _Crest, middle: _Crest, after: _Crest) -> tuple[float, float]:
    """The value and its variance."""
    late = (middle.time - before.time) / (after.time - before.time)
    envelope = before.value + late * (after.value - before.value)
    variance = middle.variance + (1 - late) ** 2 * before.variance + late**2 * after.variance
    return abs(middle.value - envelope) / math.sqrt(8), variance / 8


def _method_error(rms: Floats) -> float:
    """The envelope is curved, not straight, which shows as values alternately high and low."""
    return float(abs(np.diff(rms[:3], 2)[0]) / (4 * rms[1])) if len(rms) > 2 else 0.0


def _warnings(rms: Floats, rate: float) -> tuple[str, ...]:
    warnings = []
    if round(rate) < _ADVISED_RATE:
        warnings.append(f"The waveform was sampled at {rate:.0f} Hz; the method asks for 10 kHz.")
    if (error := _method_error(rms)) > _USUAL_METHOD_ERROR:
        warnings.append(
            f"The d.c. component decays so fast that the method is in error by about "
            f"{100 * error:.1f} % at the first crests. Check that the budget allows for it."
        )
    return tuple(warnings)
