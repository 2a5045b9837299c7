"""A stream of rows of numbers, kept as moments and block means."""

from array import array
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from benchmu.uncertainty.block_means import CHUNK, Blocks, Floats
from benchmu.uncertainty.errors import UncertaintyError

LARGEST_READING = 1e100


def unusable_reading() -> UncertaintyError:
    return UncertaintyError(f"A reading must be a finite number below {LARGEST_READING:g}.")


def column_products(table: Floats) -> Floats:
    """`table.T @ table` without BLAS, whose last bits depend on its threads and the processor."""
    products: Floats = np.einsum("ij,ik->jk", table, table)
    return products


class RowBuffer:
    """Hands rows to `fold` in whole chunks, so that results never depend on how rows arrived."""

    def __init__(self, width: int, fold: Callable[[Floats], None]) -> None:
        self._width = width
        self._fold = fold
        self._values = array("d")
        self._folded = 0

    def __len__(self) -> int:
        return self._folded + len(self._values) // self._width

    def add(self, row: Sequence[float]) -> None:
        if len(row) != self._width:
            raise self._uneven()
        if not sum(map(abs, row)) < LARGEST_READING:
            raise unusable_reading()
        self._values.extend(row)
        if len(self._values) == CHUNK * self._width:
            self._flush()

    def extend(self, rows: ArrayLike) -> None:
        table = np.asarray(rows, dtype=np.float64)
        if table.size and table.shape[1:] != (self._width,):
            raise self._uneven()
        if not (np.abs(table) < LARGEST_READING).all():
            raise unusable_reading()
        while len(table):
            room = CHUNK - len(self._values) // self._width
            self._values.frombytes(table[:room].tobytes())
            table = table[room:]
            if len(self._values) == CHUNK * self._width:
                self._flush()

    def tail(self) -> Floats:
        """The rows not yet folded."""
        return np.array(self._values).reshape(-1, self._width)

    def _flush(self) -> None:
        self._fold(self.tail())
        self._folded += CHUNK
        del self._values[:]

    def _uneven(self) -> UncertaintyError:
        return UncertaintyError(f"Each set of readings must have {self._width} values.")


class Moments(NamedTuple):
    """Of the rows less `first`, which keeps the digits that differ."""

    size: int
    first: Floats
    mean: Floats
    products: Floats

    def merged(self, rows: Floats) -> "Moments":
        if not len(rows):
            return self
        first = self.first if self.size else rows[0].copy()
        shifted = rows - first
        size = self.size + len(rows)
        mean = shifted.sum(axis=0) / len(rows)
        deviations, step = shifted - mean, mean - self.mean
        between = np.outer(step, step) * (self.size * len(rows) / size)
        products = self.products + column_products(deviations) + between
        return Moments(size, first, self.mean + step * (len(rows) / size), products)


class RowMoments(RowBuffer):
    """Bounded in memory however many rows it takes."""

    def __init__(self, width: int) -> None:
        super().__init__(width, self._absorb)
        self._moments = Moments(0, np.zeros(width), np.zeros(width), np.zeros((width, width)))
        self._blocks = Blocks(width)

    def snapshot(self) -> tuple[Moments, Floats]:
        """The moments of all rows, and their block means less the first row."""
        tail = self.tail()
        moments = self._moments.merged(tail)
        return moments, self._blocks.means(tail - moments.first)

    def _absorb(self, chunk: Floats) -> None:
        self._moments = self._moments.merged(chunk)
        self._blocks.fold(chunk - self._moments.first)
