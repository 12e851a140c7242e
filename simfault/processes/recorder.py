"""The up and down history of a system, and the measures that follow from it."""

import numpy as np
import simpy
from numpy.typing import ArrayLike

from simfault.core.grid import Grid


class UpDownRecorder:
    """Records when something that starts up goes down and comes up. Saying the same twice changes nothing."""

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self.up = True
        self.changes: list[float] = []
        """The times of going down and of coming up, in turn."""

    def went_down(self) -> None:
        if self.up:
            self.up = False
            self.changes.append(self._env.now)

    def came_up(self) -> None:
        if not self.up:
            self.up = True
            self.changes.append(self._env.now)

    def measure(self, times: ArrayLike | Grid) -> dict[str, np.ndarray]:
        """`availability`, `average_availability`, `reliability` and `outages` at each of the times."""
        grid = times if isinstance(times, Grid) else Grid(times)
        since = np.array([0.0, *self.changes])
        changes = grid.count(since[1:])
        down = changes & 1
        # Downtime is summed, not uptime, so that the digits of 0.99999 survive.
        finished = np.zeros(len(since))
        finished[2::2] = since[2::2] - since[1:-1:2]
        downtime = finished.cumsum()[changes] + down * (grid.times - since[changes])
        return {
            "availability": 1 - down,
            "average_availability": 1 - downtime * grid.per_time,
            "reliability": changes == 0,
            "outages": (changes + 1) >> 1,
        }
