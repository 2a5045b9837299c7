"""A long record thinned to a bounded number of block means."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

CHUNK = 1024
"""Accumulators fold their buffers at multiples of this count, and at no other moment."""


class Blocks:
    """Means of `span` rows each. The span doubles whenever there are over `CHUNK` blocks."""

    def __init__(self, *row_shape: int) -> None:
        self.span = 1
        self._means: Floats = np.empty((0, *row_shape))
        self._open_sum: Floats = np.zeros(row_shape)
        self._open_count = 0

    def fold(self, chunk: Floats) -> None:
        """Takes exactly `CHUNK` rows."""
        if self.span <= CHUNK:
            self._means = self.means(chunk)
        else:
            self._open_sum = self._open_sum + chunk.sum(axis=0)
            self._open_count += CHUNK
            if self._open_count == self.span:
                self._means = np.concatenate([self._means, [self._open_sum / self.span]])
                self._open_sum, self._open_count = np.zeros_like(self._open_sum), 0
        if len(self._means) >= CHUNK:
            self._means = (self._means[0::2] + self._means[1::2]) / 2
            self.span *= 2

    def means(self, tail: Floats) -> Floats:
        """Every complete block, with those that the rows not yet folded would make."""
        if self.span == 1:
            return tail
        return np.concatenate([self._means, batch_means(tail, self.span)])


def batch_means(rows: Floats, span: int) -> Floats:
    """The means of consecutive batches; an incomplete last one is left out."""
    count = len(rows) // span
    means: Floats = rows[: count * span].reshape(count, span, *rows.shape[1:]).sum(axis=1) / span
    return means
