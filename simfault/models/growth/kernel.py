"""The growth model, compiled. It draws the same numbers as `process.py`."""

from typing import NamedTuple

import numpy as np

from simfault.core.compiled import DONE, Batch, Kernel, begin, inline, kernel, laws, record, subroutine
from simfault.core.variates import exponential
from simfault.models.growth.course import Course
from simfault.models.growth.draws import arrivals, gap, new_faults
from simfault.models.growth.spec import GrowthScenario

inline(gap)
inline(new_faults)
subroutine(arrivals)

_BETWEEN_CHECKS = 2**16


class Release(NamedTuple):
    """Which metrics follow the faults found, and the prices for the last of them."""

    finite: bool
    mission: bool
    costed: bool
    fix_in_test: float
    fix_in_field: float
    testing: float


def build(scenario: GrowthScenario, course: Course | None) -> Kernel:
    prices = 0.0, 0.0, 0.0
    if costs := scenario.costs:
        prices = (
            costs.fix_in_test,
            costs.fix_in_field,
            costs.of_testing(scenario.horizon, scenario.effort or 0.0),
        )
    release = Release(scenario.finite, bool(scenario.mission), bool(costs), *prices)
    if course:
        stops = np.append(course.progress(scenario.grid.edges), course.release)
        gaps = scenario.poisson, laws([course.timing]), course.lomax_shape
        return Kernel(_follow_curve, ["failures"], (stops, course.end, scenario.faults, *gaps, release))
    tests = np.append(scenario.grid.edges, scenario.horizon).astype(np.int64)
    arguments = tests, int(scenario.mission or 0), int(scenario.faults), scenario.sensed, release
    return Kernel(_run_tests, ["failures"], arguments)


@kernel
def _follow_curve(
    batch: Batch,
    stops: np.ndarray,
    end: float,
    total: float,
    poisson: bool,
    timings: np.ndarray,
    shape: float,
    release: Release,
) -> int:
    """`stops` has the progress at each time, and then at the horizon. No calendar time is needed."""
    stream, law, values = batch.streams[0], timings[0], np.empty(batch.sums.shape[1] + 1)
    for replication in range(batch.start, batch.stop):
        if not begin(batch, replication):
            break
        found, failure = 0, gap(law, stream, 0, shape)
        for point in range(len(stops)):
            while failure <= stops[point]:
                found += 1
                failure += exponential(stream) if poisson else gap(law, stream, found, shape)
                if found % _BETWEEN_CHECKS == 0 and (found > batch.max_events or batch.halt[0]):
                    return replication
            values[point] = found
        if found + 1 + (failure <= end) > batch.max_events:
            return replication
        faults = found + arrivals(stream, failure, total) if poisson and release.finite else total
        _score(batch, replication, values, len(stops) - 1, faults, failure <= end, release)
    return DONE


@kernel
def _run_tests(
    batch: Batch, stops: np.ndarray, mission: int, faults: int, sensed: np.ndarray, release: Release
) -> int:
    """`stops` has the number of tests ended by each time, and then by the horizon."""
    stream, later, values = batch.streams[0], len(sensed) - 1, np.empty(batch.sums.shape[1] + 1)
    for replication in range(batch.start, batch.stop):
        if not begin(batch, replication):
            break
        found, test, failed = 0, 0, False
        for point in range(len(stops)):
            while test < stops[point] and not batch.halt[0]:
                found += new_faults(stream, faults, faults - found, sensed[min(test, later)])
                test += 1
            values[point] = found
        for _ in range(mission):
            failed = new_faults(stream, faults, faults - found, sensed[later]) > 0
            if failed or batch.halt[0]:
                break
        if test + 1 + failed > batch.max_events:
            return replication
        _score(batch, replication, values, len(stops) - 1, float(faults), failed, release)
    return DONE


@subroutine
def _score(
    batch: Batch,
    replication: int,
    values: np.ndarray,
    points: int,
    faults: float,
    failed: bool,
    release: Release,
) -> None:
    """`values` has the faults found by each time and by the horizon. Fill in the other metrics, and record them."""
    found, row = values[points], points
    if release.finite:
        remaining = values[points:]
        for point in range(points):
            remaining[point] = max(faults - values[point], 0.0)
        row += points
    if release.mission:
        values[row] = not failed
        row += 1
    if release.costed:
        left = max(faults - found, 0.0)
        values[row] = release.fix_in_test * found + release.fix_in_field * left + release.testing
    record(batch, replication, values[:-1])
