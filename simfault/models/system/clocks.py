"""Durations that stretch or shrink while they run, as debugging changes their rate."""

import math
from dataclasses import dataclass
from functools import partial

import simpy
from simpy.events import NORMAL, EventPriority

from simfault.core.durations import Law, mean_at, relative_duration
from simfault.core.streams import Stream


def time_left(left: float, mean: float) -> float:
    """How long a duration still takes of which `left` means remain. Kernels compile this function and the next."""
    return left * mean if mean < math.inf else mean


def means_left(now: float, due: float, left: float, mean: float) -> float:
    """What remains of a duration now. At rate 0 it has stood still, and keeps the `left` that it had."""
    return (due - now) / mean if 0.0 < mean < math.inf else left


class _Alarm(simpy.Event):
    """A timeout that waits for all ordinary events of its time, and for the alarms of a lower `order`."""

    def __init__(self, env: simpy.Environment, delay: float, order: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1 + order), delay)


@dataclass(slots=True)
class _Clock:
    ended: simpy.Event
    left: float
    due: float = math.inf
    alarm: _Alarm | None = None


class Clocks:
    """The running durations of one timing, by copy. Those that end together do so by `order` + copy."""

    def __init__(self, env: simpy.Environment, law: Law, stream: Stream, order: int) -> None:
        self._env, self._law, self._stream, self._order = env, law, stream, order
        self._mean = mean_at(law, 0)
        self._running: dict[int, _Clock] = {}

    def start(self, copy: int) -> simpy.Event:
        """Draw a duration, and return the event of its end."""
        clock = self._running[copy] = _Clock(self._env.event(), relative_duration(self._law, self._stream))
        self._set(copy, clock)
        return clock.ended

    def cancel(self) -> list[int]:
        """Stop every clock for good, and return their copies."""
        copies, self._running = sorted(self._running), {}
        return copies

    def rescale(self, level: int) -> None:
        """From now on, run at the rate of this level."""
        before, self._mean = self._mean, mean_at(self._law, level)
        if self._mean != before:
            for copy, clock in self._running.items():
                clock.left = means_left(self._env.now, clock.due, clock.left, before)
                self._set(copy, clock)

    def _set(self, copy: int, clock: _Clock) -> None:
        delay = time_left(clock.left, self._mean)
        clock.due, clock.alarm = self._env.now + delay, _Alarm(self._env, delay, self._order + copy)
        clock.alarm.callbacks.append(partial(self._ring, copy))

    def _ring(self, copy: int, alarm: simpy.Event) -> None:
        # SimPy cannot take an event back, so the alarms of rescaled and cancelled clocks ring unheeded.
        if copy in self._running and self._running[copy].alarm is alarm:
            self._running.pop(copy).ended.succeed()
