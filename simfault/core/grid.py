"""The times at which metrics are read."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

# A value at time t includes events at t. Three steps of 0.1 overshoot 0.3 by a rounding error, and still count.
SLACK = 1 + 1e-12


class Grid:
    """Rising `times`. An event belongs to a time if it is no later than that time's entry in `edges`."""

    def __init__(self, times: ArrayLike) -> None:
        self.times = np.asarray(times, dtype=float)
        self.edges = self.times * SLACK
        # Multiplying a total by this averages it over [0, t], and gives 0 at t = 0.
        self.per_time = np.divide(1, self.times, out=np.zeros_like(self.times), where=self.times > 0)

    def count(self, moments: Sequence[float] | np.ndarray) -> np.ndarray:
        """How many of the rising `moments` have come by each time."""
        return np.asarray(moments, dtype=float).searchsorted(self.edges, side="right")
