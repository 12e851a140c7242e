"""The system model: its kernel, how that scales with the components, and its Markov chain."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import simfault
from benchmarks.harness import REFERENCE, ROOT, Figure, engine, fastest, kernel_against_simpy, span
from simfault.core.solution import Unsolvable
from simfault.experiment.source import Source
from simfault.models.system.analytic import MAX_STATES


def measure() -> Iterator[Figure]:
    yield kernel_against_simpy("system-service", REFERENCE / "system-service.yaml", 100, times=101)
    yield kernel_against_simpy("system, the web service", ROOT / "scenarios" / "system.yaml", 100)
    yield _scaling()
    yield from _chains()


def _site(components: int, **more: Any) -> dict[str, Any]:
    """Pairs of components that back each other up, all needed, with a crew that is busy two thirds of the time."""
    part = {
        "failure": {"mean": 100, "ratio": 0.98},
        "restoration": {"mean": 4},
        "copies": 2,
        "common_cause": 0.1,
    }
    names = [f"part {number}" for number in range(components)]
    return {
        "model": "system",
        "horizon": 1000,
        "crew": max(components // 10, 1),
        "discipline": "priority",
        "components": {name: part | {"priority": number % 3} for number, name in enumerate(names)},
        "structure": {"all": [{"any": names[first : first + 2]} for first in range(0, components, 2)]},
    } | more


def _scaling() -> Figure:
    sizes = {20: 4000, 200: 400}
    seconds = fastest(*(engine(_site(size), "compiled", count) for size, count in sizes.items()))
    small, large = (
        time / count / _events(_site(size), 400 // size)
        for time, (size, count) in zip(seconds, sizes.items(), strict=True)
    )
    basis = f"{span(large)} against {span(small)} a failure or restoration"
    return Figure(
        "system: cost of an event, 200 components against 20", large / small, at_most=2, basis=basis
    )


def _events(scenario: dict[str, Any], replications: int) -> float:
    """The mean number of failures and restorations in a replication."""
    logs = (simfault.replay(scenario, replication=number).events for number in range(replications))
    return (
        sum("begins" not in one["event"] and one["subject"] != "system" for log in logs for one in log)
        / replications
    )


def _queue(components: int) -> dict[str, Any]:
    """Unlike components that queue for one person. Every order of the queue is a state."""
    parts = {
        f"part {n}": {"failure": {"mean": 100 + 20 * n}, "restoration": {"mean": 4 + n}}
        for n in range(components)
    }
    return {"model": "system", "horizon": 1000, "crew": 1, "components": parts}


def _chains() -> Iterator[Figure]:
    growing = {"failure": {"mean": 50, "ratio": 0.8}, "restoration": {"mean": 4}, "copies": 2}
    levels = {"model": "system", "horizon": 1000, "crew": 1, "components": {"a": growing, "b": growing}}
    levels["components"] |= _queue(2)["components"]
    for what, scenario in (("queue orders", _queue(8)), ("levels", levels)):
        model, solutions = Source.open(scenario).model(), []
        (seconds,) = fastest(lambda: solutions.append(model.solve()), rounds=1)  # noqa: B023
        basis = f"{solutions[0].details['states']:,} states, 101 times"
        yield Figure(f"system: solving a chain of many {what}", seconds, "s", at_most=10, basis=basis)
    for components in (9, 200):
        (seconds,) = fastest(lambda: _give_up(components), rounds=1)  # noqa: B023
        basis = f"{components} components, over {MAX_STATES:,} states"
        yield Figure("system: giving up a chain past the limit", seconds, "s", at_most=2, basis=basis)


def _give_up(components: int) -> None:
    with suppress(Unsolvable):
        Source.open(_queue(components)).model().solve()
        raise AssertionError("The chain was meant to be past the limit.")
