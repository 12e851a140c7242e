"""The debugging model, compiled. It draws the same numbers as `process.py`, and keeps its order of events."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from simfault.core.compiled import DONE, Batch, Kernel, begin, inline, kernel, laws, record
from simfault.core.durations import duration
from simfault.core.grid import SLACK
from simfault.core.jit import OPTIONS
from simfault.core.variates import exponential, gamma, poisson
from simfault.models.debugging.spec import DebuggingScenario
from simfault.processes._heap import ENTRY, clear, pop, push
from simfault.processes.debugger import INTRODUCED, REMOVED, debugging_outcome

inline(debugging_outcome)

_STREAMS = ("detection", "debugging", "repair.time", "count", "rate")
DETECTION, DEBUGGING, REPAIR, COUNT, RATE = range(5)
# A job's place in the queue is its rank times this, plus the number of its detection.
_PER_RANK = 2.0**40
_UNLIMITED, _OUT_OF_ROOM = 2**62, -1


def _record(**kinds: str) -> np.dtype:
    return np.dtype([(name, kind) for kind, names in kinds.items() for name in names.split()], align=True)


# `count` is −1 where the number is Poisson, and `shape` 0 where the rates are equal.
GROUP = _record(f8="at mean_count rate shape place", i8="count")
# A fault's `relative` rate is a multiple of its group's. Summed group by group, equal rates stay exact.
FAULT = _record(f8="relative", u8="group")
LATENT = _record(f8="relative", i8="count")


class Plan(NamedTuple):
    """The scenario. `groups` are in order of injection; they and `edges` end with one that never comes."""

    groups: np.ndarray
    repair: np.ndarray
    times: np.ndarray
    edges: np.ndarray
    end: float
    crew: int
    perfect: float
    introduces: float


class Pool(NamedTuple):
    """The faults, the heap of their coming detections, and what is latent in each group."""

    faults: np.ndarray
    coming: np.ndarray
    latent: np.ndarray


def build(scenario: DebuggingScenario) -> Kernel:
    repair, debugging, grid = scenario.repair, scenario.debugging, scenario.grid
    ranked = repair is not None and repair.discipline == "priority"
    ranks = sorted({group.priority for group in scenario.faults}, reverse=True)
    groups = [
        (
            *(group.at, group.size, group.rate, group.rate_shape or 0.0),
            ranks.index(group.priority) * _PER_RANK * ranked,
            -1 if group.count is None else group.count,
        )
        for group in sorted(scenario.faults, key=lambda group: group.at)
    ]
    plan = Plan(
        np.array([*groups, (math.inf, 0, 0, 0, 0, 0)], GROUP),
        laws([repair.time if repair else None]),
        grid.times,
        np.append(grid.edges, math.inf),
        scenario.horizon * SLACK,
        (repair.crew or _UNLIMITED) if repair else 0,
        debugging.perfect,
        debugging.introduces,
    )
    return Kernel(_simulate, _STREAMS, (plan, int(sum(group.size for group in scenario.faults)) + 2))


@kernel
def _simulate(batch: Batch, plan: Plan, room: int) -> int:
    values, latent = np.empty(batch.sums.shape[1]), np.empty(len(plan.groups), LATENT)
    replication = batch.start
    while replication < batch.stop:
        # A replication that outgrows its arrays starts again with longer ones, which keeps the loop simple.
        room *= 2
        pool = Pool(np.empty(room, FAULT), np.empty(room, ENTRY), latent)
        queue, repairs = np.empty(room, ENTRY), np.empty(room, ENTRY)
        while replication < batch.stop:
            if not begin(batch, replication):
                return DONE
            events = _campaign(batch, plan, pool, queue, repairs, values)
            if events == _OUT_OF_ROOM:
                break
            if events > batch.max_events:
                return replication
            record(batch, replication, values)
            replication += 1
    return DONE


# It allocates nothing, and is a fifth faster for not counting references to its arrays.
@register_jitable(_nrt=False, **OPTIONS)
def _campaign(
    batch: Batch, plan: Plan, pool: Pool, queue: np.ndarray, repairs: np.ndarray, values: np.ndarray
) -> int:
    """Run one replication, fill in its values, and return the number of its events."""
    streams, groups, faults, coming = batch.streams, plan.groups, pool.faults, pool.coming
    due, waiting, busy = clear(coming), clear(queue), clear(repairs)
    events = released = created = hidden = detections = removed = level = point = 0
    now = worked = waited = 0.0
    for index in range(len(groups)):
        pool.latent[index].count, pool.latent[index].relative = 0, 0.0
    while events <= batch.max_events and not batch.halt[0]:
        then = min(groups[released].at, min(repairs[0].key, coming[0].key))
        if plan.edges[point] < then:
            counts = (waiting + busy, detections, removed, created - removed - waiting - busy)
            point = _read(plan, pool, values, point, then, counts, (now, worked, busy, waited, waiting))
        if then > plan.end:
            break
        now, worked, waited = then, worked + busy * (then - now), waited + waiting * (then - now)
        events += 1

        group, fresh, attempted = released, 0, -1
        if groups[group].at == now:
            released, fresh = released + 1, groups[group].count
            if fresh < 0:
                fresh = poisson(streams[COUNT], groups[group].mean_count)
        elif repairs[0].key == now:
            attempted = repairs[0].item
            busy = pop(repairs, busy)
        else:
            fault, detections = coming[0].item, detections + 1
            due = pop(coming, due)
            place = groups[_reveal(pool, fault)].place
            if plan.crew:
                waiting = push(queue, waiting, place + detections, 0, fault)
            else:
                attempted, events = fault, events + 1

        if attempted >= 0:
            outcome = debugging_outcome(streams[DEBUGGING], plan.perfect, plan.introduces)
            level, removed = level + outcome, removed + (outcome == REMOVED)
            if outcome != REMOVED:
                due, hidden = _hide(batch, plan, pool, attempted, now, due, hidden), hidden + 1
                group, fresh = np.int64(faults[attempted].group), int(outcome == INTRODUCED)

        if created + fresh >= len(faults):
            return _OUT_OF_ROOM
        for fault in range(created, created + fresh):
            shape = groups[group].shape
            faults[fault].group = group
            faults[fault].relative = gamma(streams[RATE], shape) / shape if shape else 1.0
            due, hidden = _hide(batch, plan, pool, fault, now, due, hidden), hidden + 1
        created += fresh

        if repairs[0].key != now:
            while waiting and busy < plan.crew:
                end = now + duration(plan.repair[0], streams[REPAIR], level)
                busy = push(repairs, busy, end, events, queue[0].item)
                waiting, events = pop(queue, waiting), events + 1
    return events


@inline
def _hide(batch: Batch, plan: Plan, pool: Pool, number: int, now: float, due: int, order: int) -> int:
    """Make a fault latent. Returns how many detections are then due by the horizon."""
    fault = pool.faults[np.uint64(number)]
    latent = pool.latent[fault.group]
    latent.count, latent.relative = latent.count + 1, latent.relative + fault.relative
    found = now + exponential(batch.streams[DETECTION]) / (plan.groups[fault.group].rate * fault.relative)
    return push(pool.coming, due, found, order, number) if found <= plan.end else due


@inline
def _reveal(pool: Pool, number: int) -> Any:
    """Make a fault open. Returns its group."""
    fault = pool.faults[np.uint64(number)]
    latent = pool.latent[fault.group]
    latent.count -= 1
    latent.relative = max(latent.relative - fault.relative, 0.0) if latent.count else 0.0
    return fault.group


@inline
def _read(
    plan: Plan, pool: Pool, values: np.ndarray, point: int, until: float, counts: Any, crew: Any
) -> int:
    """Write the metrics, in the model's order, at the times before `until`. Returns the next point."""
    (open_, detections, removed, latent), (now, worked, busy, waited, waiting) = counts, crew
    intensity, points = 0.0, np.uint64(len(plan.times))
    for index in range(len(plan.groups) - 1):
        intensity += plan.groups[index].rate * pool.latent[index].relative
    while plan.edges[point] < until:
        row, time = np.uint64(point), plan.times[point]
        for value in (float(open_), float(detections), float(removed), float(latent), intensity):
            values[row], row = value, row + points
        values[row] = open_ + latent == 0
        if 0 < plan.crew < _UNLIMITED:
            since = max(time - now, 0.0)
            values[row + points] = min((worked + busy * since) / (plan.crew * time), 1.0) if time else 0.0
            values[row + points + points] = waited + waiting * since
        point += 1
    return point
