"""The distribution of a sum of independent errors, by numerical convolution (GUM G.1.5)."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from benchmu.uncertainty.block_means import Floats
from benchmu.uncertainty.component import Distribution
from benchmu.uncertainty.estimate import Term
from benchmu.uncertainty.tabulated import Tabulated, Tail
from benchmu.uncertainty.type_b import divisor

_CELLS = 512  # to each side of the value
_EDGES = np.arange(2 * _CELLS) + 0.5  # of the cells above the value, in steps
_KNOTS = np.linspace(0, 16, 641)  # of asinh(t), in which the logarithm of a tail is smooth
_FAR = np.geomspace(1.05, 1e5, 200)

_Bounded = tuple[str, float, float]  # the distribution, beta and the standard uncertainty


def convolve(bounded: Iterable[Term], rest: float, dof: float) -> Tabulated:
    """The terms, none of them normal, plus a Student's t with the scale `rest`."""
    sizes = [(term.component, abs(term.contribution)) for term in bounded]
    u = math.hypot(rest, *[size for _, size in sizes])
    # Rounded proportions seldom change from one reading to the next, so the table is reused.
    parts = sorted([(c.distribution, c.beta, round(size / u, 4)) for c, size in sizes if size])
    tail = _tail(tuple(parts), round(rest / u, 3), float(f"{dof:.2g}") if dof < 1000 else math.inf)
    return Tabulated(tail, tail, u)


@lru_cache(maxsize=64)
def _tail(parts: tuple[_Bounded, ...], rest: float, dof: float) -> Tail:
    half_widths = [size * divisor(Distribution(shape), beta=beta) for shape, beta, size in parts]
    end = 2 * sum(half_widths) + 6 * rest
    # The widest term ends on the edge of a cell, so that nothing spills over its bound.
    step = max(half_widths) / (math.floor(max(half_widths) / end * _CELLS) + 0.5)
    edges = _EDGES * step
    above = _student_tail(edges / rest, dof) if rest else np.zeros(len(edges))
    # The mass of a bounded term lies in the middle half, so nothing wraps into the part kept.
    spectrum = np.fft.rfft(np.concatenate([1 - above[::-1], above]))
    for (shape, beta, _), half_width in zip(parts, half_widths, strict=True):
        spectrum *= _spectrum(Distribution(shape), beta, half_width, step)
    distances, tail = edges[:_CELLS], np.fft.irfft(spectrum)[2 * _CELLS : 3 * _CELLS]
    if rest:
        # So far out, only the variance of the bounded terms matters.
        far, spread = distances[-1] * _FAR, math.hypot(*(size for *_, size in parts))
        nearer, farther = _student_tail(np.array([far - spread, far + spread]) / rest, dof)
        distances = np.concatenate([distances, far])
        tail = np.concatenate([tail, (nearer + farther) / 2])
    tail = np.minimum.accumulate(np.where(tail < 1e-13, 0.0, tail))
    return Tail.of(
        np.concatenate([-distances[::-1], distances]), np.concatenate([1 - tail[::-1], tail])
    )


# A new reading often changes only the rest, and leaves the bounded terms as they were.
@lru_cache(maxsize=64)
def _spectrum(
    shape: Distribution, beta: float, half_width: float, step: float
) -> NDArray[np.complex128]:
    """The Fourier transform of a term's probabilities in each cell."""
    cells = math.ceil(half_width / step) + 1
    half = _up_to(shape, beta, _EDGES[:cells] * step / half_width)
    upper, lower = 0.5 + half, 0.5 - half
    masses = np.zeros(4 * _CELLS)
    masses[0] = upper[0] - lower[0]
    masses[1:cells] = upper[1:] - upper[:-1]
    masses[:-cells:-1] = lower[:-1] - lower[1:]
    return np.fft.rfft(masses)


def _up_to(shape: Distribution, beta: float, positions: Floats) -> Floats:
    """The probability between the middle and each position, which is in half-widths."""
    size = np.minimum(positions, 1.0)
    top = {Distribution.RECTANGULAR: 1.0, Distribution.TRIANGULAR: 0.0}.get(shape, beta)
    if shape == Distribution.U_SHAPED:
        return np.arcsin(size) / np.pi
    if top == 1:
        return size / 2
    return np.where(size <= top, size / (1 + top), (1 - (1 - size) ** 2 / (1 - top * top)) / 2)


def _student_tail(scores: Floats, dof: float) -> Floats:
    """The probability above each score. No score is negative."""
    tail: Floats = np.exp(np.interp(np.arcsinh(scores), _KNOTS, _log_tail(dof)))
    return tail


@lru_cache(maxsize=256)
def _log_tail(dof: float) -> Floats:
    scores = np.sinh(_KNOTS)
    if dof == math.inf:
        tail = np.array([math.erfc(score / math.sqrt(2)) / 2 for score in scores])
    else:
        from scipy.special import stdtr

        tail = stdtr(dof, -scores)
    logarithms: Floats = np.log(np.maximum(tail, 1e-100))
    return logarithms
