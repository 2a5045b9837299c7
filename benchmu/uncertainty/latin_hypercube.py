"""Draws that are the same every time: a fixed Latin hypercube.

A verdict must replay. NumPy may change its distributions between versions but not its raw bits,
so only those are used, to shuffle evenly spaced quantiles.
"""

from functools import lru_cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from benchmu.uncertainty.block_means import Floats

_KNOTS = np.linspace(-4.6, 4.6, 369)  # normal scores, between which quantiles are interpolated


class LatinHypercube:
    """The methods of NumPy's generator that sampling needs. Each call is a new dimension."""

    def __init__(self) -> None:
        self._used = 0

    def random(self, size: int, /) -> Floats:
        return (self._ranks(size) + 0.5) / size

    def standard_normal(self, size: int, /) -> Floats:
        return _scores(size).take(self._ranks(size))

    def standard_t(self, dof: float, size: int, /) -> Floats:
        from scipy.special import ndtr, stdtrit

        knots = np.arcsinh(stdtrit(dof, ndtr(_KNOTS)))
        quantiles: Floats = np.sinh(np.interp(_scores(size), _KNOTS, knots))
        return quantiles.take(self._ranks(size))

    def chisquare(self, dof: float, size: int, /) -> Floats:
        from scipy.special import chdtri, ndtr

        knots = np.log(chdtri(dof, ndtr(_KNOTS)))
        quantiles: Floats = np.exp(np.interp(_scores(size), _KNOTS, knots))
        return quantiles.take(self._ranks(size))

    def _ranks(self, size: int) -> NDArray[np.int32]:
        self._used += 1
        return _shuffle(self._used, size)


@lru_cache(maxsize=128)
def _shuffle(dimension: int, size: int) -> NDArray[np.int32]:
    return np.argsort(np.random.PCG64(dimension).random_raw(size)).astype(np.int32)


@lru_cache(maxsize=4)
def _scores(size: int) -> Floats:
    quantile = NormalDist().inv_cdf
    return np.array([quantile((rank + 0.5) / size) for rank in range(size)])
