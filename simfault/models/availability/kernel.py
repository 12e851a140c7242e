"""The availability model, compiled. It draws the same numbers as `process.py`.

No replication is read off the time grid. Each event adds its change to the first grid point that it affects,
in the sums and in the sums of squares, and one running total at the end of the batch gives every point. The
cost therefore follows the events, not the number of times.
"""

import math
from typing import Any

import numpy as np

from simfault.core.compiled import (
    DONE,
    FIRST,
    ORIGIN,
    SECOND,
    Batch,
    Kernel,
    begin,
    inline,
    kernel,
    laws,
    subroutine,
)
from simfault.core.durations import duration
from simfault.core.grid import SLACK
from simfault.core.variates import chance
from simfault.models.availability.spec import AvailabilityScenario
from simfault.processes.debugger import REMOVED, debugging_outcome

inline(debugging_outcome)

_TIMINGS = (
    "failure",
    "environment_failure.failure",
    "restoration",
    "environment_failure.restoration",
    "restart.restoration",
)
FAULT, MISUSE, RESTORATION, ENVIRONMENT, RESTART, DEBUGGING, RESTART_CHOICE = range(7)
# What is kept for each grid point. The downtime of finished outages is a step function. That of the outage
# in progress is added point by point: as differences it would cancel when availability is 0.99999.
FAILED, FAILED_SQUARED, FIRST_FAILED, OPEN, OPEN_SQUARED = range(5)
RESTORED, GONE, GONE_SQUARED, DOWNTIME, DOWNTIME_SQUARED = range(5, 10)
_BUCKETS = 4096


def build(scenario: AvailabilityScenario) -> Kernel:
    grid, timings, debugging = scenario.grid, scenario.timings(), scenario.debugging
    end = scenario.horizon * SLACK
    # The first grid point that an event in each bucket of time can belong to.
    buckets = grid.edges.searchsorted(np.arange(_BUCKETS + 1) * (end / _BUCKETS / SLACK)).astype(np.uint16)
    return Kernel(
        _simulate,
        (*_TIMINGS, "debugging", "restart"),
        (
            laws([timings.get(key) for key in _TIMINGS]),
            scenario.environment_failure is not None,
            scenario.restart.probability if scenario.restart else 0.0,
            debugging.perfect,
            debugging.introduces,
            np.append(grid.times, 0.0),
            np.append(grid.edges, math.inf),
            buckets,
            end,
        ),
    )


@inline
def _point(time: float, edges: np.ndarray, buckets: np.ndarray, per_bucket: float) -> Any:
    """The first grid point that includes an event. Unsigned indices spare the test for negative ones."""
    point = np.uint64(buckets[np.uint32(time * per_bucket)])
    while edges[point] < time:
        point += np.uint64(1)
    return point


@kernel
def _simulate(
    batch: Batch,
    timings: np.ndarray,
    misused: bool,
    restart: float,
    perfect: float,
    introduces: float,
    times: np.ndarray,
    edges: np.ndarray,
    buckets: np.ndarray,
    end: float,
) -> int:
    streams, per_bucket, beyond = batch.streams, _BUCKETS / end, np.uint64(len(times) - 1)
    changes = np.zeros((len(times), 10))
    for replication in range(batch.start, batch.stop):
        if not begin(batch, replication):
            break
        now, downtime, level, failures, removed, events = 0.0, 0.0, 0, 0.0, 0.0, 0
        while events <= batch.max_events:
            up, recovery = duration(timings[FAULT], streams[FAULT], level), RESTORATION
            if misused:
                misuse = duration(timings[MISUSE], streams[MISUSE], level)
                if misuse < up:
                    up, recovery = misuse, ENVIRONMENT
            failed = now + up
            if failed > end:
                break
            if restart > 0.0 and recovery == RESTORATION and chance(streams[RESTART_CHOICE], restart):
                recovery = RESTART
            now = failed + duration(timings[recovery], streams[recovery], level)

            first = _point(failed, edges, buckets, per_bucket)
            last = _point(now, edges, buckets, per_bucket) if now <= end else beyond
            changes[first, FAILED] += 1.0
            changes[first, FAILED_SQUARED] += 2.0 * failures + 1.0
            if events == 0:
                changes[first, FIRST_FAILED] += 1.0
            failures += 1.0
            for point in range(first, last):
                so_far = times[point] - failed
                changes[point, OPEN] += so_far
                changes[point, OPEN_SQUARED] += so_far * (2.0 * downtime + so_far)
            events += 1
            if now > end:
                break

            outcome = (
                debugging_outcome(streams[DEBUGGING], perfect, introduces) if recovery == RESTORATION else 0
            )
            gone, length = 1.0 * (outcome == REMOVED), now - failed
            changes[last, RESTORED] += 1.0
            changes[last, GONE] += gone
            changes[last, GONE_SQUARED] += gone * (2.0 * removed + 1.0)
            changes[last, DOWNTIME] += length
            changes[last, DOWNTIME_SQUARED] += length * (2.0 * downtime + length)
            level, removed, downtime, events = level + outcome, removed + gone, downtime + length, events + 1
        if events > batch.max_events:
            return replication
    _add_up(changes, times, batch.sums)
    return DONE


@subroutine
def _add_up(changes: np.ndarray, times: np.ndarray, sums: np.ndarray) -> None:
    """Fill the sums, metric by metric in the model's order. The first three are measured from 1."""
    points, total = len(times) - 1, np.zeros(changes.shape[1])
    for point in range(points):
        for column in range(len(total)):
            total[column] += changes[point, column]
        down = total[FAILED] - total[RESTORED]
        per_time = 1.0 / times[point] if times[point] > 0.0 else 0.0
        downtime = (total[DOWNTIME] + changes[point, OPEN]) * per_time
        squared = (total[DOWNTIME_SQUARED] + changes[point, OPEN_SQUARED]) * per_time * per_time
        metrics = (
            (1.0, -down, down),
            (1.0, -downtime, squared),
            (1.0, -total[FIRST_FAILED], total[FIRST_FAILED]),
            (0.0, total[FAILED], total[FAILED_SQUARED]),
            (0.0, total[GONE], total[GONE_SQUARED]),
        )
        for index, (origin, first, second) in enumerate(metrics):
            row = index * points + point
            sums[ORIGIN, row], sums[FIRST, row], sums[SECOND, row] = origin, first, second
