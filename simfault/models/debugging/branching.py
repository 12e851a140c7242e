"""Exact values where no fault waits. Each fault and its offspring then form a branching process of their own.

Below, a is the chance that an attempt removes the fault, i that it adds one, and μ the rate of repair.
"""

import math
import warnings
from collections import defaultdict
from collections.abc import Callable

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from simfault.core.scenario import Debugging
from simfault.core.solution import Unsolvable
from simfault.models.debugging.spec import DebuggingScenario, FaultGroup

MEANS = ("latent_faults", "failure_intensity", "open_faults", "detections", "faults_removed")
MOST_GAMMA_LAWS = 20
_NEGLIGIBLE = 1e-15


def solve_groups(scenario: DebuggingScenario, repair_rate: float | None) -> dict[str, np.ndarray]:
    """`repair_rate` is None for instant repair."""
    kinds: dict[tuple[float, float | None], list[FaultGroup]] = defaultdict(list)
    for group in scenario.groups:
        kinds[group.rate, group.rate_shape].append(group)
    if sum(shape is not None for _, shape in kinds) > MOST_GAMMA_LAWS:
        raise Unsolvable(f"the groups have more than {MOST_GAMMA_LAWS} different gamma laws")
    grid = scenario.grid
    means, fault_free = np.zeros((len(grid.times), len(MEANS))), np.ones(len(grid.times))
    for (rate, shape), groups in kinds.items():
        rates, shares = _rates(rate, shape, scenario.horizon)
        ages, places = np.unique([np.maximum(grid.times - g.at, 0) for g in groups], return_inverse=True)
        per_fault = _means(rates, shares, repair_rate, scenario.debugging, ages)
        survival = _survival(rates, shares, repair_rate, scenario.debugging, ages)
        for group, place in zip(groups, places.reshape(len(groups), -1), strict=True):
            injected = grid.edges >= group.at
            means += group.size * per_fault[place] * injected[:, None]
            alive = survival[place] * injected
            fault_free *= np.exp(-group.size * alive) if group.count is None else (1 - alive) ** group.count
    return dict(zip(MEANS, means.T, strict=True)) | {"fault_free": fault_free}


def _rates(mean: float, shape: float | None, horizon: float) -> tuple[np.ndarray, np.ndarray]:
    """A group's rates and the share of each. A gamma law becomes the trapezoidal rule in the logarithm of the
    rate, whose error falls exponentially with the step. Rates too low to matter are lumped together at 0."""
    if shape is None or mean == 0:
        return np.array([mean]), np.ones(1)
    step = min(0.28, 0.5 / math.sqrt(shape))
    logs = step * np.arange(-int(50 / min(shape, 1) / step), int(10 / step))
    shares = np.exp(shape * (logs - np.expm1(logs)))
    rates, shares = mean * np.exp(logs), shares / shares.sum()
    kept = (shares > _NEGLIGIBLE**1.2) & (rates > _NEGLIGIBLE * min(mean, 1 / horizon))
    return np.append(rates[kept], 0.0), np.append(shares[kept], shares[~kept].sum())


def _means(
    rates: np.ndarray, shares: np.ndarray, repair: float | None, debugging: Debugging, ages: np.ndarray
) -> np.ndarray:
    """`MEANS` of one injected fault, at each age.

    For each rate λ with share w, the latent faults L and open ones O obey L′ = −λL + (1 − a)E + i w ΣE and
    O′ = λL − E. Attempts come at the rate E = μO, or λL where repair is instant.
    """
    count = len(rates)
    picks = np.eye(2 * count + 2)
    latent, open_, totals = picks[:count], picks[count:-2], picks[-2:]
    found = rates[:, None] * latent
    attempts = found if repair is None else repair * open_
    back = (1 - debugging.perfect) * attempts + debugging.introduces * np.outer(shares, attempts.sum(axis=0))
    flows = np.vstack([back - found, found - attempts, found.sum(0), debugging.perfect * attempts.sum(0)])
    states = _integrate(flows.dot, shares @ latent, ages, flows)
    return states @ np.vstack([latent.sum(0), found.sum(0), open_.sum(0), totals]).T


def _survival(
    rates: np.ndarray, shares: np.ndarray, repair: float | None, debugging: Debugging, ages: np.ndarray
) -> np.ndarray:
    """The chance that one injected fault, or any of its offspring, is still there at each age.

    With s for a latent fault and r for an open one, s′ = λ(r − s) and r′ = μ(e − r), or r = e where repair is
    instant. e = (1 − a)s + i(1 − s)Σws is the chance just after an attempt.
    """
    count = len(rates)

    def slope(state: np.ndarray) -> np.ndarray:
        latent, open_ = state[:count], state[count:]
        attempted = (1 - debugging.perfect) * latent + debugging.introduces * (1 - latent) * (shares @ latent)
        if repair is None:
            return rates * (attempted - latent)
        return np.concatenate([rates * (open_ - latent), repair * (attempted - open_)])

    states = _integrate(slope, np.ones(count if repair is None else 2 * count), ages)
    return np.minimum(states[:, :count] @ shares, 1)


def _integrate(
    slope: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    ages: np.ndarray,
    jacobian: np.ndarray | None = None,
) -> np.ndarray:
    with warnings.catch_warnings(action="ignore", category=ODEintWarning), np.errstate(all="ignore"):
        states, report = odeint(
            lambda state, _: slope(state),
            start,
            np.append(0.0, ages),
            Dfun=None if jacobian is None else lambda *_: jacobian,
            rtol=1e-12,
            atol=1e-17,
            mxstep=20_000,
            full_output=True,
        )
    if ages[-1] > 0 and not ("successful" in report["message"] and (np.abs(states) < 1e100).all()):
        raise Unsolvable("the faults multiply without bound, or their rates are too far apart")
    return np.maximum(states[1:], 0) if ages[-1] > 0 else start[None]
