"""The faults in a program under test."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import simpy
from numpy.typing import ArrayLike
from simpy.events import NORMAL, EventPriority

from simfault.core.grid import Grid
from simfault.core.streams import Stream
from simfault.core.variates import exponential

_LAST = EventPriority(NORMAL + 1)
# Rates are summed as whole multiples of the smallest float, so that a large one leaves no rounding error behind.
_UNITS = 2**1074


@dataclass(eq=False, slots=True)
class Fault:
    """A fault, numbered from 1 in its pool. `group` is whatever it was injected with."""

    number: int
    rate: float
    group: Any = None
    state: Literal["latent", "open", "removed"] = "latent"


class _Detection(simpy.Event):
    """A timeout that comes after all other events of its moment, and after whatever they set off at once."""

    def __init__(self, env: simpy.Environment, delay: float, fault: Fault) -> None:
        super().__init__(env)
        self._ok, self._value = True, fault
        env.schedule(self, _LAST, delay)


class FaultPool:
    """Faults that are each detected after an exponential time, at their own rate.

    A detected fault is open, and is not detected again, until it is removed or put back.
    """

    def __init__(self, env: simpy.Environment, stream: Stream) -> None:
        self._env, self._stream = env, stream
        self._detected = simpy.Store(env)
        self.latent = self.open = self.removed = self.detections = self._intensity = 0
        self._moments: list[float] = [-math.inf]
        self._counts = [(0, 0, 0, 0, 0)]

    def inject(self, rate: float, group: Any = None) -> Fault:
        """Add a latent fault."""
        if not 0 <= rate < math.inf:
            raise ValueError("rate must be a finite number, at least 0")
        fault = Fault(self.latent + self.open + self.removed + 1, float(rate), group)
        self._hide(fault)
        return fault

    def detection(self) -> simpy.Event:
        """Wait for the next detected fault: `fault = yield pool.detection()`."""
        return self._detected.get()

    def remove(self, fault: Fault) -> None:
        """An open fault is gone for good."""
        self._close(fault)
        fault.state = "removed"
        self.removed += 1
        self._note()

    def put_back(self, fault: Fault) -> None:
        """An open fault is latent again."""
        self._close(fault)
        self._hide(fault)

    @property
    def failure_intensity(self) -> float:
        """The sum of the latent faults' rates."""
        return self._intensity / _UNITS

    def measure(self, times: ArrayLike | Grid) -> dict[str, np.ndarray]:
        """The metrics of the `debugging` model, but for the crew's, at each of the times."""
        grid = times if isinstance(times, Grid) else Grid(times)
        rows = [self._counts[count - 1] for count in grid.count(self._moments).tolist()]
        latent, open_, removed, detections = np.array([row[:4] for row in rows]).T
        return {
            "detections": detections,
            "faults_removed": removed,
            "latent_faults": latent,
            "open_faults": open_,
            "failure_intensity": np.array([row[4] / _UNITS for row in rows]),
            "fault_free": latent + open_ == 0,
        }

    def _hide(self, fault: Fault) -> None:
        fault.state = "latent"
        self.latent += 1
        self._intensity += _in_units(fault.rate)
        self._note()
        luck = exponential(self._stream)
        if fault.rate:
            _Detection(self._env, luck / fault.rate, fault).callbacks.append(self._detect)

    def _detect(self, detection: simpy.Event) -> None:
        fault: Any = detection.value
        fault.state = "open"
        self.latent, self.open, self.detections = self.latent - 1, self.open + 1, self.detections + 1
        self._intensity -= _in_units(fault.rate)
        self._note()
        self._detected.put(fault)

    def _close(self, fault: Fault) -> None:
        if fault.state != "open":
            raise ValueError(f"fault {fault.number} is {fault.state}, not open")
        self.open -= 1

    def _note(self) -> None:
        self._moments.append(self._env.now)
        self._counts.append((self.latent, self.open, self.removed, self.detections, self._intensity))


def _in_units(rate: float) -> int:
    numerator, denominator = rate.as_integer_ratio()
    return numerator << (_UNITS.bit_length() - denominator.bit_length())
