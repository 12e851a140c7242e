"""Every way in which repair jobs can be in hand and waiting, and the moves between them."""

from array import array
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from simfault.models.system.spec import SystemScenario

ARRIVES, ENDS = 0, 1


class TooManyStates(Exception):
    """The Markov chain would be larger than it may be."""


@dataclass(frozen=True)
class Backlogs:
    """Backlog 0 is the empty one. For each, `running` has the copies of each component and `busy` the crew.

    A move is an arrival or the end of a job of one component, at `weight` times that component's rate.
    """

    running: np.ndarray
    busy: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    components: np.ndarray
    kinds: np.ndarray
    weights: np.ndarray


def backlogs(scenario: SystemScenario, most: int) -> Backlogs:
    """Search outward from the empty backlog.

    A backlog is a string, which is small and quick to hash. Each character is a job, and stands for its
    component and the number of copies in it. The jobs in hand come first, sorted; then the queue, in order.
    """
    components = list(scenario.components.values())
    jobs = [(number, size) for number, one in enumerate(components) for size in range(1, one.copies + 1)]
    letters = {job: chr(index) for index, job in enumerate(jobs)}
    meaning = {letter: job for job, letter in letters.items()}
    urgency = {letter: -scenario.rank(components[number]) for letter, (number, _) in meaning.items()}
    crew, ranked = scenario.crew or len(jobs), len(set(urgency.values())) > 1
    failing = [
        (number, one.common_cause)
        for number, one in enumerate(components)
        if one.failure.rate_at(0) > 0 or (one.evolves and one.failure.rate_per_fault)
    ]
    found, places, running, moves = [""], {"": 0}, array("h"), array("d")

    def move(source: int, backlog: str, number: int, kind: int, weight: float) -> None:
        target = places.setdefault(backlog, len(found))
        if target == len(found):
            found.append(backlog)
        moves.extend((source, target, number, kind, weight))

    def joined(backlog: str, job: str) -> str:
        if len(backlog) < crew:
            place = bisect_right(backlog, job)
        elif ranked:
            place = bisect_right(backlog, urgency[job], crew, key=urgency.__getitem__)
        else:
            return backlog + job
        return backlog[:place] + job + backlog[place:]

    for source, backlog in enumerate(found):
        if len(found) > most:
            raise TooManyStates
        up = [one.copies for one in components]
        for job in set(backlog):
            up[meaning[job][0]] -= meaning[job][1] * backlog.count(job)
        running.extend(up)
        for number, common in failing:
            together = common if up[number] > 1 else 0.0
            if up[number] and together < 1:
                move(
                    source, joined(backlog, letters[number, 1]), number, ARRIVES, up[number] * (1 - together)
                )
            if together:
                move(
                    source,
                    joined(backlog, letters[number, up[number]]),
                    number,
                    ARRIVES,
                    up[number] * together,
                )
        in_hand, queue = backlog[:crew], backlog[crew:]
        for job in dict.fromkeys(in_hand):
            rest = in_hand.replace(job, "", 1)
            after = joined(rest, queue[0]) + queue[1:] if queue else rest
            move(source, after, meaning[job][0], ENDS, in_hand.count(job))

    *indices, weights = np.array(moves).reshape(-1, 5).T
    sources, targets, numbers, kinds = (column.astype(int) for column in indices)
    busy = np.minimum([len(backlog) for backlog in found], crew)
    return Backlogs(np.reshape(running, (len(found), -1)), busy, sources, targets, numbers, kinds, weights)
