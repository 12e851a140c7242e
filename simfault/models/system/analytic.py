"""Exact values for exponential timings, from the generated Markov chain."""

import math
from collections.abc import Mapping

import numpy as np

from simfault.core.markov import OUTSIDE, Chain, Transient, transient
from simfault.core.solution import Solution, Unsolvable
from simfault.models.system.backlogs import Backlogs, TooManyStates, backlogs
from simfault.models.system.chain import SystemChain
from simfault.models.system.spec import Component, SystemScenario
from simfault.models.system.structure import Structure

MAX_STATES = 250_000
# The chance of leaving a component's range of levels, at one end, that may be neglected.
_LOST = 1e-11
_CUTS = 32
DOWN, OUTAGES, BUSY, PER_COMPONENT = range(4)


def solve(scenario: SystemScenario) -> Solution:
    for name, component in scenario.components.items():
        for key, timing in (("failure", component.failure), ("restoration", component.restoration)):
            if timing.distribution != "exponential":
                reason = f"'components.{name}.{key}' is {timing.distribution}"
                raise Unsolvable(f"{reason}, and the Markov chain needs exponential timings")
    try:
        return _solve(scenario)
    except TooManyStates:
        raise Unsolvable(f"the Markov chain would have over {MAX_STATES:,} states") from None


def _solve(scenario: SystemScenario) -> Solution:
    components, grid = list(scenario.components.values()), scenario.grid
    fewest = math.prod(map(_fewest_backlogs, components))
    ranges = []
    for component in components:
        ranges.append(_levels_reached(scenario, component) if fewest <= MAX_STATES else range(1))
        fewest *= len(ranges[-1])
    if fewest > MAX_STATES:
        raise TooManyStates
    jobs = backlogs(scenario, MAX_STATES // math.prod(map(len, ranges)))
    failed = jobs.running < [component.needed for component in components]
    down, blame = _judge(scenario.requirement, dict(zip(scenario.components, failed.T, strict=True)))
    shares = [blame.get(name, np.zeros(len(down))) for name in scenario.components]
    while True:
        system = _chain(components, jobs, ranges)
        chain, is_down = system.chain, system.by_state(down)
        outages = chain.outflow(~is_down[chain.sources] & is_down[chain.targets] & (chain.targets != OUTSIDE))
        by_component = system.by_state(np.column_stack([failed, *shares]))
        solved, ranges, enough = _transient(
            system, ranges, grid.times, is_down, outages, system.by_state(jobs.busy), by_component
        )
        if enough:
            break
    survival = transient(*_until_down(chain, system.start, is_down), grid.times, np.ones((~is_down).sum()))
    values = {
        "availability": 1 - solved.values[:, DOWN],
        "average_availability": 1 - solved.integrals[:, DOWN] * grid.per_time,
        "reliability": survival.values[:, 0],
        "outages": solved.integrals[:, OUTAGES],
    }
    if scenario.crew:
        values["crew_utilisation"] = solved.integrals[:, BUSY] * grid.per_time / scenario.crew
    for column, name in enumerate(scenario.components, start=PER_COMPONENT):
        values[f"availability.{name}"] = 1 - solved.values[:, column]
        values[f"unavailability_from.{name}"] = (
            solved.integrals[-1, column + len(components)] * grid.per_time[-1]
        )
    error = solved.error + solved.lost + survival.error
    errors = {name: error * np.maximum(value, 1) for name, value in values.items()}
    return Solution(values, errors, details={"states": chain.size})


def _fewest_backlogs(component: Component) -> int:
    """What the component multiplies the number of backlogs by, at least. It gives up a hopeless chain at once."""
    return (
        1 if component.failure.rate_at(0) == 0 else 2 if component.common_cause == 1 else component.copies + 1
    )


def _levels_reached(scenario: SystemScenario, component: Component) -> range:
    """The levels that a component reaches with the crew to itself, but for a negligible chance.

    Ranges multiply in the whole chain, so it pays to find each tightly in a small one.
    """
    if not component.evolves:
        return range(1)
    debugging = component.debugging
    ranges = [range(-8 if debugging.introduces else 0, 32 if debugging.perfect else 1)]
    if len(scenario.components) == 1:
        return ranges[0]
    jobs = backlogs(scenario.model_copy(update={"components": {"": component}}), MAX_STATES // len(ranges[0]))
    while True:
        system, span = _chain([component], jobs, ranges), ranges[0]
        chain, cuts = system.chain, np.array(span[:: -(-len(span) // _CUTS)])
        before, after = (span.start + states // len(jobs.busy) for states in (chain.sources, chain.targets))
        moves = (chain.targets != OUTSIDE) & (np.abs(after) > np.abs(before))
        passing = [chain.outflow(moves & (before == cut)) for cut in cuts]
        solved, ranges, enough = _transient(system, ranges, scenario.grid.times[-1:], *passing)
        if enough:
            ends = cuts[solved.integrals[-1, : len(cuts)] < _LOST / 4]
            return range(ends[ends <= 0].max(initial=span.start), ends[ends >= 0].min(initial=span[-1]) + 1)


def _chain(components: list[Component], jobs: Backlogs, ranges: list[range]) -> SystemChain:
    if len(jobs.busy) * math.prod(map(len, ranges)) > MAX_STATES:
        raise TooManyStates
    return SystemChain(components, jobs, ranges)


def _transient(
    system: SystemChain, ranges: list[range], times: np.ndarray, *rewards: np.ndarray
) -> tuple[Transient, list[range], bool]:
    """Solve, and widen the ranges of levels wherever the chain leaves them. They are enough if it does not."""
    solved = transient(
        system.chain, system.start, times, np.column_stack([*rewards, *system.escapes.values()])
    )
    wider = list(ranges)
    for (number, way), lost in zip(reversed(system.escapes), solved.integrals[-1, ::-1], strict=False):
        if lost > _LOST:
            span = wider[number]
            far = (span.stop if way == 0 else -span.start) // (1 if lost > 1e-3 else 4) + 1
            wider[number] = (
                range(span.start, span.stop + far) if way == 0 else range(span.start - far, span.stop)
            )
    return solved, wider, wider == ranges


def _judge(
    structure: Structure, failed: Mapping[str, np.ndarray]
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """For each backlog, whether the structure is down, and each component's share of the blame."""
    if isinstance(structure, str):
        return failed[structure], {structure: failed[structure]}
    members = [_judge(member, failed) for member in structure.members]
    count = np.sum([down for down, _ in members], axis=0)
    down = len(members) - count < structure.needed
    blame: dict[str, np.ndarray] = {}
    for _, shares in members:
        for name, share in shares.items():
            blame[name] = blame.get(name, 0.0) + down * share / np.maximum(count, 1)
    return down, blame


def _until_down(chain: Chain, start: int, down: np.ndarray) -> tuple[Chain, int]:
    """The chain of the up states alone, which an outage leaves for good, and its start."""
    numbers = np.append(np.where(down, OUTSIDE, np.cumsum(~down) - 1), OUTSIDE)
    kept = ~down[chain.sources]
    sources, targets = numbers[chain.sources[kept]], numbers[chain.targets[kept]]
    return Chain(int((~down).sum()), sources, targets, chain.rates[kept]), int(numbers[start])
