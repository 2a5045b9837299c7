"""Correlation between quantities that are read together (GUM 5.2.3 and H.2)."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from benchmu.uncertainty.block_means import batch_means
from benchmu.uncertainty.errors import UncertaintyError
from benchmu.uncertainty.estimate import Estimate
from benchmu.uncertainty.row_moments import RowMoments, column_products
from benchmu.uncertainty.series import Series

_FEWEST_BATCHES = 8
_EFFECTIVE_PER_BATCH = 3


class JointSeries:
    """Rows of one reading for each of `keys`, the keys of their Type A components.

    Like `Series`, it is bounded, and its result does not depend on how the rows arrived.
    """

    def __init__(self, keys: Sequence[str]) -> None:
        self.keys = tuple(keys)
        self._rows = RowMoments(len(self.keys))

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, row: Sequence[float]) -> None:
        self._rows.add(row)

    def extend(self, rows: ArrayLike) -> None:
        self._rows.extend(rows)

    def correlations(self, effective_count: float | None = None) -> dict[tuple[str, str], float]:
        """The correlation of each pair of means, for `Estimate.with_correlations`.

        Give the lowest effective count among the series. Where that is below the count, means
        follow the slow part of the readings, and so the correlation is taken between batches.
        """
        if len(self) < 2:
            return {}
        moments, blocks = self._rows.snapshot()
        products = moments.products
        if effective_count is not None and effective_count < len(self):
            wanted = max(int(effective_count / _EFFECTIVE_PER_BATCH), _FEWEST_BATCHES)
            batches = batch_means(blocks, max(len(blocks) // wanted, 1))
            batches -= batches.mean(axis=0)
            products = column_products(batches)
        spread = np.sqrt(products.diagonal())
        spread[spread == 0] = np.inf
        r = np.clip(products / spread / spread[:, None], -1, 1).tolist()
        pairs = combinations(enumerate(self.keys), 2)
        return {(min(a, b), max(a, b)): r[i][j] for (i, a), (j, b) in pairs if r[i][j]}


def joint_estimates(
    readings: Mapping[str, Sequence[float]], group: str, *, independent: bool = False
) -> dict[str, Estimate]:
    """The correlated means of named columns of readings, taken in sets. `group` names the sets."""
    if len({len(column) for column in readings.values()}) != 1:
        raise UncertaintyError(
            f"Readings taken together must be equally many: check {', '.join(readings)}."
        )
    keys = {name: f"{group}/{name}" for name in readings}
    found = {
        name: Series(column, independent=independent).statistics()
        for name, column in readings.items()
    }
    joint = JointSeries(list(keys.values()))
    joint.extend(np.transpose(list(readings.values())))
    correlations = joint.correlations(min(each.effective_count for each in found.values()))
    return {
        name: Estimate.of(
            each.mean, [each.component(keys[name], f"Readings of {name}", group)]
        ).with_correlations(correlations)
        for name, each in found.items()
    }
